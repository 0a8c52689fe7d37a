package plan

import (
	"cmp"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// A handover finds new owners in a map that has backups. A slot that flips to its own backup is
// left with one copy, so it goes to any other node that there is room on.
type handover struct {
	*planner
	targets []int
	domains domains
	// lacking is how many slots each target is short of an even share, or has too many if negative.
	lacking map[int]int
	// room is how many more it can hold under the ceiling.
	room map[int]int
	// cramped is set if nodes are missing, and the entries would not fit twice on the rest.
	cramped bool
	flips   slotsByNode
}

// handOver is [planner.give] for a map that has backups.
func (p *planner) handOver(ranges []admin.Range, targets []int, even bool) (count int, takers []int) {
	h := p.newHandover(ranges, targets)
	// Slots without a backup have nowhere else to go, so they get the room first.
	slices.SortStableFunc(ranges, func(a, b admin.Range) int { return cmp.Compare(len(a.Backups), len(b.Backups)) })
	for _, r := range ranges {
		if r.First += h.offer(r, size(r)); r.First <= r.Last {
			h.force(r)
			even = even || !h.cramped
		}
	}
	if even {
		h.evenOut()
	}
	for _, slots := range h.flips {
		count += slots.Len()
	}
	return count, h.flips.apply(p.step.Map.Flip)
}

func (p *planner) newHandover(ranges []admin.Range, targets []int) *handover {
	limit, holding := p.ceilingFor(targets), held(p.step.Map)
	h := &handover{
		planner: p, targets: targets, domains: p.domains(targets), cramped: !limit.roomy,
		lacking: map[int]int{}, room: map[int]int{}, flips: slotsByNode{},
	}
	all, incoming := shares(p.step.Map, targets), len(slotsOf(ranges))
	total, most := incoming, max(limit.slots, p.Map.MostHeld())
	if incoming == 0 && limit.roomy && p.resting() {
		most = max(most, limit.slots+slack(limit.slots)) // A full node takes a few slots, and then loses as many backups.
	}
	for _, s := range all {
		total += s.slots
	}
	for rank, s := range all {
		h.lacking[s.node] = (total+rank)/len(all) - s.slots
		// Next to no room is not worth splitting a range for, unless all nodes must share what there is.
		if room := most - holding[s.node]; room > slack(limit.slots)/2 || incoming > 0 && !h.cramped {
			h.room[s.node] = room
		}
	}
	// An empty node inherits the odd slot too, since no other may have room for it.
	if heir := all[0]; heir.slots == 0 && h.lacking[heir.node] == incoming-1 {
		h.lacking = map[int]int{heir.node: incoming}
	}
	return h
}

// offer gives up to most of a range's first slots to nodes that lack some and have room, and returns how many they took.
func (h *handover) offer(r admin.Range, most int) int { return h.spread(r, most, h.wanted) }

func (h *handover) wanted(node int) int { return min(h.lacking[node], h.room[node]) }

// spread is like offer, with each node's limit given.
func (h *handover) spread(r admin.Range, most int, limit func(node int) int) (taken int) {
	for taken < most {
		taker, ok := h.best(r, limit)
		if !ok {
			break
		}
		count := min(most-taken, limit(taker))
		h.flip(r.First+taken, count, taker)
		taken += count
	}
	return taken
}

// force finds owners for slots that no node wants but their backup.
func (h *handover) force(r admin.Range) {
	if r.First += h.spread(r, size(r), func(i int) int { return h.room[i] }); size(r) == 0 {
		return
	}
	taker, ok := h.best(r, func(int) int { return admin.SlotCount })
	if heir, found := h.heir(r); found && (!ok || h.cramped) {
		taker = heir
	} else if !ok {
		taker = h.targets[0]
	}
	h.flip(r.First, size(r), taker)
}

// best picks among the targets that may take slots, and are no backup of a range: by choice one
// that is apart from its backups, and then the one that lacks the most.
func (h *handover) best(r admin.Range, limit func(node int) int) (node int, ok bool) {
	candidates := slices.DeleteFunc(slices.Clone(h.targets), func(i int) bool { return r.BackupOn(i) != 0 || limit(i) <= 0 })
	if len(candidates) == 0 {
		return 0, false
	}
	return slices.MinFunc(candidates, func(a, b int) int {
		return cmp.Or(cmp.Compare(h.closeness(r, a), h.closeness(r, b)), cmp.Compare(h.lacking[b], h.lacking[a]))
	}), true
}

// closeness counts the backups of a range that may fail together with a node.
func (h *handover) closeness(r admin.Range, node int) (count int) {
	for _, b := range r.Backups {
		if h.domains.shared(node, b.Node) {
			count++
		}
	}
	return count
}

func (h *handover) flip(first, count, taker int) {
	h.flips.add(taker, first, first+count-1)
	h.lacking[taker] -= count
	h.room[taker] -= count
}

// evenOut takes slots from the targets that have too many. Short ranges go first, since a
// range that moves whole does not lengthen the map.
func (h *handover) evenOut() {
	ranges := rangesWhere(h.step.Map, func(r admin.Range) bool { return h.lacking[r.Owner] < 0 && h.complete(r) })
	slices.SortStableFunc(ranges, bySize)
	shed := func(take func(r admin.Range, most int) int) {
		for i, r := range ranges {
			taken := take(r, min(size(r), -h.lacking[r.Owner]))
			ranges[i].First += taken
			h.lacking[r.Owner] += taken
		}
	}
	shed(func(r admin.Range, most int) int {
		if taker, ok := h.best(r, h.wanted); !ok || h.closeness(r, taker) > 0 {
			return 0
		}
		return h.offer(r, most)
	})
	shed(h.offer)
	// A node that backs up all that it could be given, as one of two does, can only trade roles
	// with the owner. That costs a copy for a moment, so it is done only if the shares are far from even.
	starved := slices.DeleteFunc(slices.Clone(h.targets), func(i int) bool { return h.cramped || h.lacking[i] <= admin.SlotCount/len(h.targets)/2 })
	shed(func(r admin.Range, most int) int {
		heir, ok := h.heir(r)
		if most = min(most, h.lacking[heir]); !ok || most <= 0 || !slices.Contains(starved, heir) {
			return 0
		}
		h.flip(r.First, most, heir)
		return most
	})
}

// heir returns the backup that can best take a range over: one that is staying, and by choice filled.
func (p *planner) heir(r admin.Range) (node int, ok bool) {
	for _, b := range r.Backups {
		if p.Nodes[b.Node].Staying() && (!ok || p.filled(r, b)) {
			node, ok = b.Node, true
		}
	}
	return node, ok
}

// promote gives the slots of a lost node to their backups, and returns those.
func (p *planner) promote(lost int) []int {
	flips := slotsByNode{}
	for _, r := range p.step.Map.Ranges {
		if heir, ok := p.heir(r); ok && r.Owner == lost {
			flips.add(heir, r.First, r.Last)
		}
	}
	return flips.apply(p.step.Map.Flip)
}
