package index

import "github.com/setcache/setcache/cachenode/engine/policy"

// segment is a hash table of the positions that share their top depth bits. A
// higher position never has a lower home slot.
type segment struct {
	slots []slot // a power of two of them, and never all in use
	used  *int
	depth uint8
}

// slot is empty if its id is None.
type slot struct {
	pos uint32
	id  policy.ID
}

func newSegment(depth uint8, slots int) segment {
	return segment{slots: make([]slot, slots), used: new(int), depth: depth}
}

func (s *segment) home(pos uint32) int {
	return int(uint64(pos<<(s.depth%32)) * uint64(len(s.slots)) >> 32)
}

func (s *segment) full() bool { return *s.used >= len(s.slots)/4*3 }

func (s *segment) add(pair slot) {
	mask := len(s.slots) - 1
	i := s.home(pair.pos)
	for s.slots[i].id != policy.None {
		i = (i + 1) & mask
	}
	s.slots[i] = pair
	*s.used++
}

// remove closes the gap with later pairs, so that it needs no tombstone.
func (s *segment) remove(pair slot) {
	mask := len(s.slots) - 1
	gap := s.home(pair.pos)
	for s.slots[gap] != pair {
		gap = (gap + 1) & mask
	}
	for i := (gap + 1) & mask; s.slots[i].id != policy.None; i = (i + 1) & mask {
		if (i-s.home(s.slots[i].pos))&mask >= (i-gap)&mask {
			s.slots[gap], gap = s.slots[i], i
		}
	}
	s.slots[gap] = slot{}
	*s.used--
}

// scan lists a range of positions that starts at from, should hold about n
// pairs, and ends with the segment at the latest.
func (s *segment) scan(from uint32, n int, ids []policy.ID) ([]policy.ID, uint32) {
	width := uint64(1) << (32 - s.depth)
	last := from | uint32(width-1)
	if n = max(n, 1); n < *s.used {
		last = uint32(min(uint64(last), uint64(from)+width*uint64(n)/uint64(*s.used)))
	}
	// A pair lies at its home, or after it with no empty slot in between.
	first, lastHome := s.home(from), s.home(last)
	for i := first; i < first+len(s.slots); i++ {
		pair := s.slots[i&(len(s.slots)-1)]
		if pair.id == policy.None && i >= lastHome {
			break
		}
		if pair.id != policy.None && from <= pair.pos && pair.pos <= last {
			ids = append(ids, pair.id)
		}
	}
	return ids, last + 1
}
