package shard

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/pause"
)

const (
	// claimWait is how long after a flip requests wait for the former owners to stop.
	claimWait = 2500 * time.Millisecond
	// retryEvery is the pause before a node that did not answer is asked again.
	retryEvery = 50 * time.Millisecond
)

// An arrival is the receiving end of a move: slots that one flip gave this node from the
// same former owners. It covers the slots that point to it, and later maps can take some away.
type arrival struct {
	flipped uint64
	former  []int
	// stale is set if the store has old entries of the slots, which must go first.
	stale     bool
	waitUntil time.Time
	// source has the entries. It is set before the slots are served, and does not change.
	source *source
	// fetching holds a token for each fetch under way.
	fetching chan struct{}

	// mu is held from the check that an entry may land until it has.
	mu sync.Mutex
	// touched has the hashes of the keys written or deleted here. A collision only loses an entry.
	touched  map[uint64]struct{}
	removals []*op.Filter
	// ended is set once no more entries may land.
	ended bool
	// due counts the entries that the source has yet to send.
	due op.Counts
}

// A source is a former owner that has granted entries.
type source struct {
	node   int
	ticket ticket
}

// newArrivals collects the arrivals that one map begins.
type newArrivals []*arrival

func (list *newArrivals) of(r *admin.Range, stale bool) *arrival {
	for _, a := range *list {
		if a.flipped == r.Flipped && a.stale == stale && slices.Equal(a.former, r.Former) {
			return a
		}
	}
	a := &arrival{
		flipped: r.Flipped, former: r.Former, stale: stale, waitUntil: time.Now().Add(claimWait),
		fetching: make(chan struct{}, fetchesAtOnce), touched: map[uint64]struct{}{},
	}
	*list = append(*list, a)
	return a
}

// receive sees an arrival through, from the claims to the last entry.
func (n *Node) receive(a *arrival) {
	if a.stale {
		n.discard()
	}
	for _, former := range a.former {
		for !n.claimFrom(former, a) {
			if !pause.For(n.ctx, retryEvery) {
				return
			}
		}
	}
	if a.source == nil {
		n.advance(a, nil)
		return
	}
	n.advance(a, a)

	began := time.Now()
	err := n.stream(a)
	n.end(a)
	n.store.Reorder()
	// The source also lets go when the map settles, so this need not get through.
	_, _ = ask[struct{}](n.ctx, n, a.source.node, methodRelease, a.source.ticket)
	n.advance(a, nil)

	log := n.log.With("from", a.source.node, "slots", a.source.ticket.Slots.Len(), "took", time.Since(began))
	if err != nil {
		n.traffic.abandonedMoves.Add(1)
		log.Warn("a move was abandoned: the entries that had not arrived are lost", "reason", err)
	} else {
		log.Info("a move is complete")
	}
}

// claimFrom asks a former owner to stop. It reports whether the arrival is done with that
// node, because it has answered or because the map no longer lists it.
func (n *Node) claimFrom(former int, a *arrival) bool {
	t := ticket{Flipped: a.flipped, Run: n.peers.Run(), Slots: *n.comingFrom(former, a)}
	if t.Slots.Len() == 0 {
		return true
	}
	g, err := ask[grant](n.ctx, n, former, methodClaim, claim{mapExchange{*n.SlotMap()}, t})
	// The grant's map comes first: any slot that it gives to another node leaves the arrival.
	if err != nil || n.Adopt(&g.Map) != nil {
		return false
	}
	if a.source == nil && g.Slots.Len() > 0 {
		t.Slots = g.Slots
		a.source, a.due = &source{former, t}, g.Counts
	}
	return true
}

// comingFrom returns the slots of an arrival that have former among their former owners.
func (n *Node) comingFrom(former int, a *arrival) *admin.Slots {
	n.mu.Lock()
	defer n.mu.Unlock()
	var slots admin.Slots
	v := n.view.Load()
	for slot := range n.slots {
		if n.slots[slot].arrival == a && slices.Contains(v.rangeOf(slot).Former, former) {
			slots.Add(slot)
		}
	}
	return &slots
}

// advance serves the slots of a, with entries still arriving by next, or with none if it is nil.
func (n *Node) advance(a, next *arrival) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := n.ticks.Add(1)
	for slot := range n.slots {
		if s := &n.slots[slot]; s.arrival == a {
			n.setSlot(slot, cmp.Or(s.since, now), next)
		}
	}
	n.announce()
}
