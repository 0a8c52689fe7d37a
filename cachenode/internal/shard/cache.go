package shard

import (
	"context"
	"slices"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/clients"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/pubsub"
	"github.com/setcache/setcache/cachenode/internal/scripting"
	"github.com/setcache/setcache/cachenode/internal/tracking"
)

// A Cache is what a front end serves: all nodes as one, or a node's own share.
type Cache interface {
	// Do runs a batch as route.Router.Do does.
	Do(ctx context.Context, b *command.Batch)

	// Scan lists about count entries of a database, from the position cursor on. It returns
	// the cursor of the next page, or 0 after the last. Following the cursors from 0 yields
	// exactly once each key that was present throughout. A page may be empty.
	Scan(ctx context.Context, db uint8, cursor uint64, count int) (page []entry.Entry, next uint64, err error)

	// Count returns the number of entries in each database. Nodes out of reach count as empty.
	Count(ctx context.Context) entry.Counts

	// Remove removes the entries that filter selects, and returns how many there were.
	Remove(ctx context.Context, filter entry.Filter) (int64, error)

	// MaxValue returns the length of the longest value that can be stored now.
	MaxValue() int64

	// Replicated reports whether every slot has a backup.
	Replicated() bool

	// Layout returns the owners of all slots.
	Layout() Layout

	// Clients returns the Redis connections of this node.
	Clients() *clients.Registry
	// PubSub and Tracking span all nodes, also in a node's own share.
	PubSub() *pubsub.Broker
	Tracking() *tracking.Service

	// Scripts returns those of all nodes.
	Scripts() *scripting.Service
}

// A Layout is the slot map as cluster-aware clients need it.
type Layout struct {
	Self int // this node's ordinal
	*admin.SlotMap
	// Hosts has the address of this node and of every owner. All nodes use the same ports.
	// A node that runs alone has the empty host: the one that the client connected to.
	Hosts map[int]string
}

// Whole returns the cache of all nodes.
func (n *Node) Whole() Cache { return cache{n, false} }

// Own returns this node's share of the cache, for clients that follow redirections.
func (n *Node) Own() Cache { return cache{n, true} }

type cache struct {
	*Node
	own bool
}

// members returns the slots that the cache consists of now.
func (c cache) members() *admin.Slots {
	if c.own {
		return c.SlotMap().Owned(c.opts.Self)
	}
	return admin.AllSlots()
}

func (c cache) Do(ctx context.Context, b *command.Batch) { c.router.Do(ctx, b, c.own) }

func (c cache) Scan(ctx context.Context, db uint8, cursor uint64, count int) ([]entry.Entry, uint64, error) {
	return c.bulk.Scan(ctx, c.members(), db, cursor, count)
}

func (c cache) Count(ctx context.Context) entry.Counts { return c.bulk.Count(ctx, c.members()) }

func (c cache) Remove(ctx context.Context, filter entry.Filter) (int64, error) {
	// A client that visits each owner in turn has not heard of the moves under way.
	slots := c.members()
	for _, r := range c.SlotMap().Ranges {
		if slices.Contains(r.Former, c.opts.Self) {
			slots.AddRange(r.First, r.Last)
		}
	}
	return c.bulk.Remove(ctx, slots, filter)
}

func (c cache) MaxValue() int64 { return c.opts.Store.MaxValue() }

func (c cache) Replicated() bool {
	return !slices.ContainsFunc(c.SlotMap().Ranges, func(r admin.Range) bool { return len(r.Backups) == 0 })
}

func (c cache) Clients() *clients.Registry { return c.clients }

func (c cache) Scripts() *scripting.Service { return c.scripts }

func (c cache) PubSub() *pubsub.Broker { return c.broker }

func (c cache) Tracking() *tracking.Service { return c.tracking }

func (c cache) Layout() Layout {
	view := c.slots.View()
	layout := Layout{c.opts.Self, view.SlotMap, map[int]string{c.opts.Self: c.opts.Host}}
	var mu sync.Mutex
	var lookups sync.WaitGroup
	for owner := range view.ByOwner(admin.AllSlots()) {
		if owner != c.opts.Self && owner != admin.NoOwner {
			lookups.Go(func() {
				host := c.peers.Host(owner)
				mu.Lock()
				defer mu.Unlock()
				layout.Hosts[owner] = host
			})
		}
	}
	lookups.Wait()
	return layout
}
