package plan

import "slices"

// resize decides the number of pods. It never drops one that still holds entries.
func (p *planner) resize() {
	pace := &p.step.Pace
	pace.Replicas = p.Want
	if p.needsSpare() {
		pace.Replicas++
	}
	for i := pace.Replicas; i < p.Pace.Replicas && p.Want > 0; i++ {
		if p.holds(i) || p.Revision == "" {
			pace.Replicas = i + 1
		}
	}
	// At rest the partition covers every pod, so that no edit of the template, such as
	// that of `kubectl rollout restart`, costs a pod before the operator has seen it.
	if p.idle() {
		pace.Partition = pace.Replicas
	}
}

// needsSpare reports whether a wanted pod is going to be replaced.
func (p *planner) needsSpare() bool {
	var outdated, departing, unplaced bool
	for i := range p.Want {
		node := p.Nodes[i]
		outdated = outdated || node.Outdated
		departing = departing || node.Terminating && node.Answers() && p.owns(i)
		unplaced = unplaced || node.Phase <= Unscheduled && !node.Outdated && i >= p.step.Pace.Partition
	}
	// A new spare must not take the room that a wanted pod is waiting for.
	return !p.step.Pace.NoSpare && (departing || outdated && (!unplaced || p.Pace.Replicas > p.Want))
}

// replace deletes the pods that the StatefulSet controller would leave: it waits while
// any pod is unready, and knows nothing of fences.
func (p *planner) replace() {
	stored, formers := Formers(p.Map), Formers(p.step.Map)
	for _, i := range p.ordinals() {
		switch node := p.Nodes[i]; {
		case node.Phase == Down && p.lost(i) && stored[i] != 0 && formers[i] != 0 && !node.Fenced:
			p.delete(i, true)
		case !p.due(i), node.Phase == Silent:
		case !node.Answers():
			p.delete(i, true)
		case !p.holds(i):
			p.delete(i, false)
		case p.step.Pace.NoSpare && i < p.Want && p.alone(i):
			p.delete(i, true)
			p.warn("ColdRestart", "Node %d restarts empty: there is no room for a spare pod, and no other node to take its entries.", i)
		}
	}
}

// due reports whether pod i is outdated, and would return on the newest revision.
func (p *planner) due(i int) bool {
	return p.released(i) && i >= p.Pace.Partition && p.Revision != "" && p.Pace.Revision == p.Revision
}

// alone reports whether no other node can be hoped to take the slots of node i.
func (p *planner) alone(i int) bool {
	return len(p.targets()) == 0 && p.owns(i) && !slices.ContainsFunc(firstOrdinals(p.Want), func(other int) bool {
		return other != i && !p.Nodes[other].Overdue
	})
}

func (p *planner) delete(i int, prompt bool) {
	if prompt || !p.Nodes[i].Terminating {
		p.step.Delete = append(p.step.Delete, Deletion{Node: i, Prompt: prompt})
	}
}
