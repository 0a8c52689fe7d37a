package plan

import "slices"

// roll decides the partition.
//
// A rollout runs as a chain from the highest ordinal down. The spare takes the slots of
// the first pod, whose replacement takes those of the next, and so on, until the last
// replacement takes the spare's. Each entry moves once, except those that rest on the spare.
func (p *planner) roll() {
	p.step.Pace = p.Pace
	switch {
	case p.Retemplated:
		p.step.Pace = p.begin("")
	case p.Revision == "":
		// Which pods are outdated is not known, so the pace holds.
	case p.idle():
		p.step.Pace = Pace{}
	case p.Pace.Revision != p.Revision:
		p.step.Pace = p.begin(p.Revision)
	default:
		p.advance()
	}
	p.step.Pace.Nodes = p.Want
}

// idle reports whether there is known to be no rollout.
func (p *planner) idle() bool {
	return p.Revision != "" && !p.Retemplated && !p.Rolling && p.highestOutdated() < 0
}

// begin returns a pace that shields every pod from a revision which has yet to prove itself.
func (p *planner) begin(revision string) Pace {
	return Pace{Revision: revision, Partition: max(p.highestOutdated()+1, min(p.Pace.Replicas, p.Want))}
}

// advance lowers the partition as far as is safe.
func (p *planner) advance() {
	pace := &p.step.Pace
	if p.Want < p.Pace.Nodes {
		pace.NoSpare = false // Scaling down makes room.
	}
	// Only lack of room is cured by deleting a pod. Any other obstacle would stop its replacement too.
	if spare := p.Nodes[p.Want]; spare.shutOut() && spare.Obstacle.crowded() && p.rolloutNeedsSpare() {
		pace.NoSpare = true
		p.warn("SpareDenied", "There is no room for the spare pod, so the rollout goes on without it. "+
			"The remaining nodes take the slots of each pod in turn, and %s. %s", p.squeeze(), spare.Obstacle.Cause)
	}
	// A pod that has not begun to leave is spared if those before it fail after all.
	if i := pace.Partition; i < p.Want && p.released(i) && p.Nodes[i].Staying() && p.owns(i) && !p.soundAbove(i) {
		pace.Partition++
	}
	for pace.Partition > 0 && p.replaceable(pace.Partition-1) {
		pace.Partition--
		if i := pace.Partition; i < p.Want && p.Nodes[i].Outdated {
			p.tell("Replacing", "Replacing the outdated pod of node %d.", i)
		}
	}
}

// replaceable reports whether the partition may drop to i.
func (p *planner) replaceable(i int) bool {
	switch node := p.Nodes[i]; {
	case i >= p.Want, node.Phase != Absent && !node.Outdated:
		return true
	case node.Answers():
		// This comes true when the pod before it answers, a moment before that one is ready.
		// Thus `kubectl rollout status` never sees all pods ready and none left to update.
		return p.soundAbove(i) && p.calm() &&
			!slices.ContainsFunc(firstOrdinals(i), func(below int) bool { return p.Nodes[below].awaited() })
	case node.Phase == Silent:
		return false
	default:
		// It has no entries to lose, but it must not trade a good revision for a bad one.
		works, fails := p.verdict()
		return works || !fails && (p.step.Pace.NoSpare || node.Overdue)
	}
}

// soundAbove reports whether every pod that precedes i in the rollout runs the newest revision.
func (p *planner) soundAbove(i int) bool {
	last := p.Want
	if p.step.Pace.NoSpare {
		last--
	}
	for above := i + 1; above <= last; above++ {
		if node := p.Nodes[above]; !node.Answers() || node.Outdated || node.Terminating || node.Overdue {
			return false
		}
	}
	return true
}

// verdict reports whether some pod of the newest revision works, and whether some does not.
func (p *planner) verdict() (works, fails bool) {
	for _, node := range p.Nodes {
		if node.Phase != Absent && !node.Outdated {
			works, fails = works || node.Answers(), fails || !node.Answers()
		}
	}
	if spare := p.Nodes[p.Want]; spare.Phase == Absent && spare.Obstacle.Seen() && !spare.Obstacle.crowded() {
		fails = true
	}
	return works, fails
}

// released reports whether the StatefulSet controller may delete pod i to update it.
func (p *planner) released(i int) bool { return p.Nodes[i].Outdated && i >= p.step.Pace.Partition }

// highestOutdated returns the last ordinal with an outdated pod, or -1.
func (p *planner) highestOutdated() int {
	highest := -1
	for i, node := range p.Nodes {
		if node.Outdated {
			highest = max(highest, i)
		}
	}
	return highest
}
