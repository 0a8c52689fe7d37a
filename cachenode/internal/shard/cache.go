package shard

import (
	"context"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// A cache is the [op.Cache] of all nodes, or, with own set, of this node's slots.
type cache struct {
	node *Node
	own  bool
}

// slots returns those that the cache consists of now.
func (c cache) slots() *admin.Slots {
	if c.own {
		return c.node.SlotMap().Owned(c.node.self)
	}
	return admin.AllSlots()
}

// MaxValue implements [op.Cache].
func (c cache) MaxValue() int64 { return c.node.store.MaxValue() }

// Layout implements [op.Cache].
func (c cache) Layout(context.Context) op.Layout {
	n, v := c.node, c.node.view.Load()
	layout := op.Layout{Self: n.self, Epoch: v.Epoch, Hosts: map[int]string{n.self: n.host}}
	for _, r := range v.Ranges {
		if last := len(layout.Ranges) - 1; last >= 0 && layout.Ranges[last].Owner == r.Owner {
			layout.Ranges[last].Last = r.Last
		} else {
			layout.Ranges = append(layout.Ranges, admin.Range{First: r.First, Last: r.Last, Owner: r.Owner})
		}
	}

	var mu sync.Mutex
	var lookups sync.WaitGroup
	for owner := range v.byOwner(admin.AllSlots()) {
		if owner != n.self && owner != admin.NoOwner {
			lookups.Go(func() {
				host := n.peers.Host(owner)
				mu.Lock()
				defer mu.Unlock()
				layout.Hosts[owner] = host
			})
		}
	}
	lookups.Wait()
	return layout
}
