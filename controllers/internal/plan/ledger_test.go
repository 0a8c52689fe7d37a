package plan

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// A ledger is the world's record of which processes have the entries of which slots. It follows
// the maps and the crashes, and owes nothing to what the planner believes.
type ledger struct {
	has slotsByNode
	// fewestCopies and mostHeld are the extremes so far, and lostSlots counts the slots that were left with no copy.
	fewestCopies, mostHeld, lostSlots int
	// hurried is set once a pod has run out of time to hand over.
	hurried  bool
	coverage Coverage
}

// doubledWorld returns a settled Cache with two copies, whose record starts now.
func doubledWorld(t failer, nodes int, zones string) *world {
	w := sizedWorld(t, nodes, 1<<30)
	w.copies, w.zones, w.oldImage, w.has = 2, zones, map[int]bool{}, slotsByNode{}
	w.settle()
	w.fewestCopies, w.mostHeld, w.lostSlots = 2, w.slots.MostHeld(), 0
	return w
}

func (w *world) doubling() bool { return w.copies == 2 && w.want > 1 && !w.oldImage[w.template] }

func (w *world) copiesSettled() bool {
	if !w.doubling() {
		return w.slots.MostHeld() == 0
	}
	return w.coverage == Coverage{} && !slices.ContainsFunc(w.slots.Ranges, func(r admin.Range) bool { return len(r.Backups) != 1 })
}

func (w *world) up(i int) bool { return w.phase(w.pods[i]) >= Starting }

// arrived reports whether node i has had the time to fetch what it was assigned in an epoch.
func (w *world) arrived(i int, epoch uint64) bool {
	return w.up(i) && w.tick >= max(w.flippedAt[epoch], w.pods[i].startedAt)+moveTicks
}

func (w *world) hasAll(i int, r admin.Range) bool {
	return w.has[i] != nil && w.has[i].HasRange(r.First, r.Last)
}

func (w *world) forget(i int) { delete(w.has, i) }

// addCopies adds what a node says of its copies.
func (w *world) addCopies(status *admin.NodeStatus) {
	i := status.Node
	if w.has == nil || w.oldImage[w.pods[i].revision] {
		return
	}
	status.Copies = &admin.CopyStatus{}
	for _, r := range w.slots.Ranges {
		switch {
		case r.BackupOn(i) != 0 && w.hasAll(i, r):
			status.Copies.Filled.AddRange(r.First, r.Last)
		case r.Owner != i || r.Flipped != 0:
		case w.hasAll(i, r):
			status.Settled.AddRange(r.First, r.Last)
		default:
			status.Arriving += size(r)
		}
	}
	if most := int64(w.slots.MostHeld()); w.full && most > 0 {
		status.Store.Bytes = w.limit(i) * int64(w.slots.Owned(i).Len()) / most
	} else if w.full {
		status.Store.Bytes = w.limit(i)
	}
}

// checkCopies lets entries travel, and checks the rules that hold for the backups of every step.
func (w *world) checkCopies(s State, step Step) {
	if w.has == nil {
		return
	}
	for i, node := range s.Nodes {
		w.hurried = w.hurried || node.Hurried && s.Map.Involves(i)
	}
	next := slotsByNode{}
	for _, r := range w.slots.Ranges {
		keepers := append([]int{r.Owner}, r.Former...)
		for _, b := range r.Backups {
			keepers = append(keepers, b.Node)
			if node := s.Nodes[b.Node]; node.Phase <= Down || b.Since > s.Map.Epoch && !node.Staying() || len(r.Backups) > 2 {
				w.t.Fatalf("slots %+v have a backup on %+v", r, node)
			}
			if w.arrived(b.Node, b.Since) && w.up(r.Owner) && w.hasAll(r.Owner, r) {
				next.add(b.Node, r.First, r.Last)
			}
		}
		keepers = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(keepers))), func(i int) bool { return !w.hasAll(i, r) })
		// A backup that takes over from a dead owner has every other start anew.
		if r.Promoted != 0 && r.Flipped > s.Map.Epoch && !slices.ContainsFunc(r.Former, w.up) {
			keepers = slices.DeleteFunc(keepers, func(i int) bool { return i != r.Owner })
		}
		for _, i := range keepers {
			next.add(i, r.First, r.Last)
		}
		// A new owner has the entries by the time that it reports them settled, in the next tick.
		arrived := w.arrived(r.Owner, r.Flipped) || r.Flipped != 0 && w.up(r.Owner) && w.tick+1 >= w.flippedAt[r.Flipped]+moveTicks
		if arrived {
			next.add(r.Owner, r.First, r.Last)
		}
		if w.fewestCopies = min(w.fewestCopies, len(keepers)); len(keepers) == 0 && arrived {
			w.lostSlots += size(r)
		}
	}
	w.has, w.coverage, w.mostHeld = next, step.Coverage, max(w.mostHeld, w.slots.MostHeld())
	if step.Coverage.Refilling > 0 && step.MaxUnavailable != 0 {
		w.t.Fatalf("the budget allows %d evictions during a refill", step.MaxUnavailable)
	}
}
