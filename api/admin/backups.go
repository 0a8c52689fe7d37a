package admin

import (
	"fmt"
	"slices"
)

// A Backup is a node that keeps a second copy of a range's entries. It may lack an entry, but
// never holds an old one: the owner acknowledges no write that a backup in its map has not taken.
type Backup struct {
	Node int `json:"node"`
	// Since is the epoch of the assignment. What the node holds from any other is void.
	Since uint64 `json:"since"`
}

// CopyStatus describes the second copies that a node keeps for others.
type CopyStatus struct {
	// Filled are the slots whose copy is complete, and Filling counts the others that it backs up.
	Filled  Slots `json:"filled"`
	Filling int   `json:"filling,omitempty"`
	// Entries and Bytes are not among the [StoreStats], but the bytes count against the same limit.
	Entries int64 `json:"entries,omitempty"`
	Bytes   int64 `json:"bytes,omitempty"`
	// RefilledBytes have arrived with refills since the process started.
	RefilledBytes uint64 `json:"refilledBytes,omitempty"`
}

// BackupOn returns the epoch since which node backs the range up, or 0 if it does not.
func (r *Range) BackupOn(node int) (since uint64) {
	for _, b := range r.Backups {
		if b.Node == node {
			return b.Since
		}
	}
	return 0
}

// CopyOn is BackupOn that also knows the copy from which a promoted owner starts.
func (r *Range) CopyOn(node int) (since uint64) {
	if node == r.Owner {
		return r.Promoted
	}
	return r.BackupOn(node)
}

// AddBackup makes node a backup of those of the slots that another node owns. It starts empty.
func (m *SlotMap) AddBackup(slots *Slots, node int) {
	m.edit(slots, func(r *Range) {
		if r.Owner != NoOwner && r.Owner != node && r.BackupOn(node) == 0 {
			r.Backups = append(slices.Clip(r.Backups), Backup{node, m.Epoch})
		}
	})
}

// DropBackup ends node's part as a backup of slots. Its copy is never used again.
func (m *SlotMap) DropBackup(slots *Slots, node int) {
	m.edit(slots, func(r *Range) { r.Backups = withoutBackup(r.Backups, node) })
}

// Backed returns the slots that node backs up.
func (m *SlotMap) Backed(node int) *Slots {
	var backed Slots
	for _, r := range m.Ranges {
		if r.BackupOn(node) != 0 {
			backed.AddRange(r.First, r.Last)
		}
	}
	return &backed
}

// MostHeld returns the most slots that any node owns or backs up, or 0 if the map has no backups.
// Each slot then gets that fraction of a node's byte limit, so that all backups have room for it.
func (m *SlotMap) MostHeld() (most int) {
	if !slices.ContainsFunc(m.Ranges, func(r Range) bool { return len(r.Backups) > 0 }) {
		return 0
	}
	held := map[int]int{}
	for _, r := range m.Ranges {
		held[r.Owner] += r.Last - r.First + 1
		for _, b := range r.Backups {
			held[b.Node] += r.Last - r.First + 1
		}
	}
	delete(held, NoOwner)
	for _, slots := range held {
		most = max(most, slots)
	}
	return most
}

func (r *Range) validateBackups(epoch uint64) error {
	for i, b := range r.Backups {
		repeated := slices.ContainsFunc(r.Backups[:i], func(earlier Backup) bool { return earlier.Node == b.Node })
		if b.Node < 0 || b.Node == r.Owner || r.Owner == NoOwner || repeated || b.Since == 0 || b.Since > epoch {
			return fmt.Errorf("slot map: range %d-%d of node %d cannot have the backups %v in epoch %d", r.First, r.Last, r.Owner, r.Backups, epoch)
		}
	}
	if r.Promoted > r.Flipped {
		return fmt.Errorf("slot map: range %d-%d flipped at %d, and cannot have gone to a backup from %d", r.First, r.Last, r.Flipped, r.Promoted)
	}
	return nil
}

func withoutBackup(backups []Backup, node int) (rest []Backup) {
	for _, b := range backups {
		if b.Node != node {
			rest = append(rest, b)
		}
	}
	return rest
}
