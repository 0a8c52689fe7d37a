package packed

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

const groupSize = 12

// A group is one cache line of the index.
type group struct {
	tags [groupSize]uint8 // a byte of each entry's hash, or zero where there is none
	// passed counts the entries that found the group full and went on, in four lanes picked
	// by their hash. A search ends at a zero, so removal needs no tombstones. A count that
	// reaches its maximum stays there.
	passed [4]uint8
	ids    [groupSize]policy.ID
}

func tagOf(hash uint64) uint8  { return max(uint8(hash), 1) }
func laneOf(hash uint64) uint8 { return uint8(hash>>8) % 4 }

// places is a set of places in a group.
type places uint16

func (p places) first() int   { return bits.TrailingZeros16(uint16(p)) }
func (p places) rest() places { return p & (p - 1) }

// match returns the places that have tag.
func (g *group) match(tag uint8) places {
	tags := uint64(tag) * 0x0101010101010101
	return zeroBytes(binary.LittleEndian.Uint64(g.tags[:])^tags) |
		zeroBytes(binary.LittleEndian.Uint64(g.tags[4:])^tags)<<4
}

// taken returns the places that hold an entry.
func (g *group) taken() places { return g.match(0) ^ (1<<groupSize - 1) }

// zeroBytes returns a bit for each byte of word, set where the byte is zero.
func zeroBytes(word uint64) places {
	const low7, gather = 0x7f7f7f7f7f7f7f7f, 0x0102040810204080
	highBits := ^(word&low7 + low7 | word | low7)
	return places(highBits >> 7 * gather >> 56)
}

func (g *group) pass(hash uint64, delta int) {
	if count := &g.passed[laneOf(hash)]; *count < math.MaxUint8 {
		*count += uint8(delta)
	}
}

// A segment is a hash table for the hashes that share their top depth bits. The bits after
// those pick an entry's home group. It sits there or, if that was full, in a later one.
type segment struct {
	groups []group // a power of two of them
	count  int32
	depth  uint8
}

func (s *segment) home(hash uint64) int {
	i, _ := bits.Mul64(hash<<s.depth, uint64(len(s.groups)))
	return int(i)
}

// group returns the i-th group, wrapping around.
func (s *segment) group(i int) *group { return &s.groups[i&(len(s.groups)-1)] }

func (s *segment) full() bool { return int(s.count) >= len(s.groups)*groupSize*5/6 }

// find returns the first entry with the tag of hash that is accepts.
func (s *segment) find(hash uint64, is func(policy.ID) bool) policy.ID {
	home := s.home(hash)
	for i := range s.groups {
		g := s.group(home + i)
		for p := g.match(tagOf(hash)); p != 0; p = p.rest() {
			if id := g.ids[p.first()]; is(id) {
				return id
			}
		}
		if g.passed[laneOf(hash)] == 0 {
			break
		}
	}
	return policy.None
}

// guess returns the first entry with the tag of hash, which is nearly always the one sought.
func (s *segment) guess(hash uint64) policy.ID {
	return s.find(hash, func(policy.ID) bool { return true })
}

func (s *segment) add(hash uint64, id policy.ID) {
	s.count++
	for i := s.home(hash); ; i++ {
		g := s.group(i)
		if free := g.match(0); free != 0 {
			g.tags[free.first()], g.ids[free.first()] = tagOf(hash), id
			return
		}
		g.pass(hash, 1)
	}
}

// remove removes an entry that is present.
func (s *segment) remove(hash uint64, id policy.ID) {
	s.count--
	for i := s.home(hash); ; i++ {
		g := s.group(i)
		for p := g.match(tagOf(hash)); p != 0; p = p.rest() {
			if g.ids[p.first()] == id {
				g.tags[p.first()] = 0
				return
			}
		}
		g.pass(hash, -1)
	}
}

// between appends the entries whose home lies from that of first to that of last, and some others.
func (s *segment) between(first, last uint64, ids []policy.ID) []policy.ID {
	start, end := s.home(first), s.home(last)
	for i := start; i < start+len(s.groups); i++ {
		g := s.group(i)
		for p := g.taken(); p != 0; p = p.rest() {
			ids = append(ids, g.ids[p.first()])
		}
		if i >= end && g.passed == [4]uint8{} {
			break
		}
	}
	return ids
}
