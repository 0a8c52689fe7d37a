package shard

import (
	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

const (
	// pageBytes is the size at which a page is full. Pages share the link with clients' requests.
	pageBytes = 256 << 10
	// pageVisits bounds the work that goes into a page with few entries.
	pageVisits = 64 << 10
)

// A query selects a page of entries.
type query struct {
	Cursor uint64 `json:"cursor"`
	// Count is about how many entries are wanted, or 0 for as many as fit.
	Count int    `json:"count,omitempty"`
	DB    *uint8 `json:"db,omitempty"`
	// Used is a range for the time of last use, without its upper end.
	Used *[2]int64 `json:"used,omitempty"`
	// Stored asks for the values too.
	Stored bool `json:"stored,omitempty"`
}

func (q *query) selects(e *op.Entry) bool {
	return (q.DB == nil || *q.DB == e.DB) && (q.Used == nil || q.Used[0] <= e.Meta.Used && e.Meta.Used < q.Used[1])
}

// A page has the selected entries of Slots from a query's cursor up to the position Next,
// which is 0 at the end.
type page struct {
	Slots   admin.Slots
	Entries []op.Entry
	Next    uint64

	memory op.Buffer
}

// add copies e into the page.
func (p *page) add(e *op.Entry, stored bool) {
	kept := op.Entry{DB: e.DB, Key: p.memory.Copy(e.Key), ContentType: p.memory.Copy(e.ContentType), Meta: e.Meta, Position: e.Position}
	if stored {
		kept.Stored = p.memory.Copy(e.Stored)
	}
	p.Entries = append(p.Entries, kept)
}

func (p *page) full() bool { return p.memory.Len()+len(p.Entries)*metaSize >= pageBytes }

// walk reads a page from the store.
func (n *Node) walk(slots *admin.Slots, q *query) *page {
	p := &page{Slots: *slots}
	if slots.Len() == 0 {
		return p
	}
	visits := 0
	p.Next = n.store.Walk(q.Cursor, func(e *op.Entry, slot int) bool {
		if slots.Has(slot) && q.selects(e) {
			p.add(e, q.Stored)
		}
		visits++
		return visits < pageVisits && !p.full() && (q.Count == 0 || len(p.Entries) < q.Count)
	})
	return p
}
