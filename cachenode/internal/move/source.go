package move

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// This file is the source's end of a move, in the order of the new owner's requests.

// A claim asks a former owner to stop serving slots and to hand over their entries.
type claim struct {
	mapExchange
	Ticket ownership.Ticket `json:"ticket"`
}

// A grant is a former owner's word that it serves nothing but what its map gives it.
type grant struct {
	mapExchange
	// Slots are those whose entries the claimant may take, and Counts how many there are.
	Slots  admin.Slots  `json:"slots"`
	Counts entry.Counts `json:"counts"`
	// Partial are those of them that lack some entries.
	Partial admin.Slots `json:"partial,omitzero"`
	// Run is the former owner's, if it has backups. They have all that it has changed.
	Run uint64 `json:"run,omitempty"`
}

var errUndrained = errors.New("a backup has yet to take the last writes")

func (m *Mover) answerClaim(c *claim) (grant, error) {
	if err := m.Adopt(&c.Map); err != nil {
		return grant{}, err
	}
	run, drained := m.Copies.Drain(context.Background())
	if !drained {
		return grant{}, errUndrained
	}
	slots, partial, inForce := m.Slots.Grant(&c.Ticket)
	m.discardSoon()
	return grant{mapExchange{*inForce}, slots, m.Store.Count(&slots), partial, run}, nil
}

// An Offer describes the second copies that a ticket names.
type Offer struct {
	Counts entry.Counts `json:"counts"`
	// Partial are the slots whose copy has not been filled.
	Partial admin.Slots `json:"partial"`
}

// AskOffer returns a node's, once it has freed all the memory that it can for copies.
func (m *Mover) AskOffer(ctx context.Context, node int, t *ownership.Ticket) (Offer, error) {
	return peer.Ask[Offer](ctx, m.Peers, node, peer.MethodOffer, t)
}

func (m *Mover) answerOffer(t *ownership.Ticket) (Offer, error) {
	m.Copies.Tidy()
	held, slots, partial := m.Copies.Following(t.Run, &t.Slots)
	return Offer{held.Count(&slots), partial}, nil
}

// granted returns the slots whose entries a ticket gives a right to, and the store that has them.
func (m *Mover) granted(t *ownership.Ticket) (*store.Store, *admin.Slots) {
	if !t.Copy {
		return m.Store, m.Slots.Granted(t)
	}
	held, slots, _ := m.Copies.Following(t.Run, &t.Slots)
	return held, &slots
}

const (
	// heatBands is the number of walks in which a source sends its entries, from the most
	// recently used to the least. Sorting them instead would take memory for each.
	heatBands = 8
	// heatSample is the number of entries that the bands' edges are drawn from.
	heatSample = 1024
)

func (m *Mover) answerSurvey(t *ownership.Ticket) ([]int64, error) { return Survey(m.granted(t)), nil }

// Survey returns the times of last use, latest first, that divide the entries of slots
// into bands of about equal size. A walk is in hash order, so its start is a fair sample.
func Survey(entries *store.Store, slots *admin.Slots) (edges []int64) {
	var sample []int64
	entries.Walk(0, func(e *entry.Entry, slot int) bool {
		if slots.Has(slot) {
			sample = append(sample, e.Meta.Used)
		}
		return len(sample) < heatSample
	})
	slices.Sort(sample)
	for band := heatBands - 1; band > 0 && len(sample) > 0; band-- {
		edges = append(edges, sample[band*len(sample)/heatBands])
	}
	return slices.Compact(edges)
}

// Bands yields the ranges of last use between the edges of a survey, hottest first, each without its upper end.
func Bands(edges []int64) iter.Seq[[2]int64] {
	return func(yield func([2]int64) bool) {
		hottest := int64(math.MaxInt64)
		for _, coldest := range append(edges, math.MinInt64) {
			if !yield([2]int64{coldest, hottest}) {
				return
			}
			hottest = coldest
		}
	}
}

// A pullRequest asks for a page of the entries that were granted.
type pullRequest struct {
	Ticket ownership.Ticket `json:"ticket"`
	Query  Query            `json:"query"`
}

// Pull returns a page of the entries that a node has under a ticket.
func (m *Mover) Pull(ctx context.Context, node int, t *ownership.Ticket, q *Query) (*Page, error) {
	return AskPage(ctx, m.Peers, node, peer.MethodPull, pullRequest{*t, *q})
}

func (m *Mover) answerPull(_ context.Context, r *peer.Request, request *pullRequest) error {
	entries, slots := m.granted(&request.Ticket)
	m.SendPage(r, ReadPage(entries, slots, &request.Query))
	return nil
}

// A stub is a ticket without its slots, for a request that names keys.
type stub struct {
	Flipped uint64 `json:"flipped"`
	Run     uint64 `json:"run"`
	Copy    bool   `json:"copy,omitempty"`
}

func (s *source) stub() stub { return stub{s.ticket.Flipped, s.ticket.Run, s.ticket.Copy} }

func (s stub) ticketFor(keys ...entry.Key) *ownership.Ticket {
	ticket := &ownership.Ticket{Flipped: s.Flipped, Run: s.Run, Copy: s.Copy}
	for _, key := range keys {
		ticket.Slots.Add(slot.Of(key.Name))
	}
	return ticket
}

// A fetchRequest asks for single entries: those that clients need ahead of the pages, and
// those too large for one.
type fetchRequest struct {
	stub
	Keys []entry.Key `json:"keys"`
	// Room is the length of the longest value to include.
	Room int `json:"room"`
}

// answerFetch replies with a page whose Next is the number of keys that it has looked up.
func (m *Mover) answerFetch(_ context.Context, r *peer.Request, request *fetchRequest) error {
	if request.Room > pageBytes {
		r.Borrow(min(request.Room, math.MaxInt32))
	}
	entries, slots := m.granted(request.ticketFor(request.Keys...))

	var p Page
	for _, key := range request.Keys {
		if slots.Has(slot.Of(key.Name)) {
			entries.Export(key.DB, key.Name, func(e *entry.Entry) { p.add(e, request.Room) })
		}
		if p.Next++; p.full() {
			break
		}
	}
	p.addCollections(entries, request.Room)
	m.SendPage(r, &p)
	return nil
}

func (m *Mover) answerRelease(t *ownership.Ticket) (struct{}, error) {
	m.Slots.Release(t)
	m.discardSoon()
	return struct{}{}, nil
}
