package packed

import (
	"encoding/binary"
	"math"

	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
)

// A cell holds a Ref and, in the 44 bits that this leaves, a deadline in Unix milliseconds.
// Deadlines are here and not in the record because expiry reads those of neighbouring entries.
// An unused cell has no Ref, and the number of the next unused one in place of a deadline.
type cell [10]byte

const (
	nanosPerMilli = 1e6
	maxMillis     = math.MaxInt64 / int64(nanosPerMilli)
)

func (c *cell) ref() arena.Ref {
	return arena.Ref(binary.LittleEndian.Uint64(c[:]) % (1 << arena.RefBits))
}

func (c *cell) millis() int64 {
	return int64(binary.LittleEndian.Uint64(c[2:]) >> (arena.RefBits - 16))
}

func (c *cell) set(ref arena.Ref, millis int64) {
	binary.LittleEndian.PutUint64(c[:], uint64(ref)|uint64(millis)<<arena.RefBits)
	binary.LittleEndian.PutUint16(c[8:], uint16(millis>>(64-arena.RefBits)))
}

// toMillis rounds up, so that nothing expires early.
func toMillis(nanos int64) int64 {
	if nanos <= 0 {
		return 0
	}
	return min((nanos-1)/nanosPerMilli+1, maxMillis)
}

const cellsPerPage = 1 << 10

// A table numbers entries from 1 up. It grows a page at a time.
type table struct {
	pages  [][]cell // the first starts small
	last   policy.ID
	unused policy.ID
}

func (t *table) at(id policy.ID) *cell {
	return &t.pages[(id-1)/cellsPerPage][(id-1)%cellsPerPage]
}

// find returns the cell of any number at all, or nil if that is unused.
func (t *table) find(id policy.ID) *cell {
	if id != policy.None && id <= t.last {
		if c := t.at(id); c.ref() != 0 {
			return c
		}
	}
	return nil
}

// take returns an unused number, and whether the table grew for it.
func (t *table) take() (id policy.ID, grew bool) {
	if id = t.unused; id != policy.None {
		t.unused = policy.ID(t.at(id).millis())
		return id, false
	}
	switch {
	case t.last == 0:
		t.pages = [][]cell{make([]cell, 1)}
	case t.last%cellsPerPage == 0:
		t.pages = append(t.pages, make([]cell, cellsPerPage))
	case int(t.last) == len(t.pages[0]):
		doubled := make([]cell, 2*t.last)
		copy(doubled, t.pages[0])
		t.pages[0] = doubled
	}
	t.last++
	return t.last, true
}

func (t *table) give(id policy.ID) {
	t.at(id).set(0, int64(t.unused))
	t.unused = id
}
