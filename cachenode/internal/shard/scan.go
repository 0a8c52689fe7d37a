package shard

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

type scanRequest struct {
	Slots admin.Slots `json:"slots"`
	Query query       `json:"query"`
}

// Scan implements [op.Cache]. Every node orders keys alike, so one cursor serves them all.
func (c cache) Scan(ctx context.Context, db uint8, cursor uint64, count int) ([]op.Entry, uint64, error) {
	if cursor >= op.Positions {
		return nil, 0, nil
	}
	var mu sync.Mutex
	var all page
	err := c.node.cover(ctx, c.slots(), func(owner int, slots *admin.Slots) (*admin.Slots, error) {
		share := count
		if !c.own {
			share = min(count, pageVisits)*slots.Len()/admin.SlotCount + 1
		}
		p, err := c.node.scan(ctx, owner, &scanRequest{*slots, query{Cursor: cursor, Count: max(1, share), DB: &db}})
		if err != nil {
			return nil, err
		}
		mu.Lock()
		defer mu.Unlock()
		all.merge(p)
		return &p.Slots, nil
	})
	if err != nil {
		return nil, 0, err
	}
	all.trim()
	return all.Entries, all.Next, nil
}

func (n *Node) scan(ctx context.Context, owner int, request *scanRequest) (*page, error) {
	if owner == n.self {
		return n.answerScan(ctx, request)
	}
	return askPage(ctx, n, owner, methodScan, request)
}

// answerScan lists what is still to arrive before it lists the store. An entry that lands in
// between then shows twice, which is mended, rather than never.
func (n *Node) answerScan(ctx context.Context, request *scanRequest) (*page, error) {
	c := n.coverageOf(&request.Slots)
	var all page
	for a, slots := range c.arrivals {
		t := a.source.ticket
		t.Slots = *slots
		due, err := askPage(ctx, n, a.source.node, methodPull, pullRequest{t, request.Query})
		if err != nil {
			return nil, err
		}
		due.Entries = slices.DeleteFunc(due.Entries, func(e op.Entry) bool {
			current := false
			n.ifCurrent(a, &e, func() { current = true })
			return !current
		})
		all.merge(due)
	}
	all.merge(n.walk(&c.slots, &request.Query))

	all.Slots = c.held()
	all.Entries = slices.DeleteFunc(all.Entries, func(e op.Entry) bool { return !all.Slots.Has(slot.Of(e.Key)) })
	return &all, nil
}

// merge adds the entries of a page with the same cursor. The result reaches only as far as both do.
func (p *page) merge(other *page) {
	p.Entries = append(p.Entries, other.Entries...)
	if other.Next != 0 && (p.Next == 0 || other.Next < p.Next) {
		p.Next = other.Next
	}
}

// trim leaves each key once, and none that the next page has.
func (p *page) trim() {
	order := func(a, b op.Entry) int {
		return cmp.Or(cmp.Compare(a.Position, b.Position), bytes.Compare(a.Key, b.Key))
	}
	p.Entries = slices.DeleteFunc(p.Entries, func(e op.Entry) bool { return p.Next != 0 && e.Position >= p.Next })
	slices.SortFunc(p.Entries, order)
	p.Entries = slices.CompactFunc(p.Entries, func(a, b op.Entry) bool { return order(a, b) == 0 })
}
