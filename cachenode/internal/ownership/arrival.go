package ownership

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// claimWait is how long after a flip requests wait for the former owners to stop.
const claimWait = 2500 * time.Millisecond

// An Arrival is slots that one flip gave this node from the same former owners, or that it takes
// up from their backups after a restart. It consists of the slots that point to it, and later maps can take some away. Its fields never change.
type Arrival struct {
	Flipped uint64
	Former  []int
	// Stale is set if the store has old entries of the slots, which must go first.
	Stale     bool
	waitUntil time.Time
}

// arrivalFor finds the arrival of a range among those that one map has begun, or adds it.
func arrivalFor(r *admin.Range, stale bool, begun *[]*Arrival) *Arrival {
	for _, a := range *begun {
		if a.Flipped == r.Flipped && a.Stale == stale && slices.Equal(a.Former, r.Former) {
			return a
		}
	}
	a := &Arrival{r.Flipped, r.Former, stale, time.Now().Add(claimWait)}
	*begun = append(*begun, a)
	return a
}

// SlotsOf returns the slots of an arrival.
func (t *Table) SlotsOf(a *Arrival) *admin.Slots {
	return t.slotsWhere(a, func(*admin.Range) bool { return true })
}

// CopiedAt returns the slots of an arrival of which a node still has a valid copy.
func (t *Table) CopiedAt(node int, a *Arrival) *admin.Slots {
	return t.slotsWhere(a, func(r *admin.Range) bool { return r.CopyOn(node) != 0 })
}

// ComingFrom returns the slots of an arrival that still list a node among their former owners.
func (t *Table) ComingFrom(former int, a *Arrival) *admin.Slots {
	return t.slotsWhere(a, func(r *admin.Range) bool { return slices.Contains(r.Former, former) })
}

func (t *Table) slotsWhere(a *Arrival, chosen func(*admin.Range) bool) *admin.Slots {
	t.mu.Lock()
	defer t.mu.Unlock()
	var slots admin.Slots
	for slot := range t.slots {
		if t.slots[slot].arrival == a && chosen(t.View().RangeOf(slot)) {
			slots.Add(slot)
		}
	}
	return &slots
}

// Serve starts to serve the slots of an arrival, whose former owners have all stopped.
func (t *Table) Serve(a *Arrival) { t.advance(a, a) }

// Finish is Serve for an arrival that will bring no more entries.
func (t *Table) Finish(a *Arrival) { t.advance(a, nil) }

func (t *Table) advance(a, next *Arrival) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ticks++
	for slot := range t.slots {
		if s := &t.slots[slot]; s.arrival == a {
			s.set(cmp.Or(s.since, t.ticks), next)
		}
	}
	t.announce()
}

// AwaitClaims waits until none of the slots is [Unclaimed], and reports whether that came to pass.
func (t *Table) AwaitClaims(ctx context.Context, slots *admin.Slots) bool {
	for {
		var awaited *Arrival
		t.mu.Lock()
		for slot := range slots.All() {
			if s := &t.slots[slot]; s.arrival != nil && !s.Served() {
				awaited = s.arrival
			}
		}
		changed := t.changed
		t.mu.Unlock()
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
