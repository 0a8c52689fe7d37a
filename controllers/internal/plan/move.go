package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/setcache/setcache/api/admin"
)

// move flips the slots that have no owner or are about to lose theirs, and otherwise
// those that scaling or a rollout wants elsewhere.
func (p *planner) move() {
	next := p.step.Map
	if p.Want == 0 {
		next.Flip(admin.AllSlots(), admin.NoOwner)
		return
	}
	// Slots without an owner have no entries, so they need not wait for the pods to start.
	if orphans := owned(next, admin.NoOwner); len(orphans) > 0 {
		deal(next, orphans, firstOrdinals(p.Want))
		return
	}
	targets := p.targets()
	if len(targets) == 0 {
		p.foretellCold()
		return
	}
	p.rescue(targets)
	p.evacuate(targets)
	if p.Revision != "" && p.calm() && !p.waiting() {
		p.rebalance(targets)
	}
}

// foretellCold warns of terminating nodes that find nobody to take their slots.
func (p *planner) foretellCold() {
	for _, i := range p.departing() {
		if p.Nodes[i].Hurried && !p.step.Pace.NoSpare {
			p.warn("ColdRestart", "Node %d is terminating, and will restart empty unless a spare pod gets ready first.", i)
		}
	}
}

// rescue gives the slots of lost nodes to the others.
func (p *planner) rescue(targets []int) {
	for _, i := range Owners(p.step.Map) {
		if p.lost(i) {
			slots := owned(p.step.Map, i)
			takers := deal(p.step.Map, slots, targets)
			p.warn("NodeLost", "Node %d is out of service. Its %d slots go to %s, without their entries.", i, len(slots), list(takers))
		}
	}
}

// evacuate moves the slots of terminating nodes. Each waits for an empty node while it can.
func (p *planner) evacuate(targets []int) {
	departing := p.departing()
	room := len(targets) + p.pinned() + len(departing) - p.Want
	hopeless := p.step.Pace.NoSpare || p.Nodes[p.Want].Denied
	for rank, i := range departing {
		var slots []int
		switch {
		case p.Nodes[i].Hurried:
			slots = owned(p.step.Map, i)
		case rank < room, hopeless && !p.arriving():
			slots = settled(p.step.Map, i)
		}
		if len(slots) == 0 {
			continue
		}
		takers := deal(p.step.Map, slots, targets)
		p.tell("Moving", "Moving %d slots from node %d, which is terminating, to %s.", len(slots), i, list(takers))
		if rank >= room && !p.step.Pace.NoSpare {
			p.warn("SpareDenied", "No spare pod is ready for node %d, so the remaining nodes take its slots, "+
				"and drop the coldest entries if they do not fit. Leave room in quota and workers for one more pod.", i)
		}
	}
}

// rebalance empties the nodes that are to go, and evens out the targets, in one step.
func (p *planner) rebalance(targets []int) {
	next := p.step.Map
	var slots []int
	for _, i := range Owners(next) {
		if p.Nodes[i].Answers() && !slices.Contains(targets, i) && (i >= p.Want || p.released(i)) {
			slots = append(slots, settled(next, i)...)
		}
	}
	shed, takers := surplus(next, targets, len(slots))
	if slots = append(slots, shed...); len(slots) > 0 {
		p.tell("Moving", "Moving %d slots to %s.", len(slots), list(deal(next, slots, takers)))
	}
}

// targets returns the nodes that may be given slots. The spare stands in for a missing one.
func (p *planner) targets() []int {
	fit := func(i int) bool { return p.Nodes[i].Staying() && i < p.Pace.Replicas && !p.released(i) }
	targets := slices.DeleteFunc(firstOrdinals(p.Want), func(i int) bool { return !fit(i) })
	if len(targets)+p.pinned() < p.Want && fit(p.Want) && (p.owns(p.Want) || p.needsSpare()) {
		targets = append(targets, p.Want)
	}
	return targets
}

// pinned counts the wanted nodes that keep their slots although they are out of service.
func (p *planner) pinned() int {
	count := 0
	for _, i := range Owners(p.step.Map) {
		node := p.Nodes[i]
		leaving := node.Answers() && (node.Terminating || p.released(i))
		if i < p.Want && node.Phase != Serving && !leaving && !p.lost(i) {
			count++
		}
	}
	return count
}

// departing returns the terminating nodes that still have slots to hand over.
func (p *planner) departing() []int {
	return slices.DeleteFunc(Owners(p.step.Map), func(i int) bool {
		return !p.Nodes[i].Terminating || !p.Nodes[i].Answers()
	})
}

// calm reports whether no move is under way or due. One that is stuck does not count,
// or a silent worker would hold up the whole Cache.
func (p *planner) calm() bool {
	stuck := func(i int) bool { return p.Nodes[i].Overdue && !p.Nodes[i].Answers() }
	return len(p.departing()) == 0 && !slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool {
		return r.Flipped != 0 && !stuck(r.Owner) && !slices.ContainsFunc(r.Former, stuck)
	})
}

// waiting reports whether a node is expected that would change where slots belong.
func (p *planner) waiting() bool {
	return slices.ContainsFunc(firstOrdinals(p.Want), func(i int) bool { return p.Nodes[i].awaited() }) ||
		p.needsSpare() && p.Nodes[p.Want].awaited() && !p.released(p.Want)
}

// arriving reports whether a wanted node without slots is expected.
func (p *planner) arriving() bool {
	return slices.ContainsFunc(firstOrdinals(p.Want), func(i int) bool { return p.Nodes[i].awaited() && !p.owns(i) })
}

func (p *planner) owns(i int) bool {
	return slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool { return r.Owner == i })
}

// holds reports whether node i may have entries that are still needed.
func (p *planner) holds(i int) bool {
	return p.owns(i) || p.Nodes[i].Phase >= Silent && Formers(p.step.Map)[i] != 0
}

func firstOrdinals(n int) []int {
	ordinals := make([]int, n)
	for i := range ordinals {
		ordinals[i] = i
	}
	return ordinals
}

// list names nodes in a sentence.
func list(nodes []int) string {
	if len(nodes) > 8 {
		return strconv.Itoa(len(nodes)) + " nodes"
	}
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = strconv.Itoa(node)
	}
	if len(names) == 1 {
		return "node " + names[0]
	}
	return "nodes " + strings.Join(names, ", ")
}
