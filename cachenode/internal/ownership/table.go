// Package ownership knows which slots a node serves. It touches neither entries nor the network.
//
// It keeps the first rule against old values: at most one process serves a slot. A node stops
// the moment that it sees a map in which it is not the owner. A new owner starts only after each
// former owner has told it so, or has been fenced.
//
// Locks are taken in the order Table.mu, then slots by rising number. Nobody waits for a [Hold]
// with any of them.
package ownership

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
)

// A Table is one process's relation to every slot. It serves none until it has adopted a map.
type Table struct {
	// Leased reports whether the node may serve at all. It must be asked after a request has been
	// received, and before it is served. It may be replaced until the first map is adopted.
	Leased func() bool

	self      int
	view      atomic.Pointer[View]
	slots     [admin.SlotCount]Slot
	unordered chan struct{}

	// mu orders all changes of the view and of the slots' states, and guards the fields below.
	mu sync.Mutex
	// changed is closed and replaced after each change.
	changed chan struct{}
	// ticks counts the moments at which slots started to be served.
	ticks    Tick
	outgoing [admin.SlotCount]*outgoing
	// stale slots may have entries in the store that nobody must ever see.
	stale admin.Slots
}

// A Tick is a moment in the life of a [Table]. Later ones are greater, and none is 0.
type Tick uint64

// New returns the table of the node with the ordinal self.
func New(self int) *Table {
	t := &Table{Leased: func() bool { return true }, self: self, changed: make(chan struct{}), unordered: make(chan struct{}, 1)}
	t.view.Store(newView(admin.NewSlotMap()))
	return t
}

// Self returns the node's ordinal.
func (t *Table) Self() int { return t.self }

// View returns the map in force.
func (t *Table) View() *View { return t.view.Load() }

// Adopt brings every slot in line with m, unless that is no newer than the map in force. When
// it returns, the node has stopped serving every slot that m gives to others. The caller must
// see the arrivals through that it returns.
func (t *Table) Adopt(m *admin.SlotMap) (begun []*Arrival) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if m.Epoch <= t.View().Epoch {
		return nil
	}
	t.ticks++
	for i := range m.Ranges {
		r := &m.Ranges[i]
		for slot := r.First; slot <= r.Last; slot++ {
			if out := t.outgoing[slot]; out != nil && out.flipped != r.Flipped {
				t.giveUp(slot)
			}
			if r.Owner == t.self {
				t.gain(slot, r, &begun)
			} else {
				t.lose(slot, r)
			}
		}
	}
	// The view comes last, so whoever it routes here finds the slots prepared.
	t.view.Store(newView(m))
	t.announce()
	return begun
}

// gain prepares to serve a slot, unless the node does already. One that it has served without
// a break is its own whatever flips it has missed: nobody else can have started without its word.
func (t *Table) gain(slot int, r *admin.Range, begun *[]*Arrival) {
	switch s := &t.slots[slot]; {
	case s.Served():
	case len(r.Former) == 0 && !t.stale.Has(slot) && len(r.Backups) == 0 && r.Promoted == 0:
		s.set(t.ticks, nil)
	case s.arrival == nil || s.arrival.Flipped != r.Flipped:
		s.set(0, arrivalFor(r, t.stale.Has(slot), begun))
	}
}

// lose stops serving a slot, and keeps its entries for the new owner.
func (t *Table) lose(slot int, r *admin.Range) {
	s := &t.slots[slot]
	served, partial := s.Served(), s.arrival != nil
	if served || partial {
		s.set(0, nil)
	}
	switch {
	case !served:
	case r.Owner != admin.NoOwner && len(r.Former) > 0:
		t.outgoing[slot] = &outgoing{flipped: r.Flipped, partial: partial}
	default:
		t.stale.Add(slot)
	}
}

// AwaitAdoption returns once the view is as new as the slots' states.
func (t *Table) AwaitAdoption() {
	t.mu.Lock()
	defer t.mu.Unlock()
}

// AwaitHandover returns once the node neither owns nor backs up a slot, and keeps no entries for a new owner.
func (t *Table) AwaitHandover(ctx context.Context) error {
	for {
		t.mu.Lock()
		view := t.View()
		done, changed := t.leaving()+view.Owned(t.self).Len()+view.Backed(t.self).Len() == 0, t.changed
		t.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Served returns the slots that the node serves whenever it has a lease, and those of them whose entries have all arrived.
func (t *Table) Served() (served, settled admin.Slots) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range t.slots {
		if s := &t.slots[i]; s.Served() {
			if served.Add(i); s.Settled() {
				settled.Add(i)
			}
		}
	}
	return served, settled
}

// Holding counts the slots of which the node's own store may have entries.
func (t *Table) Holding() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	slots := t.View().Owned(t.self)
	slots.Join(&t.stale)
	return slots.Len() + t.leaving()
}

// Report fills in the part of status that concerns slots.
func (t *Table) Report(status *admin.NodeStatus) {
	t.mu.Lock()
	defer t.mu.Unlock()
	status.Node, status.Epoch, status.Leaving = t.self, t.View().Epoch, t.leaving()
	for i := range t.slots {
		switch s := &t.slots[i]; {
		case s.arrival != nil:
			status.Arriving++
		case s.Served():
			status.Settled.Add(i)
		}
	}
}

// announce wakes all who wait for a change. The caller holds mu.
func (t *Table) announce() {
	close(t.changed)
	t.changed = make(chan struct{})
}
