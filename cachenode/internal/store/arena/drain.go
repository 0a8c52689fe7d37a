package arena

import "math/rand/v2"

// Fragmented reports whether draining would give back enough memory to be worth it:
// more than a 32nd of all slabs, and a little.
func (a *Arena) Fragmented() bool {
	const tolerated = 1 << 20
	return a.loose.Load() > a.slabBytes.Load()/32+tolerated
}

// Drain picks a slab whose blocks would all fit in other slabs, stops allocating from it,
// and shows each of its blocks to visit. It reports false if there is no such slab.
//
// The owners should then move those blocks, by Alloc and Free. That costs at most one
// move for each block freed earlier. visit may read only the label, and not call the arena.
func (a *Arena) Drain(visit func(block []byte)) bool {
	c := a.loosest()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.loose == 0 {
		return false
	}
	s := c.sparseSlab()
	c.unlist(s)
	s.draining = true
	a.vacate(c, int(s.used)-c.blocks)
	s.eachBlock(visit)
	return true
}

// loosest returns the class that has the most memory to give back.
func (a *Arena) loosest() *class {
	best, most := &a.classes[0], 0
	for i := range a.classes {
		c := &a.classes[i]
		c.mu.Lock()
		if loose := c.loose * c.slab; loose > most {
			best, most = c, loose
		}
		c.mu.Unlock()
	}
	return best
}

// sparseSlab returns the emptiest among a sample of the open slabs.
func (c *class) sparseSlab() *span {
	const sample = 16
	start := rand.N(len(c.open))
	best := c.open[start]
	for i := range min(sample, len(c.open)) {
		if s := c.open[(start+i)%len(c.open)]; s.used < best.used {
			best = s
		}
	}
	return best
}
