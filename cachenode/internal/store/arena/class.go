package arena

import (
	"math/bits"
	"sync"
)

// MaxSmall is the size of the largest block in a slab. [Arena.Drain] shows no larger one.
const MaxSmall = 32 << 10

const (
	minBlock = smallSlab >> placeBits
	grain    = 4 // every block's size is a multiple of it

	smallSlab = 64 << 10
	largeSlab = 256 << 10 // for blocks of which a small slab would hold fewer than 8
)

// A shape is the geometry of a size class's slabs.
type shape struct {
	size   int // of a block
	blocks int // in a slab
	slab   int // bytes in a slab
}

// shapes has a class for each grain up to 256 bytes, where a few bytes matter, and then
// about eight for each doubling. Each is as large as its number of blocks to a slab allows.
var shapes = func() (shapes []shape) {
	for size := minBlock; size <= MaxSmall; {
		slab := smallSlab
		if size > smallSlab/8 {
			slab = largeSlab
		}
		blocks := slab / size
		size = slab / blocks / grain * grain
		shapes = append(shapes, shape{size, blocks, slab})
		if size < 256 {
			size += grain
		} else {
			size = roundUp(size+1, 1<<(bits.Len(uint(size))-4))
		}
	}
	return shapes
}()

// classByGrains is indexed by a size in grains.
var classByGrains = func() (classes [MaxSmall/grain + 1]uint8) {
	class := 0
	for grains := range classes {
		if grains*grain > shapes[class].size {
			class++
		}
		classes[grains] = uint8(class)
	}
	return classes
}()

func classOf(n int) uint8 { return classByGrains[(n+grain-1)/grain] }

// A class holds the slabs of one shape.
type class struct {
	shape

	mu     sync.Mutex // also guards the bookkeeping in the class's spans
	open   []*span    // slabs that have a free block and are not draining
	vacant int        // free blocks in them, less those that loose stands for
	loose  int        // whole slabs' worth of free blocks in them
}

func (c *class) list(s *span) {
	s.listed = int32(len(c.open))
	c.open = append(c.open, s)
}

func (c *class) unlist(s *span) {
	last := c.open[len(c.open)-1]
	c.open[s.listed], last.listed = last, s.listed
	c.open = c.open[:len(c.open)-1]
}

func (a *Arena) addSlab(c *class) {
	c.list(a.spans.add(a.pages.take(c.slab), c.size))
	a.slabBytes.Add(int64(c.slab))
	a.vacate(c, c.blocks)
}

// vacate records a change, by at most a slab, in the number of c's open blocks.
func (a *Arena) vacate(c *class, blocks int) {
	switch c.vacant += blocks; {
	case c.vacant < 0:
		c.vacant += c.blocks
		c.loose--
		a.loose.Add(-int64(c.slab))
	case c.vacant >= c.blocks:
		c.vacant -= c.blocks
		c.loose++
		a.loose.Add(int64(c.slab))
		if blocks == 1 {
			a.signal()
		}
	}
}

// freeSmall frees a block of the slab s. If that was its last, s now belongs to the caller.
func (a *Arena) freeSmall(s *span, place int) (empty bool) {
	c := &a.classes[classOf(s.size)]
	c.mu.Lock()
	defer c.mu.Unlock()
	wasFull := int(s.used) == c.blocks
	s.give(place)
	if s.draining {
		return s.used == 0
	}
	if wasFull {
		c.list(s)
	}
	a.vacate(c, 1)
	if s.used > 0 {
		return false
	}
	c.unlist(s)
	a.vacate(c, -c.blocks)
	return true
}
