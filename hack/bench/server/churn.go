package main

import (
	"errors"
	"fmt"
)

// A generation is collections of one kind, whose members have one size.
type generation struct {
	kind                 kind
	count, members, size int
}

// generationOf returns one whose members add up to total.
func generationOf(k kind, total int64, members, size int) generation {
	return generation{k, max(1, int(total)/members/size), members, size}
}

func (g generation) key(i int) []byte { return fmt.Append(nil, g.kind, g.members, ":", i) }

func (g generation) member(n int) []byte { return fmt.Appendf(nil, "%0*d", g.size, n) }

// grow adds to the collections in turn, so that their memory is interleaved.
func (g generation) grow(c *client) {
	for n := 0; n < g.members && c.err == nil; n++ {
		member := g.member(n)
		for i := range g.count {
			c.add(g.kind, g.key(i), member, n)
		}
	}
}

// shrink removes three members in four.
func (g generation) shrink(c *client) {
	for n := 0; n < g.members && c.err == nil; n++ {
		for i := 0; i < g.count && n%4 != 0; i++ {
			if g.kind == lists {
				c.send("LPOP", g.key(i))
			} else {
				c.send(map[kind]string{hashes: "HDEL", sets: "SREM", sortedSets: "ZREM"}[g.kind], g.key(i), g.member(n))
			}
			if c.awaited >= 256 {
				c.finish()
			}
		}
	}
}

func (t *trial) growAndShrink(s *server, _ *report) error {
	return s.talk(func(c *client) {
		for phase, g := range []generation{
			generationOf(hashes, t.maxBytes, 40, 100),
			generationOf(sortedSets, t.maxBytes/2, 1000, 60),
			generationOf(sets, t.maxBytes, int(t.maxBytes/5/100), 100),
			generationOf(lists, t.maxBytes, 200, 3<<10),
			generationOf(hashes, t.maxBytes, 150, 200),
		} {
			g.grow(c)
			g.shrink(c)
			c.pour(phase*1e9, t.maxBytes/2, 700)
		}
	})
}

// largestSets returns sets that come near the limit on a value, and add up to total.
func largestSets(maxBytes, total int64) generation {
	const size, weight = 200, 208
	return generationOf(sets, total, int(maxBytes/4/weight), size)
}

func (t *trial) copyLargest(s *server, _ *report) error {
	g := largestSets(t.maxBytes, 0)
	if _, err := t.fillUp(s); err != nil {
		return err
	}
	if err := s.talk(g.grow); err != nil {
		return err
	}
	return atOnce(16, func(i int) error { return s.talk(func(c *client) { c.send("SUNIONSTORE", key(i), g.key(0)) }) })
}

func (b *bench) moveCollections(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	c, err := b.cluster(b.cores.all, 2, maxBytes)
	if err != nil {
		return err
	}
	defer c.stop()
	return errors.Join(
		c.nodes[0].talk(func(c *client) {
			c.pour(0, 3*maxBytes, 3<<10)
			largestSets(maxBytes, maxBytes).grow(c)
		}),
		c.giveAllTo(b, 1),
		checkPeak(r, "two full nodes, after moving large sets to one", maxBytes, c.nodes...))
}
