package plan

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// Backups are placed in rounds. Each works out how many slots every node should back up for every
// owner, as the cheapest flow from the owners to the nodes' room, and adds the backups that differ.
// Those that they replace are dropped once they are filled, and then the next round begins.

// fanOut is over how many nodes an owner's new backups are spread. More would share a lost node's
// load more evenly, but lengthen the map, and cost a pipeline more round trips.
const fanOut = 4

// What it costs to place one slot's backup. Each outweighs those before it.
const (
	costLumped   = 1      // beyond a node's part of the owner's slots
	costSliver   = 4      // on a node with next to no room, which would split a range for little
	costNear     = 16     // in the owner's domain, while pods come and go
	costRefill   = 64     // anywhere but where it is
	costOverfull = 4096   // above the ceiling
	costTogether = 262144 // in the owner's domain, at rest
)

// A pair is an owner, and a node that backs up slots for it.
type pair struct{ owner, backup int }

// A placement is one round.
type placement struct {
	*planner
	ceiling
	// keepers are the nodes that may be given backups. One that has yet to get its own slots is
	// not among them, since it could not be given those that it backs up.
	keepers []int
	domains domains
	atRest  bool
	// open has the ranges of each owner whose backup this round decides.
	open map[int][]admin.Range
}

// placeBackups gives each slot a backup, and moves those that are in the wrong place.
func (p *planner) placeBackups() {
	if !p.copiesWanted() {
		// An owner that has crashed gets its entries back first.
		dropWhere(p.step.Map, func(r admin.Range, _ admin.Backup) bool { return p.complete(r) })
		return
	}
	keepers := slices.DeleteFunc(Owners(p.step.Map), func(i int) bool { return !p.Nodes[i].Staying() })
	if len(keepers) > 0 && (p.Revision == "" || !p.calm()) {
		return
	}
	round := placement{planner: p, ceiling: p.ceilingFor(keepers), keepers: keepers, domains: p.domains(keepers), open: map[int][]admin.Range{}}
	round.atRest = round.roomy && p.resting()
	p.step.Coverage.NoRoom = !round.roomy && len(keepers) > 1 && p.pinned() == 0
	for _, r := range p.step.Map.Ranges {
		if round.decides(r) {
			round.open[r.Owner] = append(round.open[r.Owner], r)
		}
	}
	if !round.satisfied() {
		round.apply(round.solve())
	}
	if !p.calm() && len(keepers) > 0 {
		return
	}
	// Nothing can take the backups that are still on a pod that is to go, and it waits for them.
	dropWhere(p.step.Map, func(r admin.Range, b admin.Backup) bool { return p.complete(r) && p.outgoing(b.Node) })
}

// outgoing reports whether the pod of node i is to go, and has handed over its own slots.
func (p *planner) outgoing(i int) bool {
	node := p.Nodes[i]
	return node.Answers() && (node.Terminating || p.released(i) || i >= p.Want) && !p.owns(i)
}

func (pl *placement) decides(r admin.Range) bool {
	switch {
	case !pl.complete(r) || len(r.Backups) > 1:
		return false
	case len(r.Backups) == 0:
		return pl.roomy
	}
	return slices.Contains(pl.keepers, r.Backups[0].Node) || pl.outgoing(r.Backups[0].Node)
}

// keeper returns the backup of an open range, unless it has none that can stay.
func (pl *placement) keeper(r admin.Range) (node int, ok bool) {
	if len(r.Backups) == 0 {
		return 0, false
	}
	return r.Backups[0].Node, slices.Contains(pl.keepers, r.Backups[0].Node)
}

// satisfied reports whether the backups are good enough as they are.
func (pl *placement) satisfied() bool {
	for owner, ranges := range pl.open {
		for _, r := range ranges {
			if node, ok := pl.keeper(r); !ok || pl.atRest && pl.domains.shared(owner, node) {
				return false
			}
		}
	}
	holding, evenShare := held(pl.step.Map), admin.SlotCount/max(len(pl.keepers), 1)
	return !pl.atRest || !slices.ContainsFunc(shares(pl.step.Map, pl.keepers), func(s share) bool {
		// One that owns too few slots needs its slack to take more.
		return holding[s.node] > pl.slots+slack(pl.slots) || holding[s.node] > pl.slots+slack(pl.slots)/4 && s.slots < evenShare
	})
}

