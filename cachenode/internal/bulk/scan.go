package bulk

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

type scanRequest struct {
	Slots admin.Slots `json:"slots"`
	Query move.Query  `json:"query"`
}

// Scan lists about count entries of a database in slots, from the position cursor on. Every node
// orders keys alike, so one cursor serves them all.
func (s *Service) Scan(ctx context.Context, slots *admin.Slots, db uint8, cursor uint64, count int) ([]entry.Entry, uint64, error) {
	if cursor >= entry.Positions {
		return nil, 0, nil
	}
	var mu sync.Mutex
	var all move.Page
	total := slots.Len()
	err := s.eachOwner(ctx, slots, func(owner int, slots *admin.Slots) (*admin.Slots, error) {
		share := min(count, move.PageVisits)*slots.Len()/total + 1
		p, err := s.scanAt(ctx, owner, &scanRequest{*slots, move.Query{Cursor: cursor, Count: share, DB: &db}})
		if err != nil {
			return nil, err
		}
		mu.Lock()
		defer mu.Unlock()
		merge(&all, p)
		return &p.Slots, nil
	})
	if err != nil {
		return nil, 0, err
	}
	return trimmed(&all), all.Next, nil
}

func (s *Service) scanAt(ctx context.Context, owner int, request *scanRequest) (*move.Page, error) {
	if owner == s.node.Slots.Self() {
		return s.scan(ctx, request)
	}
	return move.AskPage(ctx, s.node.Peers, owner, peer.MethodScan, request)
}

func (s *Service) answerScan(ctx context.Context, r *peer.Request, request *scanRequest) error {
	p, err := s.scan(ctx, request)
	if err == nil {
		s.node.SendPage(r, p)
	}
	return err
}

// scan lists what is still to arrive before it lists the store. An entry that arrives in
// between then shows twice, which is mended, rather than never.
func (s *Service) scan(ctx context.Context, request *scanRequest) (*move.Page, error) {
	began := s.node.Slots.Snapshot(&request.Slots)
	var all move.Page
	for a, slots := range began.Arriving {
		due, err := s.node.ListDue(ctx, a, slots, &request.Query)
		if err != nil {
			return nil, err
		}
		for _, p := range due {
			merge(&all, p)
		}
	}
	merge(&all, move.ReadPage(s.node.Store, &began.Served, &request.Query))

	all.Slots = s.node.Slots.ServedSince(began)
	all.Entries = slices.DeleteFunc(all.Entries, func(e entry.Entry) bool { return !all.Slots.Has(slot.Of(e.Key)) })
	return &all, nil
}

// merge adds the entries of a page with the same cursor. The result reaches only as far as both do.
func merge(p, other *move.Page) {
	p.Entries = append(p.Entries, other.Entries...)
	if other.Next != 0 && (p.Next == 0 || other.Next < p.Next) {
		p.Next = other.Next
	}
}

// trimmed returns each entry of a merged page once, and none that the next page has.
func trimmed(p *move.Page) []entry.Entry {
	order := func(a, b entry.Entry) int {
		return cmp.Or(cmp.Compare(a.Position, b.Position), bytes.Compare(a.Key, b.Key))
	}
	entries := slices.DeleteFunc(p.Entries, func(e entry.Entry) bool { return p.Next != 0 && e.Position >= p.Next })
	slices.SortFunc(entries, order)
	return slices.CompactFunc(entries, func(a, b entry.Entry) bool { return order(a, b) == 0 })
}
