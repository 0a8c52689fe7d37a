package shard

import (
	"context"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// replyBytes is how much a node returns for a batch before it lets the caller catch up.
const replyBytes = 256 << 10

// A step is an operation of a batch on its way to the store.
type step struct {
	at int32 // its index in the batch
	// target is the slot of a Rename's new key, and otherwise the same as slot.
	slot, target uint16
	// chained is set if the next step belongs to the same atomic group.
	chained bool
}

func stepOf(b *op.Batch, at int) step {
	o := &b.Ops[at]
	s := step{at: int32(at), slot: uint16(slot.Of(o.Key))}
	s.target = s.slot
	if o.Kind == op.Rename {
		s.target = uint16(slot.Of(o.Arg))
	}
	return s
}

// An obstacle is why a group cannot run now.
type obstacle uint8

const (
	none      obstacle = iota
	unfetched          // its entries may still be with the source
	unclaimed          // a former owner may still be serving
	elsewhere          // this node is not the owner
)

// serve runs steps in order, and returns how many are done. It stops early when it has returned
// enough bytes or has no room for more, or, with bounced set, at a slot of another node. If the
// steps have come over a link, r is their request.
func (n *Node) serve(ctx context.Context, b *op.Batch, steps []step, room int, r *peer.Request) (done int, bounced bool) {
	b.Buffer.Limit = b.Buffer.Len() + room
	n.store.Prefetch(len(steps), func(i int) *op.Op {
		raw.Prefetch(&n.slots[steps[i].slot])
		return &b.Ops[steps[i].at]
	})
	var fetched uint64 // the tick up to which served slots have been fetched for
	for limit := b.Buffer.Len() + replyBytes; done < len(steps) && b.Buffer.Len() <= limit; {
		group := firstGroup(steps[done:])
		ran, why := n.attempt(ctx, b, group, fetched)
		if why == elsewhere || why == none && ran < len(group) {
			return done + ran, why == elsewhere
		}
		if why != none && r != nil {
			r.Detach()
		}
		switch {
		case why == unfetched:
			fetched = n.fetch(ctx, b, steps[done:])
		case why == unclaimed && !n.awaitClaims(ctx, group):
			n.fail(b, group, op.Unavailable)
			ran = len(group)
		}
		done += ran
	}
	return done, false
}

func firstGroup(steps []step) []step {
	last := 0
	for steps[last].chained && last+1 < len(steps) {
		last++
	}
	return steps[:last+1]
}

// attempt runs a group under the locks of its slots, unless there is an obstacle.
// A panic in a user's policy, which package http recovers from, leaves no slot locked.
func (n *Node) attempt(ctx context.Context, b *op.Batch, group []step, fetched uint64) (ran int, why obstacle) {
	if first := group[0]; len(group) == 1 && first.slot == first.target {
		s := &n.slots[first.slot]
		s.Lock()
		defer s.Unlock()
		if why = s.obstacle(fetched); why == none {
			ran = n.runGroup(ctx, b, group)
		}
		return ran, why
	}
	return n.attemptOnSlots(ctx, b, group, fetched)
}

func (n *Node) attemptOnSlots(ctx context.Context, b *op.Batch, group []step, fetched uint64) (ran int, why obstacle) {
	slots := slotsOf(group)
	for slot := range slots.All() {
		n.slots[slot].Lock()
		why = max(why, n.slots[slot].obstacle(fetched))
	}
	defer func() {
		for slot := range slots.All() {
			n.slots[slot].Unlock()
		}
	}()
	if why == none {
		ran = n.runGroup(ctx, b, group)
	}
	return ran, why
}

func slotsOf(steps []step) (slots admin.Slots) {
	for _, s := range steps {
		slots.Add(int(s.slot))
		slots.Add(int(s.target))
	}
	return slots
}

func (s *slotState) obstacle(fetched uint64) obstacle {
	switch {
	case s.serving() && (s.arrival == nil || s.since <= fetched):
		return none
	case s.serving():
		return unfetched
	case s.arrival != nil:
		return unclaimed
	default:
		return elsewhere
	}
}

// awaitClaims waits until no slot of a group is unclaimed, and reports whether that came to pass.
func (n *Node) awaitClaims(ctx context.Context, group []step) bool {
	slots := slotsOf(group)
	for {
		var awaited *arrival
		n.mu.Lock()
		for slot := range slots.All() {
			if s := &n.slots[slot]; s.arrival != nil && !s.serving() {
				awaited = s.arrival
			}
		}
		changed := n.changed
		n.mu.Unlock()
		if awaited == nil {
			return true
		}
		select {
		case <-changed:
		case <-time.After(time.Until(awaited.waitUntil)):
			return false
		case <-ctx.Done():
			return false
		}
	}
}

// fail ends steps that no owner has answered. Reads miss, and the others get status.
func (n *Node) fail(b *op.Batch, steps []step, status op.Status) {
	n.traffic.unavailable.Add(uint64(len(steps)))
	for _, s := range steps {
		b.Results[s.at] = op.Result{Status: status}
		if b.Ops[s.at].Kind.Reads() {
			b.Results[s.at].Status = op.OK
		}
	}
}
