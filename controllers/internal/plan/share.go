package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// A share is the number of slots that a node owns.
type share struct{ node, slots int }

// shares returns those of nodes, smallest first.
func shares(m *admin.SlotMap, nodes []int) []share {
	owned := map[int]int{}
	for _, r := range m.Ranges {
		owned[r.Owner] += size(r)
	}
	all := make([]share, len(nodes))
	for i, node := range nodes {
		all[i] = share{node, owned[node]}
	}
	slices.SortStableFunc(all, func(a, b share) int { return cmp.Compare(a.slots, b.slots) })
	return all
}

// surplus returns the settled slots that targets must give up to end even, once they have
// also been dealt incoming more, and the targets that give up none. The odd slots stay
// with those that hold the most.
func surplus(m *admin.SlotMap, targets []int, incoming int) (slots, takers []int) {
	all, total := shares(m, targets), incoming
	for _, s := range all {
		total += s.slots
	}
	for rank, s := range all {
		excess := s.slots - (total+rank)/len(all)
		if excess <= 0 {
			takers = append(takers, s.node)
			continue
		}
		own := settled(m, s.node)
		slots = append(slots, own[max(0, len(own)-excess):]...)
	}
	return slots, takers
}

// deal flips slots to the targets that own the fewest, in runs that keep the map short.
// It returns the targets that got any.
func deal(m *admin.SlotMap, slots, targets []int) []int {
	all := shares(m, targets)
	// The first n targets rise to one level, which the others have reached already.
	n, total := 0, len(slots)
	for n < len(all) && (n == 0 || all[n].slots*n < total) {
		total += all[n].slots
		n++
	}
	slices.Sort(slots)
	var takers []int
	for rank, s := range all[:n] {
		count := (total+n-1-rank)/n - s.slots
		if count == 0 {
			continue
		}
		var run admin.Slots
		for _, slot := range slots[:count] {
			run.Add(slot)
		}
		m.Flip(&run, s.node)
		slots, takers = slots[count:], append(takers, s.node)
	}
	slices.Sort(takers)
	return takers
}

// owned returns the slots of node in order.
func owned(m *admin.SlotMap, node int) []int {
	return slotsOf(rangesWhere(m, func(r admin.Range) bool { return r.Owner == node }))
}

// settled returns those slots of node that can flip without losing entries, in order.
func settled(m *admin.SlotMap, node int) []int {
	return slotsOf(rangesWhere(m, func(r admin.Range) bool { return r.Owner == node && r.Flipped == 0 }))
}

func rangesWhere(m *admin.SlotMap, chosen func(admin.Range) bool) []admin.Range {
	return slices.DeleteFunc(slices.Clone(m.Ranges), func(r admin.Range) bool { return !chosen(r) })
}

func slotsOf(ranges []admin.Range) []int {
	var slots []int
	for _, r := range ranges {
		for slot := r.First; slot <= r.Last; slot++ {
			slots = append(slots, slot)
		}
	}
	return slots
}

func size(r admin.Range) int { return r.Last - r.First + 1 }

func bySize(a, b admin.Range) int { return cmp.Compare(size(a), size(b)) }

// slotsByNode gathers edits of one kind, since each goes through the whole map.
type slotsByNode map[int]*admin.Slots

func (s slotsByNode) add(node, first, last int) {
	if s[node] == nil {
		s[node] = &admin.Slots{}
	}
	s[node].AddRange(first, last)
}

// apply makes the edit for each node, and returns the nodes in order.
func (s slotsByNode) apply(edit func(slots *admin.Slots, node int)) []int {
	nodes := slices.Sorted(maps.Keys(s))
	for _, node := range nodes {
		edit(s[node], node)
	}
	return nodes
}
