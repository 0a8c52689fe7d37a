package shard_test

import (
	"slices"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// TestNoOldCopyReturns is TestNoOldValueReturns with backups that come and go at random. Its
// schedules are short, since a copy's fate is decided within a few faults.
func TestNoOldCopyReturns(t *testing.T) { simulateSeeds(t, *seeds, scenario{copies: true, faults: 16}) }

// TestOneFaultAtATimeLosesNoWrite strikes at rest, during moves and during refills.
func TestOneFaultAtATimeLosesNoWrite(t *testing.T) {
	simulateSeeds(t, *seeds, scenario{copies: true, lossless: true, faults: 3})
}

// TestALostWriteIsCaught shows that the stricter check can fail.
func TestALostWriteIsCaught(t *testing.T) {
	for seed := range uint64(50) {
		if simulate(t, seed, scenario{lossless: true, faults: 3}).stale != nil {
			return
		}
	}
	t.Error("no history showed a lost write, though nodes crashed with the only copy")
}

func slotsOf(r admin.Range) *admin.Slots {
	var slots admin.Slots
	slots.AddRange(r.First, r.Last)
	return &slots
}

// failOver gives a node's slots to their first backups, and drops its own part as one.
func failOver(m *admin.SlotMap, node int) {
	m.DropBackup(admin.AllSlots(), node)
	for _, r := range m.Ranges {
		if r.Owner == node && len(r.Backups) > 0 {
			m.Flip(slotsOf(r), r.Backups[0].Node)
		}
	}
}

func (o *operator) editBackups(node, other int) {
	o.edit(func(m *admin.SlotMap) {
		if m.AddBackup(o.someSlots(), node); o.random.IntN(3) == 0 {
			m.DropBackup(o.someSlots(), other)
		}
	})
}

// restoreBackups leaves each slot one backup, and waits until all are filled.
func (o *operator) restoreBackups() {
	o.edit(func(m *admin.SlotMap) {
		for _, r := range m.Ranges {
			switch len(r.Backups) {
			case 0:
				m.AddBackup(slotsOf(r), o.outsider(r))
			case 2:
				m.DropBackup(slotsOf(r), r.Backups[0].Node)
			}
		}
	})
	o.converge()
}

// outsider returns a node that has nothing of a range.
func (o *operator) outsider(r admin.Range) int {
	nodes := o.random.Perm(simNodes)
	return nodes[slices.IndexFunc(nodes, func(node int) bool { return node != r.Owner && r.BackupOn(node) == 0 })]
}

// strikeOnce may begin a move or a refill that keeps two copies, brings about one fault, and repairs it.
func (o *operator) strikeOnce() {
	o.edit(func(m *admin.SlotMap) {
		r := m.Ranges[o.random.IntN(len(m.Ranges))]
		slots := slotsOf(r)
		if slots.Intersect(o.someSlots()); o.random.IntN(2) == 0 {
			m.Flip(slots, o.outsider(r))
		} else if o.copies && o.random.IntN(2) == 0 {
			m.AddBackup(slots, o.outsider(r))
		}
	})
	time.Sleep(time.Duration(o.random.IntN(40)) * time.Millisecond)

	r := o.stored().Ranges[o.random.IntN(len(o.stored().Ranges))]
	node, other := r.Owner, o.outsider(r)
	if len(r.Backups) > 0 {
		other = r.Backups[0].Node
	}
	if len(r.Former) > 0 && o.random.IntN(2) == 0 {
		node = r.Former[0]
	}
	if o.random.IntN(4) == 0 {
		node, other = other, node
	}
	switch fault := o.random.IntN(8); fault {
	case 0:
		o.cut(node, other)
	case 1:
		o.stall(node, other, 100*time.Millisecond)
	default:
		o.kill(node)
		time.Sleep(time.Duration(o.random.IntN(20)) * time.Millisecond)
		if fault == 2 {
			o.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), node) })
		} else if fault > 4 {
			o.edit(func(m *admin.SlotMap) { failOver(m, node) })
			o.edit(func(m *admin.SlotMap) { m.Fence(node) })
		}
		o.restart(node)
	}
	if o.converge(); o.copies {
		o.restoreBackups()
	}
}
