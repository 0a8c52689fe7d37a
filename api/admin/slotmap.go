package admin

import (
	"fmt"
	"maps"
	"slices"
)

// NoOwner is the owner of every slot while a Cache has no nodes.
const NoOwner = -1

// A SlotMap says which node owns each slot. Nodes are named by their StatefulSet ordinal.
//
// The operator is its only writer. It derives each map from the last one with [SlotMap.Next]
// and the edits Flip, Settle, Fence, AddBackup and DropBackup, and stores it before any node sees
// it. Any sequence of these edits is safe: at most one process serves a slot at any moment, and
// none starts from an old copy.
type SlotMap struct {
	// Epoch rises with every change.
	Epoch uint64 `json:"epoch"`
	// Ranges cover every slot exactly once, in order.
	Ranges []Range `json:"ranges"`
	// Addresses are the pods' IPs when the map was written. They are hints that save the
	// wait for DNS: a node checks whom it has reached.
	Addresses map[int]string `json:"addresses,omitempty"`
	// Members is nil unless all nodes keep leases.
	Members *Members `json:"members,omitempty"`
	// Revoked has the last revocation of each ordinal that has had one.
	Revoked map[int]Revocation `json:"revoked,omitempty"`
}

// A Range is a run of slots, from First to Last inclusive, with one history.
type Range struct {
	First int `json:"first"`
	Last  int `json:"last"`
	Owner int `json:"owner"`
	// Flipped is the epoch at which Owner got the slots. It is 0 once they have settled.
	Flipped uint64 `json:"flipped,omitempty"`
	// Former lists the nodes that may still serve the slots, or hold their entries. Owner
	// serves them only once each of these has told it that it stopped.
	Former []int `json:"former,omitempty"`
	// Backups keep second copies, the oldest first. There are two while one replaces the other.
	Backups []Backup `json:"backups,omitempty"`
	// Promoted is set while Owner starts from the copy that it kept as a backup since that epoch.
	Promoted uint64 `json:"promoted,omitempty"`
}

// NewSlotMap returns the map of a Cache that has never had a node.
func NewSlotMap() *SlotMap {
	return &SlotMap{Ranges: []Range{{Last: SlotCount - 1, Owner: NoOwner}}}
}

// Next returns a copy of the map with the following epoch, ready for edits.
func (m *SlotMap) Next() *SlotMap {
	return &SlotMap{
		Epoch: m.Epoch + 1, Ranges: slices.Clone(m.Ranges), Addresses: maps.Clone(m.Addresses),
		Members: m.Members.clone(), Revoked: maps.Clone(m.Revoked),
	}
}

// Flip gives slots to owner, which may be [NoOwner]. Their entries follow from the node
// that serves them now, or else from a backup, which may be the new owner. Other backups stay.
// Slots without one that flip again before they settle lose what has not arrived.
func (m *SlotMap) Flip(slots *Slots, owner int) {
	m.edit(slots, func(r *Range) {
		if r.Owner == owner {
			return
		}
		former := without(r.Former, owner)
		if r.Owner != NoOwner {
			former = append(former, r.Owner)
			slices.Sort(former)
		}
		r.Owner, r.Flipped, r.Former = owner, m.Epoch, former
		if r.Promoted, r.Backups = r.BackupOn(owner), withoutBackup(r.Backups, owner); owner == NoOwner {
			r.Backups = nil
		}
	})
}

// Settle ends the moves that a node reports as complete.
func (m *SlotMap) Settle(status *NodeStatus) {
	m.edit(&status.Settled, func(r *Range) {
		if r.Owner == status.Node && r.Flipped <= status.Epoch {
			r.Flipped, r.Former, r.Promoted = 0, nil, 0
		}
	})
}

// Fence records that node runs no process which could serve by an earlier map. The caller
// must have seen that after it stored the last map that took slots from node.
func (m *SlotMap) Fence(node int) {
	m.edit(AllSlots(), func(r *Range) { r.Former = without(r.Former, node) })
}

// Owned returns the slots that node owns, settled or not.
func (m *SlotMap) Owned(node int) *Slots {
	var owned Slots
	for _, r := range m.Ranges {
		if r.Owner == node {
			owned.AddRange(r.First, r.Last)
		}
	}
	return &owned
}

// Involves reports whether node may hold entries of any slot: as its owner, a former one, or a backup.
func (m *SlotMap) Involves(node int) bool {
	return slices.ContainsFunc(m.Ranges, func(r Range) bool {
		return r.Owner == node || slices.Contains(r.Former, node) || r.BackupOn(node) != 0
	})
}

// Validate reports the first way in which the map is malformed.
func (m *SlotMap) Validate() error {
	next := 0
	for _, r := range m.Ranges {
		switch {
		case r.First != next || r.Last < r.First || r.Last >= SlotCount:
			return fmt.Errorf("slot map: range %d-%d must start at slot %d and end by %d", r.First, r.Last, next, SlotCount-1)
		case r.Owner < NoOwner || slices.ContainsFunc(r.Former, func(n int) bool { return n < 0 || n == r.Owner }):
			return fmt.Errorf("slot map: range %d-%d has owner %d and former owners %v", r.First, r.Last, r.Owner, r.Former)
		case r.Flipped > m.Epoch || r.Flipped == 0 && len(r.Former) > 0:
			return fmt.Errorf("slot map: range %d-%d cannot have flipped at %d in epoch %d", r.First, r.Last, r.Flipped, m.Epoch)
		}
		if err := r.validateBackups(m.Epoch); err != nil {
			return err
		}
		next = r.Last + 1
	}
	if next != SlotCount {
		return fmt.Errorf("slot map: no range covers slot %d", next)
	}
	return m.Members.validate(m.Epoch)
}

// edit applies change to the history of each of slots, and joins what ends up alike.
// Maps share their lists, so change must replace a list and not modify it.
func (m *SlotMap) edit(slots *Slots, change func(*Range)) {
	var edited []Range
	for _, old := range m.Ranges {
		for first := old.First; first <= old.Last; {
			r, chosen := old, slots.Has(first)
			r.First, r.Last = first, first
			for r.Last < old.Last && slots.Has(r.Last+1) == chosen {
				r.Last++
			}
			if chosen {
				change(&r)
			}
			edited = join(edited, r)
			first = r.Last + 1
		}
	}
	m.Ranges = edited
}

func join(ranges []Range, r Range) []Range {
	if len(ranges) > 0 {
		last := &ranges[len(ranges)-1]
		if last.Owner == r.Owner && last.Flipped == r.Flipped && slices.Equal(last.Former, r.Former) &&
			last.Promoted == r.Promoted && slices.Equal(last.Backups, r.Backups) {
			last.Last = r.Last
			return ranges
		}
	}
	return append(ranges, r)
}

func without(nodes []int, node int) []int {
	var rest []int
	for _, n := range nodes {
		if n != node {
			rest = append(rest, n)
		}
	}
	return rest
}
