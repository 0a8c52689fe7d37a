package shard

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/pause"
)

// coverPatience is how long a request that spans the cache goes on without progress.
const coverPatience = 2500 * time.Millisecond

// cover has a request answered for each of the slots in left exactly once, however they move
// meanwhile. It calls visit for each owner, side by side, and again for the slots that visit
// does not return as covered.
func (n *Node) cover(ctx context.Context, left *admin.Slots, visit func(owner int, slots *admin.Slots) (*admin.Slots, error)) error {
	for giveUp := time.Now().Add(coverPatience); ; {
		before := left.Len()
		var mu sync.Mutex
		var visits sync.WaitGroup
		for owner, slots := range n.view.Load().byOwner(left) {
			if owner == admin.NoOwner {
				continue // its last owner may still be serving
			}
			visits.Go(func() {
				covered, err := visit(owner, slots)
				if err != nil {
					return
				}
				if owner != n.self && covered.Len() < slots.Len() {
					_ = n.exchangeMaps(ctx, owner) // if it fails, the slots stay uncovered
				}
				mu.Lock()
				defer mu.Unlock()
				left.Subtract(covered)
			})
		}
		visits.Wait()

		switch after := left.Len(); {
		case after == 0:
			return nil
		case after < before:
			giveUp = time.Now().Add(coverPatience)
		case time.Now().After(giveUp) || !pause.For(ctx, retryEvery):
			return fmt.Errorf("%w: no answer from %v", op.ErrUnavailable, slices.Sorted(maps.Keys(n.view.Load().byOwner(left))))
		}
	}
}

// A coverage is the slots that a node served at one moment, out of those that it was asked about.
type coverage struct {
	node     *Node
	tick     uint64
	slots    admin.Slots
	arrivals map[*arrival]*admin.Slots
}

func (n *Node) coverageOf(asked *admin.Slots) *coverage {
	n.mu.Lock()
	defer n.mu.Unlock()
	c := &coverage{node: n, tick: n.ticks.Load(), arrivals: map[*arrival]*admin.Slots{}}
	for slot := range asked.All() {
		s := &n.slots[slot]
		if !s.serving() {
			continue
		}
		c.slots.Add(slot)
		if s.arrival != nil {
			if c.arrivals[s.arrival] == nil {
				c.arrivals[s.arrival] = new(admin.Slots)
			}
			c.arrivals[s.arrival].Add(slot)
		}
	}
	return c
}

// held returns the slots that the node has served without a break since that moment.
func (c *coverage) held() (slots admin.Slots) {
	n := c.node
	n.mu.Lock()
	defer n.mu.Unlock()
	for slot := range c.slots.All() {
		if s := &n.slots[slot]; s.serving() && s.since <= c.tick {
			slots.Add(slot)
		}
	}
	return slots
}