// solve returns how many slots each pair is to gain, or lose if negative.
func (pl *placement) solve() map[pair]int {
	holding, present := held(pl.step.Map), map[pair]int{}
	fixed := held(pl.step.Map) // What this round cannot take from each node.
	var net network
	source, sink := net.vertex(), net.vertex()
	vertices, routes := map[int]int{}, map[pair][]int{}
	for _, node := range pl.keepers {
		vertices[node] = net.vertex()
	}
	for _, owner := range Owners(pl.step.Map) {
		from, slots := net.vertex(), 0
		for _, r := range pl.open[owner] {
			slots += size(r)
			if node, ok := pl.keeper(r); ok {
				present[pair{owner, node}] += size(r)
				fixed[node] -= size(r)
			}
		}
		net.connect(source, from, slots, 0)
		others := slices.DeleteFunc(slices.Clone(pl.keepers), func(node int) bool { return node == owner })
		for _, node := range others {
			both := pair{owner, node}
			stay, come := pl.costs(both)
			part := max(0, divideUp(slots, min(fanOut, len(others)))-present[both])
			routes[both] = []int{
				net.connect(from, vertices[node], present[both], stay),
				net.connect(from, vertices[node], part, come),
				net.connect(from, vertices[node], slots, come+costLumped),
			}
		}
	}
	for _, node := range pl.keepers {
		room, sliver := max(0, pl.slots-fixed[node]), 0
		if spare := pl.slots - holding[node]; spare > 0 && spare < slack(pl.slots) {
			sliver = spare
		}
		net.connect(vertices[node], sink, room-sliver, 0)
		if pl.roomy {
			net.connect(vertices[node], sink, sliver, costSliver)
			net.connect(vertices[node], sink, admin.SlotCount, costOverfull)
		}
	}
	net.fill(source, sink)

	changes := map[pair]int{}
	for both, edges := range routes {
		changes[both] = net.carried(edges...) - present[both]
	}
	return changes
}

// costs returns what a pair pays for a slot that it has, and for one more.
func (pl *placement) costs(both pair) (stay, come int) {
	switch {
	case !pl.domains.shared(both.owner, both.backup):
		return 0, costRefill
	case pl.atRest:
		return costTogether, costTogether + costRefill
	default:
		return 0, costNear + costRefill
	}
}

// apply adds the backups that pairs are to gain, as far as the nodes have room before others are dropped.
func (pl *placement) apply(changes map[pair]int) {
	room, adds := pl.room(changes), slotsByNode{}
	for _, owner := range Owners(pl.step.Map) {
		ranges := pl.vacated(owner, changes)
		for _, node := range pl.keepers {
			for count := min(changes[pair{owner, node}], room[node]); count > 0 && len(ranges) > 0; {
				taken := min(count, size(ranges[0]))
				adds.add(node, ranges[0].First, ranges[0].First+taken-1)
				count, room[node] = count-taken, room[node]-taken
				if ranges[0].First += taken; size(ranges[0]) == 0 {
					ranges = ranges[1:]
				}
			}
		}
	}
	if takers := adds.apply(pl.step.Map.AddBackup); len(takers) > 0 {
		pl.tell("Refilling", "Filling second copies on %s.", list(takers))
	}
}

// room returns how many slots each keeper can take on at once.
func (pl *placement) room(changes map[pair]int) map[int]int {
	gain := map[int]int{}
	for both, change := range changes {
		gain[both.backup] += change
	}
	room, most := held(pl.step.Map), pl.step.Map.MostHeld()
	for node, holding := range room {
		room[node] = max(most, max(pl.slots, holding+gain[node])+slack(pl.slots)) - holding
	}
	return room
}

// vacated returns the slots of an owner that are to get another backup: first those that have
// none that can stay, and then what pairs are to lose, in as few pieces as can be.
func (pl *placement) vacated(owner int, changes map[pair]int) []admin.Range {
	var needy, lost []admin.Range
	taken := map[int]int{}
	for _, r := range slices.SortedStableFunc(slices.Values(pl.open[owner]), bySize) {
		node, ok := pl.keeper(r)
		if !ok {
			needy = append(needy, r)
		} else if count := min(size(r), -changes[pair{owner, node}]-taken[node]); count > 0 {
			r.Last, taken[node] = r.First+count-1, taken[node]+count
			lost = append(lost, r)
		}
	}
	return append(needy, lost...)
}
