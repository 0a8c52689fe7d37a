package shard

import (
	"context"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

type countReply struct {
	Covered admin.Slots `json:"covered"`
	Counts  op.Counts   `json:"counts"`
}

// Count implements [op.Cache]. During a move it is an estimate.
func (c cache) Count(ctx context.Context) (total op.Counts) {
	var mu sync.Mutex
	// Slots that stay uncovered have no entry that a client could read.
	_ = c.node.cover(ctx, c.slots(), func(owner int, slots *admin.Slots) (*admin.Slots, error) {
		reply, err := askAny(ctx, c.node, owner, methodCount, slots, c.node.answerCount)
		if err != nil {
			return slots, nil //nolint:nilerr // a node out of reach counts as empty
		}
		mu.Lock()
		defer mu.Unlock()
		add(&total, &reply.Counts)
		return &reply.Covered, nil
	})
	return total
}

func (n *Node) answerCount(asked *admin.Slots) (*countReply, error) {
	c := n.coverageOf(asked)
	counts := n.store.Count(&c.slots)
	for a := range c.arrivals {
		a.mu.Lock()
		add(&counts, &a.due)
		a.mu.Unlock()
	}
	return &countReply{c.slots, counts}, nil
}

func add(total, more *op.Counts) {
	for db := range total {
		total[db].Entries += more[db].Entries
		total[db].Expiring += more[db].Expiring
	}
}
