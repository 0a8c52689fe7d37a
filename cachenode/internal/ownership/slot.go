package ownership

import (
	"sync"

	"github.com/setcache/setcache/api/admin"
)

// A Slot is this node's relation to one slot:
//
//	since  arrival
//	  0     nil     another node's, or nobody's
//	  0     set     ours, once the former owners have stopped
//	 set    set     served, with entries still arriving
//	 set    nil     served
//
// Changing it takes both Table.mu and the slot's lock, so reading it takes either. A command
// holds the lock from the check that the slot is served until it is done.
type Slot struct {
	sync.Mutex
	// since is when the node started to serve the slot.
	since   Tick
	arrival *Arrival
	// hold is set while a transaction has the slot. The slot's lock alone guards it.
	hold *Hold
}

// Slot returns a slot by its number. The caller must lock it before it calls a method.
func (t *Table) Slot(slot int) *Slot { return &t.slots[slot] }

// Served reports whether the node serves the slot whenever it has a lease.
func (s *Slot) Served() bool { return s.since != 0 }

// Settled reports whether the slot is served, with no entry still to arrive.
func (s *Slot) Settled() bool { return s.Served() && s.arrival == nil }

// set changes the state between two commands. The caller holds Table.mu.
func (s *Slot) set(since Tick, a *Arrival) {
	s.Lock()
	s.since, s.arrival = since, a
	s.Unlock()
}

// Arrival returns the move that is bringing the slot here, or nil.
func (s *Slot) Arrival() *Arrival { return s.arrival }

// An Obstacle is why a command cannot run now. The greater of two is the one to deal with first.
type Obstacle uint8

// The obstacles.
const (
	None      Obstacle = iota
	Unfetched          // its entries may still be with the former owner
	Held               // a transaction has it
	Unclaimed          // a former owner may still be serving
	Elsewhere          // this node is not the owner
	Released           // the command is part of a transaction that does not have it any more
)

// Obstacle returns the slot's, for a command that has fetched its entries for all slots that were
// served at a moment, and that is part of a transaction unless hold is 0.
func (s *Slot) Obstacle(fetched Tick, hold HoldID) Obstacle {
	switch {
	case hold != 0 && (s.hold == nil || s.hold.id != hold):
		return Released
	case !s.Served() && s.arrival != nil:
		return Unclaimed
	case !s.Served():
		return Elsewhere
	case hold == 0 && s.hold != nil:
		return Held
	case s.arrival != nil && s.since > fetched:
		return Unfetched
	default:
		return None
	}
}

// A Snapshot is the slots that a node served at one moment, out of those that it was asked about.
type Snapshot struct {
	Tick   Tick
	Served admin.Slots
	// Arriving has those of them whose entries were still on their way.
	Arriving map[*Arrival]*admin.Slots
}

// Snapshot returns what is served now.
func (t *Table) Snapshot(asked *admin.Slots) *Snapshot {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := &Snapshot{Tick: t.ticks, Arriving: map[*Arrival]*admin.Slots{}}
	if !t.Leased() {
		return now
	}
	for slot := range asked.All() {
		s := &t.slots[slot]
		if !s.Served() {
			continue
		}
		now.Served.Add(slot)
		if s.arrival != nil {
			if now.Arriving[s.arrival] == nil {
				now.Arriving[s.arrival] = new(admin.Slots)
			}
			now.Arriving[s.arrival].Add(slot)
		}
	}
	return now
}

// ServedSince returns the slots of a snapshot that the node has served without a break.
func (t *Table) ServedSince(then *Snapshot) (slots admin.Slots) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for slot := range then.Served.All() {
		if s := &t.slots[slot]; s.Served() && s.since <= then.Tick {
			slots.Add(slot)
		}
	}
	return slots
}

// AwaitCommands returns once every command that is running on one of the slots has ended.
func (t *Table) AwaitCommands(slots *admin.Slots) {
	for slot := range slots.All() {
		t.slots[slot].Lock()
		t.slots[slot].Unlock() //nolint:staticcheck // taking the lock is the wait
	}
}
