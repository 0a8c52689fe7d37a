package packed

import (
	"cmp"
	"math"
	"slices"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

const (
	// segmentGroups is the size at which a segment splits and no longer doubles. It bounds
	// the work of any one insertion, however large the index.
	segmentGroups  = 64
	segmentEntries = segmentGroups * groupSize
)

// An index finds entries by hash, and lists them in the order of their hashes. It is an
// extendible hash table that keeps no hashes: its user computes them again from the keys.
type index struct {
	directory []*segment // by the top depth bits of the hash; empty at first
	count     uint32
	depth     uint8
}

type hashed struct {
	hash uint64
	id   policy.ID
}

func (x *index) segment(hash uint64) *segment { return x.directory[hash>>(64-x.depth)] }

// home returns the group where a search for hash starts.
func (x *index) home(hash uint64) *group {
	s := x.segment(hash)
	return s.group(s.home(hash))
}

func (x *index) find(hash uint64, is func(policy.ID) bool) policy.ID {
	if x.count == 0 {
		return policy.None
	}
	return x.segment(hash).find(hash, is)
}

// needsRoom reports whether grow must be called before add.
func (x *index) needsRoom(hash uint64) bool { return len(x.directory) == 0 || x.segment(hash).full() }

func (x *index) add(hash uint64, id policy.ID) {
	x.segment(hash).add(hash, id)
	x.count++
}

func (x *index) remove(hash uint64, id policy.ID) {
	x.segment(hash).remove(hash, id)
	x.count--
}

// grow doubles or splits the segment of hash. It returns the entries, to be added again.
func (x *index) grow(hash uint64, ids []policy.ID) []policy.ID {
	if len(x.directory) == 0 {
		x.directory = []*segment{{groups: make([]group, 1)}}
		return ids
	}
	s := x.segment(hash)
	ids = s.between(0, math.MaxUint64, ids)
	x.count -= uint32(s.count)
	s.count = 0
	// Hashes that refuse to spread would blow up the directory, so their segment keeps doubling.
	lopsided := s.depth == x.depth && len(x.directory) > int(x.count)/segmentGroups+1
	if len(s.groups) < segmentGroups || lopsided {
		s.groups = make([]group, 2*len(s.groups))
	} else {
		x.split(s, hash)
	}
	return ids
}

// split empties s, the segment of hash, and gives the upper half of its range to a new one.
func (x *index) split(s *segment, hash uint64) {
	if s.depth == x.depth {
		doubled := make([]*segment, 2*len(x.directory))
		for i := range doubled {
			doubled[i] = x.directory[i/2]
		}
		x.directory = doubled
		x.depth++
	}
	width := uint64(1) << (x.depth - s.depth)
	start := hash >> (64 - x.depth) &^ (width - 1)
	clear(s.groups)
	s.depth++
	upper := &segment{groups: make([]group, len(s.groups)), depth: s.depth}
	for i := width / 2; i < width; i++ {
		x.directory[start+i] = upper
	}
}

// stretch picks a range of about n entries within one segment, which starts at the hash first.
// Like first, the hash after last is a multiple of 1<<32.
func (x *index) stretch(first uint64, n int) (s *segment, last uint64) {
	s = x.segment(first)
	width := uint64(math.MaxUint64) >> s.depth
	last = first | width
	if n < int(s.count) {
		last = first + min(width/uint64(s.count)*uint64(n)|math.MaxUint32, last-first)
	}
	return s, last
}

// within returns the entries whose hash is from first to last, in order. It reuses entries.
func within(entries []hashed, first, last uint64) []hashed {
	entries = slices.DeleteFunc(entries, func(e hashed) bool { return e.hash < first || e.hash > last })
	slices.SortFunc(entries, func(a, b hashed) int { return cmp.Compare(a.hash, b.hash) })
	return entries
}
