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
	// Room is the length of the longest value to include. A listing leaves it at 0.
	Room int `json:"room,omitempty"`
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

// add copies e into the page, and its value too if that is no longer than room.
func (p *page) add(e *op.Entry, room int) {
	kept := op.Entry{DB: e.DB, Key: p.memory.Copy(e.Key), ContentType: p.memory.Copy(e.ContentType), Meta: e.Meta, Position: e.Position}
	if len(e.Stored) <= room {
		kept.Stored = p.memory.Copy(e.Stored)
	}
	p.Entries = append(p.Entries, kept)
}

// withheld reports whether a page has e without its value.
func withheld(e *op.Entry) bool { return len(e.Stored) == 0 && e.Meta.Length > 0 }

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
			p.add(e, q.Room)
		}
		visits++
		return visits < pageVisits && !p.full() && (q.Count == 0 || len(p.Entries) < q.Count)
	})
	return p
}
