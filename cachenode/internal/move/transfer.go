package move

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// RetryEvery is the pause before a node that did not answer is asked again.
const RetryEvery = 50 * time.Millisecond

// A source is a node from which entries come: the former owner that has granted them, or one that has a copy.
type source struct {
	node   int
	ticket ownership.Ticket
	// partial are the slots of which it lacked some entries, or failed to send a large one.
	partial admin.Slots
}

// A transfer is the entries of an arrival on their way.
type transfer struct {
	*Mover
	arrival *ownership.Arrival
	// sources has the former owner first. A slot has at most one other, for what that fails to send.
	sources []*source
	// ownCopy is set if this node is among them.
	ownCopy bool
	// began is when the slots started to be served, by the engine's clock.
	began int64
	// coldest is the time of use that nearly all of the node's entries had passed by then, or began
	// if it had none. It is set only if a copy is among the sources.
	coldest int64
	// fetching holds a token for each fetch under way.
	fetching chan struct{}
	// bringing has a channel for the hash of each large entry under way, which is closed at its end.
	bringing sync.Map

	// mu is held from the check that an entry may be stored until it is. It guards the fields below.
	mu sync.Mutex
	// The records run from oldest to newest. forgetful is set once there was an older one.
	oldest, newest *record
	forgetful      bool
	removals       []*entry.Filter
	// ended is set once no more entries may be stored.
	ended bool
	// due counts the entries that the sources have yet to send.
	due entry.Counts
}

// transferOf returns that of an arrival whose slots are served, or nil if it is over.
func (m *Mover) transferOf(a *ownership.Arrival) *transfer {
	found, _ := m.transfers.Load(a)
	t, _ := found.(*transfer)
	return t
}

// receive sees an arrival through, from the claims to the last entry.
func (m *Mover) receive(ctx context.Context, a *ownership.Arrival) {
	if a.Stale {
		m.discard()
	}
	t := &transfer{Mover: m, arrival: a, fetching: make(chan struct{}, fetchesAtOnce), oldest: newRecord()}
	t.newest = t.oldest
	var inheriting sync.WaitGroup
	defer inheriting.Wait()
	var granted grant
	for _, former := range a.Former {
		for !t.claimFrom(ctx, former, &granted) {
			if !pause.For(ctx, RetryEvery) {
				return
			}
		}
		if m.Slots.ComingFrom(former, a).Len() > 0 { // or else it may be gone
			inheriting.Go(func() { m.Inherit(ctx, former) })
		}
	}
	m.Copies.Tidy()
	defer m.transfers.Delete(a)
	if !t.serve(&granted) {
		return
	}

	slots := m.Slots.SlotsOf(a).Len()
	err := t.bringAll(ctx)
	t.end()
	m.Store.Reorder()
	inheriting.Wait()
	if former := t.sources[0]; !former.ticket.Copy { // It also lets go when the map settles, so this need not get through.
		_, _ = peer.Send(ctx, m.Peers, former.node, peer.MethodRelease, former.ticket)
	}
	m.Slots.Finish(a)

	log := m.Log.With("from", t.sources[0].node, "slots", slots, "took", time.Duration(engine.Now()-t.began))
	if err != nil {
		m.abandoned.Add(1)
		log.Warn("a move was abandoned: the entries that had not arrived are lost", "reason", err)
	} else {
		log.Info("a move is complete")
	}
}

// claimFrom asks a former owner to stop, and keeps the first grant of entries. It reports whether
// the arrival is done with that node, because it has answered or because the map no longer lists it.
func (t *transfer) claimFrom(ctx context.Context, former int, first *grant) bool {
	ticket := ownership.Ticket{Flipped: t.arrival.Flipped, Run: t.Peers.Run(), Slots: *t.Slots.ComingFrom(former, t.arrival)}
	if ticket.Slots.Len() == 0 {
		return true
	}
	g, err := peer.Ask[grant](ctx, t.Peers, former, peer.MethodClaim, claim{mapExchange{*t.Slots.View().SlotMap}, ticket})
	// The grant's map comes first: any slot that it gives to another node leaves the arrival.
	if err != nil || t.Adopt(&g.Map) != nil {
		return false
	}
	if first.Slots.Len() == 0 && g.Slots.Len() > 0 {
		ticket.Slots = g.Slots
		*first, t.due, t.sources = g, g.Counts, []*source{{former, ticket, g.Partial}}
	}
	return true
}

// serve takes over the slots' backups and starts to serve, with no map coming between. It reports
// whether any entries may follow.
func (t *transfer) serve(granted *grant) bool {
	t.Mover.mu.Lock()
	defer t.Mover.mu.Unlock()
	rest := t.Slots.SlotsOf(t.arrival)
	granted.Slots.Intersect(rest)
	rest.Subtract(&granted.Slots)
	for _, holders := range []map[int]*admin.Slots{t.Copies.TakeOver(&granted.Slots, granted.Run), t.Copies.TakeOver(rest, AnyRun)} {
		for _, node := range slices.Sorted(maps.Keys(holders)) {
			t.sources = append(t.sources, &source{node: node, ticket: t.CopyTicket(holders[node])})
			t.ownCopy = t.ownCopy || node == t.Slots.Self()
		}
	}
	if len(t.sources) == 0 {
		t.Slots.Finish(t.arrival)
		return false
	}
	t.began = engine.Now()
	if t.hasCopy() {
		t.coldest = slices.Min(append(Survey(t.Store, admin.AllSlots()), t.began))
	}
	t.transfers.Store(t.arrival, t)
	t.Slots.Serve(t.arrival)
	return true
}

// hasCopy reports whether a second copy is among the sources.
func (t *transfer) hasCopy() bool { return t.sources[len(t.sources)-1].ticket.Copy }

// CopyTicket names the second copies of slots that follow this node.
func (m *Mover) CopyTicket(slots *admin.Slots) ownership.Ticket {
	return ownership.Ticket{Run: m.Peers.Run(), Slots: *slots, Copy: true}
}

// bringAll turns to each source for the slots that no earlier one has sent whole.
func (t *transfer) bringAll(ctx context.Context) error {
	var whole, lacking admin.Slots
	var failures error
	for _, s := range t.sources {
		wanted := *s
		if wanted.ticket.Slots.Subtract(&whole); wanted.ticket.Slots.Len() == 0 {
			continue
		}
		err := t.stream(ctx, &wanted)
		if errors.Is(err, errEnded) {
			return err
		}
		if failures = errors.Join(failures, err); err != nil {
			lacking.Join(&wanted.ticket.Slots)
		} else {
			wanted.ticket.Slots.Subtract(&wanted.partial)
			whole.Join(&wanted.ticket.Slots)
		}
	}
	if lacking.Subtract(&whole); lacking.Len() == 0 {
		return nil
	}
	return failures
}

// offers returns the slots of the arrival for which the map still names a source.
func (t *transfer) offers(s *source) *admin.Slots {
	if !s.ticket.Copy {
		return t.Slots.ComingFrom(s.node, t.arrival)
	}
	slots := t.Slots.CopiedAt(s.node, t.arrival)
	slots.Intersect(&s.ticket.Slots)
	return slots
}
