package arena

import (
	"encoding/binary"
	"sync"
)

// A span is a run of pages cut into blocks of one size: a slab, or one large block.
type span struct {
	// These stay the same while any block is in use.
	mem    []byte
	size   int
	number uint32

	// A slab's bookkeeping, guarded by its class's lock.
	listed   int32  // its index in the class's open slabs
	used     uint16 // blocks in use
	touched  uint16 // blocks ever used: those after them are free
	freed    uint16 // the first of the other free blocks, each of which names the next
	draining bool
}

func (s *span) ref(place int) Ref { return Ref(s.number)<<placeBits | Ref(place) }

func (s *span) block(place int) []byte {
	start := place * s.size
	return s.mem[start : start+s.size : start+s.size]
}

// take returns the place of a free block.
func (s *span) take() (place int) {
	if s.used == s.touched {
		place = int(s.touched)
		s.touched++
	} else {
		place = int(s.freed)
		s.freed = s.nextFree(s.freed)
	}
	s.used++
	return place
}

func (s *span) give(place int) {
	binary.LittleEndian.PutUint16(s.block(place), s.freed)
	s.freed = uint16(place)
	s.used--
}

func (s *span) nextFree(place uint16) uint16 {
	return binary.LittleEndian.Uint16(s.block(int(place)))
}

// eachBlock visits the blocks in use.
func (s *span) eachBlock(visit func([]byte)) {
	var free [1 << placeBits]bool
	place := s.freed
	for range s.touched - s.used {
		free[place] = true
		place = s.nextFree(place)
	}
	for place := range int(s.touched) {
		if !free[place] {
			visit(s.block(place))
		}
	}
}

const spansPerPage = 1 << 11

// A spanTable numbers spans from 1 up. They never move, so finding one needs no lock.
type spanTable struct {
	pages [1 << spanBits / spansPerPage]*[spansPerPage]span

	mu     sync.Mutex
	last   uint32
	unused []uint32
}

func (t *spanTable) at(number uint32) *span {
	return &t.pages[number/spansPerPage][number%spansPerPage]
}

func (t *spanTable) add(mem []byte, size int) *span {
	t.mu.Lock()
	defer t.mu.Unlock()
	var number uint32
	if n := len(t.unused); n > 0 {
		number, t.unused = t.unused[n-1], t.unused[:n-1]
	} else {
		t.last++
		number = t.last
		if page := &t.pages[number/spansPerPage]; *page == nil {
			*page = new([spansPerPage]span)
		}
	}
	s := t.at(number)
	*s = span{mem: mem, size: size, number: number}
	return s
}

// remove frees the number of s, and returns its memory.
func (t *spanTable) remove(s *span) []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.unused = append(t.unused, s.number)
	return s.mem
}
