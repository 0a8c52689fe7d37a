package move

import (
	"context"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

const (
	// pageBytes is the size at which a page is full. Pages share the link with clients' requests.
	pageBytes = 256 << 10
	// PageVisits bounds the work that goes into a page with few entries.
	PageVisits = 64 << 10
)

// A Query selects a page of entries.
type Query struct {
	Cursor uint64 `json:"cursor"`
	// Count is about how many entries are wanted, or 0 for as many as fit.
	Count int    `json:"count,omitempty"`
	DB    *uint8 `json:"db,omitempty"`
	// Used is a range for the time of last use, without its upper end.
	Used *[2]int64 `json:"used,omitempty"`
	// Room is the length of the longest value to include. A listing leaves it at 0.
	Room int `json:"room,omitempty"`
}

func (q *Query) selects(e *entry.Entry) bool {
	return (q.DB == nil || *q.DB == e.DB) && (q.Used == nil || q.Used[0] <= e.Meta.Used && e.Meta.Used < q.Used[1])
}

// A Page has the selected entries of Slots from a query's cursor up to the position Next,
// which is 0 at the end.
type Page struct {
	Slots   admin.Slots
	Entries []entry.Entry
	Next    uint64

	chunk []byte // what is left of the memory for the entries' bytes
	size  int
}

// ReadPage reads a page from a store.
func ReadPage(entries *store.Store, slots *admin.Slots, q *Query) *Page {
	p := &Page{Slots: *slots}
	if slots.Len() == 0 {
		return p
	}
	visits := 0
	p.Next = entries.Walk(q.Cursor, func(e *entry.Entry, slot int) bool {
		if slots.Has(slot) && q.selects(e) {
			p.add(e, q.Room)
		}
		visits++
		return visits < PageVisits && !p.full() && (q.Count == 0 || len(p.Entries) < q.Count)
	})
	p.addCollections(entries, q.Room)
	return p
}

// add copies e into the page, and its value too if that is no longer than room.
func (p *Page) add(e *entry.Entry, room int) {
	kept := entry.Entry{DB: e.DB, Key: p.keep(e.Key), ContentType: p.keep(e.ContentType), Meta: e.Meta, Position: e.Position}
	if e.Withheld() && fitsInOnePiece(e, room) {
		p.size += int(e.Meta.Length)
	} else if len(e.Stored) <= room {
		kept.Stored = p.keep(e.Stored)
	}
	p.Entries, p.size = append(p.Entries, kept), p.size+entry.MetaSize
}

func (p *Page) keep(data []byte) (kept []byte) {
	if p.size += len(data); len(data) > len(p.chunk) {
		p.chunk = make([]byte, max(len(data), min(2*p.size, pageBytes/8)))
	}
	kept, p.chunk = p.chunk[:len(data):len(data)], p.chunk[len(data):]
	copy(kept, data)
	return kept
}

func (p *Page) full() bool { return p.size >= pageBytes }

// SendPage makes a page the reply to a request.
func (m *Mover) SendPage(r *peer.Request, p *Page) {
	if r.Legacy() {
		m.ForLegacy(p)
	}
	p.encode(&r.Reply)
}

func (p *Page) encode(m *peer.Message) {
	slots, _ := p.Slots.MarshalText() // it cannot fail
	m.Data(slots)
	m.Uint(p.Next)
	for i := range p.Entries {
		e := &p.Entries[i]
		m.Bytes = append(m.Bytes, e.DB)
		m.Uint(e.Position)
		m.Data(e.Key)
		m.Data(e.ContentType)
		m.Bytes = e.Meta.Append(m.Bytes)
		m.Data(e.Stored)
	}
}

// AskPage calls a method of another node that replies with a page.
func AskPage[Q any](ctx context.Context, peers *peer.Pool, node int, method peer.Method, request Q) (*Page, error) {
	reply, err := peer.Send(ctx, peers, node, method, request)
	if err != nil {
		return nil, err
	}
	return decodePage(reply)
}

// decodePage returns a page that points into message.
func decodePage(message []byte) (*Page, error) {
	d := peer.Decode(message)
	var p Page
	d.Check(p.Slots.UnmarshalText(d.Data()) == nil)
	p.Next = d.Uint()
	for d.Len() > 0 {
		var e entry.Entry
		DecodeEntry(&d, &e)
		p.Entries = append(p.Entries, e)
	}
	return &p, d.Err()
}

// DecodeEntry reads one entry of a page, which points into the message.
func DecodeEntry(d *peer.Decoder, e *entry.Entry) {
	e.DB, e.Position, e.Key, e.ContentType = d.Byte(), d.Uint(), d.Data(), d.Data()
	e.Meta, e.Stored = entry.ParseMeta(d.Take(entry.MetaSize)), d.Data()
	d.Check(e.DB < entry.Databases && len(e.Key) <= entry.MaxKey)
}
