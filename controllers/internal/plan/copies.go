package plan

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// With two copies, each slot has a backup beside its owner. Owners move first (handover.go), and
// backups are placed once they have (placement.go). This file says how far the copies are, and
// when a backup is dropped.

// Coverage says how far the slots are from having two copies.
type Coverage struct {
	// Single counts the slots that are not known to have two complete copies.
	Single int
	// Refilling counts the slots of which a copy is being filled, perhaps to replace another.
	Refilling int
	// NoRoom is set if slots get no backup because the entries would not fit twice.
	NoRoom bool
}

// copiesPossible reports whether every node would honour a backup in the map.
func (p *planner) copiesPossible() bool {
	return p.Members != nil && !slices.ContainsFunc(p.ordinals(), func(i int) bool {
		return p.Nodes[i].Status != nil && p.Nodes[i].Status.Copies == nil
	})
}

func (p *planner) copiesWanted() bool { return p.Copies > 1 && p.Want > 1 && p.copiesPossible() }

// backedUp reports whether the step's map has any backup.
func (p *planner) backedUp() bool {
	return slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool { return len(r.Backups) > 0 })
}

// dropBackups drops those that would make writes fail, and those that are needed no more.
// One that is silent stays: it may have the only copy, and package failover decides its fate.
func (p *planner) dropBackups() {
	possible := p.copiesPossible()
	dropWhere(p.step.Map, func(_ admin.Range, b admin.Backup) bool { return !possible || p.Nodes[b.Node].Phase <= Down })
	dropWhere(p.step.Map, func(r admin.Range, b admin.Backup) bool {
		return p.complete(r) && (p.Nodes[b.Node].Expiring || p.superseded(r, b)) || p.lost(r.Owner) && p.outdone(r, b)
	})
}

// outdone reports whether b is not filled, and another backup of the range is. If the owner is
// lost, b must not take over, since the other would then start anew.
func (p *planner) outdone(r admin.Range, b admin.Backup) bool {
	return !p.filled(r, b) && slices.ContainsFunc(r.Backups, func(other admin.Backup) bool { return p.filled(r, other) })
}

// superseded reports whether b is the one to go of a range's two backups.
func (p *planner) superseded(r admin.Range, b admin.Backup) bool {
	if len(r.Backups) < 2 {
		return false
	}
	older, newer := r.Backups[0], r.Backups[1]
	if p.Nodes[newer.Node].Terminating && p.Nodes[older.Node].Staying() {
		return b == newer
	}
	return b == older && p.filled(r, newer)
}

// dropWhere drops the backups that are chosen. All choices are made on the map as it was.
func dropWhere(m *admin.SlotMap, chosen func(admin.Range, admin.Backup) bool) {
	drops := slotsByNode{}
	for _, r := range m.Ranges {
		for _, b := range r.Backups {
			if chosen(r, b) {
				drops.add(b.Node, r.First, r.Last)
			}
		}
	}
	drops.apply(m.DropBackup)
}

// filled reports whether a backup is known to have all of a range's entries.
func (p *planner) filled(r admin.Range, b admin.Backup) bool {
	status := p.Nodes[b.Node].Status
	return status != nil && status.Copies != nil && status.Epoch >= b.Since && status.Copies.Filled.HasRange(r.First, r.Last)
}

// recovering reports whether a range's owner has restarted, and is getting the entries back from a backup.
func (p *planner) recovering(r admin.Range) bool {
	status := p.Nodes[r.Owner].Status
	return len(r.Backups) > 0 && r.Flipped == 0 && status != nil && status.Arriving > 0 && !status.Settled.HasRange(r.First, r.Last)
}

// complete reports whether a range's owner is known to have all of its entries.
func (p *planner) complete(r admin.Range) bool {
	return r.Flipped == 0 && p.Nodes[r.Owner].Answers() && !p.recovering(r)
}

// refilling reports whether entries are on their way between a range's owner and a backup.
// Nothing is while either does not answer, or a silent worker would hold up the whole Cache.
func (p *planner) refilling(r admin.Range) bool {
	return p.Nodes[r.Owner].Answers() && slices.ContainsFunc(r.Backups, func(b admin.Backup) bool {
		return p.Nodes[b.Node].Answers() && (p.recovering(r) || !p.filled(r, b))
	})
}

// doubled reports whether a range would keep its entries if any one node crashed.
func (p *planner) doubled(r admin.Range) bool {
	// In a move the former owner has what the new one still lacks, unless the new one was the backup.
	handedOver := r.Flipped == 0 || len(r.Former) > 0 && !slices.ContainsFunc(r.Former, func(i int) bool { return !p.Nodes[i].Answers() })
	first := p.Nodes[r.Owner].Answers() && !p.recovering(r) && handedOver
	return first && slices.ContainsFunc(r.Backups, func(b admin.Backup) bool { return p.filled(r, b) })
}

// measureCoverage fills in the step's counts of slots.
func (p *planner) measureCoverage() {
	for _, r := range p.step.Map.Ranges {
		if !p.doubled(r) {
			p.step.Coverage.Single += size(r)
		}
		if p.refilling(r) {
			p.step.Coverage.Refilling += size(r)
		}
	}
}
