package plan

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// A spare is a pod at an ordinal of Want or above. It takes the slots of a pod that is
// being replaced, and stands in for that one until it is back.

// podsNeeded returns the number of wanted pods and spares.
func (p *planner) podsNeeded() int {
	count := p.Want
	if p.step.Pace.NoSpare || p.Want == 0 {
		return count
	}
	if len(p.departing()) > 0 {
		// Each terminating node gets a spare of its own, since their grace periods run side by side.
		count = 0
		for usable := 0; usable < p.Want; count++ {
			if node := p.Nodes[count]; !node.leaving() || !p.holds(count) {
				usable++
			}
		}
	}
	if p.rolloutNeedsSpare() {
		count = max(count, p.Want+1)
	}
	return count
}

// rolloutNeedsSpare reports whether a wanted pod is outdated, and is to hand over to a spare.
func (p *planner) rolloutNeedsSpare() bool {
	var outdated, unplaced, starved bool
	for i := range p.Want {
		node := p.Nodes[i]
		outdated = outdated || node.Outdated
		if node.Phase <= Unscheduled && !node.Outdated && i >= p.step.Pace.Partition {
			unplaced, starved = true, starved || node.shutOut() && node.Obstacle.crowded()
		}
	}
	// A new spare must not take the room that a wanted pod is waiting for. One that has, and holds nothing, gives it back.
	stays := p.Pace.Replicas > p.Want && (!starved || p.holds(p.Want))
	return !p.step.Pace.NoSpare && outdated && (!unplaced || stays)
}

// idleSpares returns the ordinals of the spares that are needed, and neither serve nor own slots.
func (p *planner) idleSpares() []int {
	return slices.DeleteFunc(firstOrdinals(p.podsNeeded())[p.Want:], func(i int) bool { return p.Nodes[i].Staying() || p.owns(i) })
}

// sparesDenied reports whether spares are missing, and none of them is still expected.
func (p *planner) sparesDenied() bool {
	missing := p.idleSpares()
	return p.step.Pace.NoSpare || len(missing) > 0 && !slices.ContainsFunc(missing, func(i int) bool { return !p.Nodes[i].Denied })
}

// spareObstacle returns what keeps a spare from running, if that is known.
func (p *planner) spareObstacle() Obstacle {
	for _, i := range p.idleSpares() {
		if obstacle := p.Nodes[i].Obstacle; obstacle.Seen() {
			return obstacle
		}
	}
	return Obstacle{}
}

// restartingEmpty reports whether a node that gave up its entries still needs its room back.
func (p *planner) restartingEmpty() bool {
	return p.owns(admin.NoOwner) || slices.ContainsFunc(firstOrdinals(p.Want), func(i int) bool {
		return p.Nodes[i].Phase <= Unscheduled && p.Nodes[i].awaited() && p.owns(i)
	})
}

// crowdedOut reports whether a spare uses the very quota that a wanted pod needs, so that
// neither would ever change. Workers come and go, so a spare need not yield for lack of those.
func (p *planner) crowdedOut() bool {
	pods := 0
	for _, node := range p.Nodes {
		if node.Phase != Absent {
			pods++
		}
	}
	return pods == p.Want && p.idle() && len(p.departing()) == 0 && slices.ContainsFunc(firstOrdinals(p.Want), func(i int) bool {
		return p.Nodes[i].shutOut() && p.Nodes[i].Obstacle.Kind == QuotaFull
	})
}
