package shard

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

type removeRequest struct {
	Slots  admin.Slots `json:"slots"`
	Filter op.Filter   `json:"filter"`
}

type removeReply struct {
	Covered admin.Slots `json:"covered"`
	Removed int64       `json:"removed"`
}

// Remove implements [op.Cache]. Entries that a move has not brought yet are removed too, but not counted.
func (c cache) Remove(ctx context.Context, filter op.Filter) (int64, error) {
	var removed atomic.Int64
	// A client that visits each owner in turn has not heard of the moves under way.
	slots := c.slots()
	for _, r := range c.node.SlotMap().Ranges {
		if slices.Contains(r.Former, c.node.self) {
			slots.AddRange(r.First, r.Last)
		}
	}
	err := c.node.cover(ctx, slots, func(owner int, slots *admin.Slots) (*admin.Slots, error) {
		reply, err := askAny(ctx, c.node, owner, methodRemove, &removeRequest{*slots, filter}, c.node.answerRemove)
		if err != nil {
			return nil, err
		}
		removed.Add(reply.Removed)
		return &reply.Covered, nil
	})
	return removed.Load(), err
}

func (n *Node) answerRemove(request *removeRequest) (*removeReply, error) {
	c := n.coverageOf(&request.Slots)
	// What lands before this is in the store when the walk begins.
	for a := range c.arrivals {
		n.exclude(a, &request.Filter)
	}
	removed := n.store.Remove(&c.slots, &request.Filter)
	return &removeReply{Covered: c.held(), Removed: removed}, nil
}
