package plan

import (
	"fmt"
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
	targets := p.targets()
	if len(targets) == 0 {
		targets = p.lastResorts()
	}
	if p.assignOrphans(targets) {
		return
	}
	if len(targets) == 0 {
		p.abandon()
		return
	}
	p.rescue(targets)
	p.evacuate(targets)
	if p.Revision != "" && p.calm() && !p.waiting() {
		p.rebalance(targets)
	}
}

// assignOrphans gives out the slots that have no owner, and reports whether it did. They have
// no entries, so they need not wait for the pods to start. But they would keep a terminating node waiting.
func (p *planner) assignOrphans(targets []int) bool {
	orphans := owned(p.step.Map, admin.NoOwner)
	takers := slices.DeleteFunc(firstOrdinals(p.Want), func(i int) bool { return p.Nodes[i].leaving() })
	if len(takers) == 0 {
		takers = targets
	}
	if len(orphans) == 0 || len(takers) == 0 {
		return false
	}
	deal(p.step.Map, orphans, takers)
	return true
}

// rescue gives the slots of lost nodes to the others.
func (p *planner) rescue(targets []int) {
	for _, i := range Owners(p.step.Map) {
		if !p.lost(i) {
			continue
		}
		all := len(owned(p.step.Map, i))
		bare := len(slotsOf(rangesWhere(p.step.Map, func(r admin.Range) bool { return r.Owner == i && len(r.Backups) == 0 })))
		takers := p.promote(i)
		takers = append(takers, deal(p.step.Map, owned(p.step.Map, i), targets)...)
		outcome := fmt.Sprintf("%d of them without their entries", bare)
		switch bare {
		case 0:
			outcome = "with the entries of their second copies"
		case all:
			outcome = "without their entries"
		}
		p.warn("NodeLost", "Node %d is out of service. Its %d slots go to %s, %s.", i, all, list(slices.Compact(slices.Sorted(slices.Values(takers)))), outcome)
	}
}

// give flips ranges to targets, and if asked evens those out. It returns how many slots flipped, and to which nodes.
func (p *planner) give(ranges []admin.Range, targets []int, even bool) (count int, takers []int) {
	if p.backedUp() {
		return p.handOver(ranges, targets, even)
	}
	slots := slotsOf(ranges)
	if even {
		var shed []int
		shed, targets = surplus(p.step.Map, targets, len(slots))
		slots = append(slots, shed...)
	}
	return len(slots), deal(p.step.Map, slots, targets)
}

// rebalance empties the nodes that are to go, and evens out the targets, in one step.
func (p *planner) rebalance(targets []int) {
	ranges := rangesWhere(p.step.Map, func(r admin.Range) bool {
		return p.complete(r) && !slices.Contains(targets, r.Owner) && (r.Owner >= p.Want || p.released(r.Owner))
	})
	if count, takers := p.give(ranges, targets, true); count > 0 {
		p.tell("Moving", "Moving %d slots to %s.", count, list(takers))
		if p.crowdedOut() && len(targets) < p.Want {
			p.warn("SpareDenied", "A spare pod uses the quota that another pod needs, so it goes first. "+
				"The remaining nodes take its slots, and %s.", p.squeeze())
		}
	}
}

// targets returns the nodes that may be given slots. Spares stand in for the missing ones,
// lowest first, since a StatefulSet can drop only its highest pods.
func (p *planner) targets() []int {
	fit := func(i int) bool { return p.Nodes[i].Staying() && i < p.Pace.Replicas && !p.released(i) }
	targets := slices.DeleteFunc(firstOrdinals(p.Want), func(i int) bool { return !fit(i) })
	enough := p.Want - p.pinned()
	if enough > 1 && p.crowdedOut() {
		enough--
	}
	kept := slices.Max(append(Owners(p.step.Map), p.podsNeeded()-1))
	for i := p.Want; i <= kept && len(targets) < enough; i++ {
		if fit(i) {
			targets = append(targets, i)
		}
	}
	return targets
}

// lastResorts returns the serving nodes that are about to be replaced or removed, but still
// hold entries. Slots that go there will have to move again.
func (p *planner) lastResorts() []int {
	serving := slices.DeleteFunc(firstOrdinals(p.Pace.Replicas), func(i int) bool { return !p.Nodes[i].Staying() || !p.holds(i) })
	return serving[:min(len(serving), p.Want)]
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

// calm reports whether no move or refill is under way, and no move is due. One that is stuck does not count,
// or a silent worker would hold up the whole Cache.
func (p *planner) calm() bool {
	stuck := func(i int) bool { return p.Nodes[i].Overdue && !p.Nodes[i].Answers() }
	return len(p.departing()) == 0 && !slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool {
		return r.Flipped != 0 && !stuck(r.Owner) && !slices.ContainsFunc(r.Former, stuck) || p.refilling(r)
	})
}

// waiting reports whether a node is expected that would change where slots belong.
func (p *planner) waiting() bool {
	// New pods may be too small for more than their final share, so a late one is waited for too.
	missed := func(i int) bool {
		return p.Nodes[i].awaited() || p.shrinking() && !p.Nodes[i].Staying() && !p.released(i)
	}
	return slices.ContainsFunc(firstOrdinals(p.Want), missed) ||
		p.rolloutNeedsSpare() && p.Nodes[p.Want].awaited() && !p.released(p.Want)
}

func (p *planner) owns(i int) bool {
	return slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool { return r.Owner == i })
}

// holds reports whether node i may have entries that are still needed.
func (p *planner) holds(i int) bool {
	return p.owns(i) || p.Nodes[i].Phase >= Silent && p.step.Map.Involves(i)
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
