package ownership

import (
	"context"

	"github.com/setcache/setcache/api/admin"
)

// A HoldID names a transaction. Commands that are part of none have 0.
type HoldID uint64

// A Hold keeps slots for one transaction, so that no other command runs on them and they do not
// change hands. Unlike a slot's lock, it may last while its transaction waits for other nodes.
//
// Whoever waits for a slot while holding another takes them in rising order, on all nodes
// together, or waits only briefly. So holds cannot deadlock.
type Hold struct {
	id       HoldID
	table    *Table
	slots    []*Slot
	released chan struct{}
}

// NewHold returns a hold that has no slots yet. It belongs to one goroutine at a time.
func (t *Table) NewHold(id HoldID) *Hold {
	return &Hold{id: id, table: t, released: make(chan struct{})}
}

// Take adds a slot that this node serves, unless there is an obstacle. It never waits: if the
// slot is [Held], it returns a channel that is closed when that hold ends.
func (h *Hold) Take(slot int) (Obstacle, <-chan struct{}) {
	s := h.table.Slot(slot)
	s.Lock()
	defer s.Unlock()
	switch why := s.Obstacle(0, 0); {
	case why == Held:
		return Held, s.hold.released
	case why > Held:
		return why, nil
	}
	s.hold, h.slots = h, append(h.slots, s)
	return None, nil
}

// seize adds a slot, served or not, as soon as no other hold has it.
func (h *Hold) seize(s *Slot) {
	for {
		s.Lock()
		other := s.hold
		if other == nil {
			s.hold, h.slots = h, append(h.slots, s)
		}
		s.Unlock()
		if other == nil {
			return
		}
		<-other.released
	}
}

// Release ends the hold. A command under it that is running ends first, and later ones are [Released].
func (h *Hold) Release() {
	for _, s := range h.slots {
		s.Lock()
		s.hold = nil
		s.Unlock()
	}
	close(h.released)
}

// AwaitRelease waits for the end of the holds that the slots have now, and reports whether ctx lasted.
func (t *Table) AwaitRelease(ctx context.Context, slots *admin.Slots) bool {
	for slot := range slots.All() {
		s := t.Slot(slot)
		s.Lock()
		h := s.hold
		s.Unlock()
		if h == nil {
			continue
		}
		select {
		case <-h.released:
		case <-ctx.Done():
			return false
		}
	}
	return true
}

// Unordered has one token, which is taken by sending and given back by receiving. Its holder
// may take slots in any order and wait long for them: a script does while this node serves all slots.
// It must be taken before any slot.
func (t *Table) Unordered() chan struct{} { return t.unordered }

// Quiesce waits until no transaction has a slot that m gives to others, and keeps it so until
// resume is called. Adopting m meanwhile cuts no transaction in two.
func (t *Table) Quiesce(m *admin.SlotMap) (resume func()) {
	const adoption = HoldID(1) // which no transaction has
	t.unordered <- struct{}{}
	h := t.NewHold(adoption)
	lost := t.View().Owned(t.self) // The token keeps other maps out, and only a slot that is served can be held.
	lost.Subtract(m.Owned(t.self))
	for slot := range lost.All() {
		h.seize(t.Slot(slot))
	}
	return func() {
		h.Release()
		<-t.unordered
	}
}
