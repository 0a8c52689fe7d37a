package ownership

import "github.com/setcache/setcache/api/admin"

// An outgoing slot is one that the node has stopped serving, and whose entries it keeps. They
// are the newest only for the owner of that very flip, and only until that owner's first write.
type outgoing struct {
	flipped uint64
	// claimant is the run of the new owner that has claimed the entries, and so may have
	// written since. A later run knows nothing of those writes.
	claimant uint64
	// partial is set if some entries had yet to arrive here.
	partial bool
}

// A Ticket names the entries that one run of a new owner has claimed, or wants to.
type Ticket struct {
	Flipped uint64      `json:"flipped"`
	Run     uint64      `json:"run"`
	Slots   admin.Slots `json:"slots"`
	// Copy asks for the second copies that follow that run, whatever the flip.
	Copy bool `json:"copy,omitempty"`
}

// Grant returns the slots of a ticket whose entries its holder may take, those of them that
// lack some, and the map in force.
func (t *Table) Grant(ticket *Ticket) (granted, partial admin.Slots, m *admin.SlotMap) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for slot := range ticket.Slots.All() {
		switch out := t.outgoing[slot]; {
		case out == nil || out.flipped != ticket.Flipped:
		case out.claimant == 0 || out.claimant == ticket.Run:
			out.claimant = ticket.Run
			if granted.Add(slot); out.partial {
				partial.Add(slot)
			}
		default:
			t.giveUp(slot)
		}
	}
	t.announce()
	return granted, partial, t.View().SlotMap
}

// Granted returns the slots whose entries a ticket still gives a right to. If they come back
// while the caller reads those, the holder has stopped serving them, and ignores what it is sent.
func (t *Table) Granted(ticket *Ticket) *admin.Slots {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.granted(ticket)
}

func (t *Table) granted(ticket *Ticket) *admin.Slots {
	var slots admin.Slots
	for slot := range ticket.Slots.All() {
		if out := t.outgoing[slot]; out != nil && out.flipped == ticket.Flipped && out.claimant == ticket.Run {
			slots.Add(slot)
		}
	}
	return &slots
}

// Release makes the entries stale that a ticket's holder has no more use for.
func (t *Table) Release(ticket *Ticket) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for slot := range t.granted(ticket).All() {
		t.giveUp(slot)
	}
	t.announce()
}

// giveUp makes an outgoing slot stale. The caller holds mu.
func (t *Table) giveUp(slot int) {
	t.outgoing[slot] = nil
	t.stale.Add(slot)
}

// leaving counts the outgoing slots. The caller holds mu.
func (t *Table) leaving() (count int) {
	for _, out := range &t.outgoing {
		if out != nil {
			count++
		}
	}
	return count
}

// Stale returns the slots whose entries must be removed before the node serves them again.
func (t *Table) Stale() admin.Slots {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stale
}

// Emptied notes that the entries of stale slots are gone.
func (t *Table) Emptied(slots *admin.Slots) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stale.Subtract(slots)
}
