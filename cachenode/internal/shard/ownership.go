package shard

import (
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// A slotState is this node's relation to one slot:
//
//	since  arrival
//	  0     nil     another node's, or nobody's
//	  0     set     ours, once the former owners have stopped
//	 set    set     served, with entries still arriving
//	 set    nil     served
//
// Changing it takes both Node.mu and the slot's lock, so reading it takes either. Every
// operation holds its slot's lock from the check that the slot is served until it is done.
type slotState struct {
	sync.Mutex
	// since is the tick at which the node started to serve the slot.
	since   uint64
	arrival *arrival
	// watched is set once a key of the slot has been watched. It needs the slot's lock alone.
	watched bool
}

func (s *slotState) serving() bool { return s.since != 0 }

// adopt brings every slot in line with m, if it is newer than the node's map.
func (n *Node) adopt(m *admin.SlotMap) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if m.Epoch <= n.view.Load().Epoch {
		return
	}
	n.peers.Hint(m.Addresses)
	var begun newArrivals
	for i := range m.Ranges {
		r := &m.Ranges[i]
		for slot := r.First; slot <= r.Last; slot++ {
			if f := n.frozen[slot]; f != nil && f.flipped != r.Flipped {
				n.thaw(slot)
			}
			if r.Owner == n.self {
				n.gain(slot, r, &begun)
			} else {
				n.lose(slot, r)
			}
		}
	}
	// The view comes last, so whoever it routes here finds the slots prepared.
	n.view.Store(newView(m))
	for _, a := range begun {
		n.spawn(func() { n.receive(a) })
	}
	n.discardSoon()
	n.announce()
}

// gain prepares to serve a slot, unless the node does already. One that it has served without
// a break is its own whatever flips it has missed: nobody else can have started without its word.
func (n *Node) gain(slot int, r *admin.Range, begun *newArrivals) {
	s := &n.slots[slot]
	switch {
	case s.serving():
	case len(r.Former) == 0 && !n.stale.Has(slot):
		n.setSlot(slot, n.ticks.Add(1), nil)
	case s.arrival == nil || s.arrival.flipped != r.Flipped:
		n.setSlot(slot, 0, begun.of(r, n.stale.Has(slot)))
	}
}

// lose stops serving a slot, and keeps its entries for the new owner.
func (n *Node) lose(slot int, r *admin.Range) {
	s := &n.slots[slot]
	served := s.serving()
	if served || s.arrival != nil {
		n.setSlot(slot, 0, nil)
	}
	switch {
	case !served:
	case r.Owner != admin.NoOwner && len(r.Former) > 0:
		n.frozen[slot] = &frozen{flipped: r.Flipped}
	default:
		n.stale.Add(slot)
	}
}

// setSlot changes a slot's state between two operations. The caller holds mu.
func (n *Node) setSlot(slot int, since uint64, a *arrival) {
	s := &n.slots[slot]
	s.Lock()
	s.since, s.arrival = since, a
	s.Unlock()
}

// discardSoon frees the memory of stale slots in the background. The caller holds mu.
func (n *Node) discardSoon() {
	if n.stale.Len() > 0 {
		n.spawn(n.discard)
	}
}

// discard removes the entries of all slots that are stale now. A stale slot is not served
// until then, so nothing new is removed with them.
func (n *Node) discard() {
	n.discarding.Lock()
	defer n.discarding.Unlock()

	n.mu.Lock()
	stale := n.stale
	n.mu.Unlock()
	if stale.Len() == 0 {
		return
	}
	n.store.Remove(&stale, &op.Filter{})

	n.mu.Lock()
	n.stale.Subtract(&stale)
	n.mu.Unlock()
}
