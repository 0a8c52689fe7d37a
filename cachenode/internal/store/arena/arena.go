// Package arena allocates blocks of bytes outside the Go heap, so that the garbage
// collector neither scans them nor sizes its headroom by them.
//
// Small blocks share a slab with others of their size class. A large block has a span of
// pages to itself. Both go back to the system when empty, and [Arena.Drain] empties slabs
// that are not, so resident memory follows the blocks in use however their sizes shift.
//
// An Arena is safe for concurrent use. Guarding a block's bytes is up to its owner.
package arena

import (
	"runtime"
	"sync/atomic"
)

// A Ref names a block in [RefBits] bits: its span, and its place in the span. Zero names none.
type Ref uint64

const (
	// RefBits is the number of low bits that a [Ref] uses.
	RefBits = spanBits + placeBits
	// Capacity is the sum of footprints for which there are always enough Refs.
	Capacity = 1 << 40

	spanBits  = 25
	placeBits = 11
)

func (r Ref) span() uint32 { return uint32(r >> placeBits) }
func (r Ref) place() int   { return int(r % (1 << placeBits)) }

// An Arena hands out blocks. Its locks nest in the order class, then spans or pages.
type Arena struct {
	classes []class
	spans   spanTable
	pages   *pages

	slabBytes atomic.Int64 // in all slabs
	loose     atomic.Int64 // in whole slabs' worth of free blocks, which draining would release
	shrunk    chan struct{}
}

// New returns an empty arena. Its blocks are valid for as long as it is reachable.
func New() *Arena {
	a := &Arena{classes: make([]class, len(shapes)), pages: new(pages), shrunk: make(chan struct{}, 1)}
	runtime.AddCleanup(a, (*pages).unmap, a.pages)
	for i, shape := range shapes {
		a.classes[i].shape = shape
	}
	return a
}

// Trim gives back the few MiB of free pages that the arena keeps at hand.
func (a *Arena) Trim() { a.pages.trim(0) }

// Footprint returns the length of the block that [Arena.Alloc] makes for n bytes,
// which is also the memory that it takes.
func Footprint(n int) int {
	if n > MaxSmall {
		return roundUp(n, pageSize)
	}
	return shapes[classOf(n)].size
}

// Alloc returns a block of at least n bytes. It calls label to write what the owner
// needs to recognise the block, before [Arena.Drain] can show it. The rest is undefined.
func (a *Arena) Alloc(n int, label func(block []byte)) (Ref, []byte) {
	if n > MaxSmall {
		size := Footprint(n)
		s := a.spans.add(a.pages.take(size), size)
		label(s.mem)
		return s.ref(0), s.mem
	}
	c := &a.classes[classOf(n)]
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.open) == 0 {
		a.addSlab(c)
	}
	s := c.open[len(c.open)-1]
	place := s.take()
	if int(s.used) == c.blocks {
		c.unlist(s)
	}
	a.vacate(c, -1)
	label(s.block(place))
	return s.ref(place), s.block(place)
}

// Block returns the bytes of a block that is in use.
func (a *Arena) Block(ref Ref) []byte {
	return a.spans.at(ref.span()).block(ref.place())
}

// Free takes back a block.
func (a *Arena) Free(ref Ref) {
	s := a.spans.at(ref.span())
	if s.size > MaxSmall {
		a.pages.give(a.spans.remove(s))
	} else if a.freeSmall(s, ref.place()) {
		a.slabBytes.Add(-int64(len(s.mem)))
		a.pages.give(a.spans.remove(s))
		a.signal()
	}
}

// Shrunk delivers a signal after a slab's worth of small blocks was freed.
func (a *Arena) Shrunk() <-chan struct{} { return a.shrunk }

func (a *Arena) signal() {
	select {
	case a.shrunk <- struct{}{}:
	default:
	}
}

// Resident returns an upper bound on the memory that the arena takes from the system.
func (a *Arena) Resident() int64 { return a.pages.resident.Load() }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
