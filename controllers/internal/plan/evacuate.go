package plan

import (
	"fmt"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// evacuate moves the slots of terminating nodes. Each waits for an empty node while it can.
func (p *planner) evacuate(targets []int) {
	departing := p.departing()
	emptyNodes := len(targets) + p.pinned() + len(departing) - p.Want
	hopeless, obstacle := p.sparesDenied(), p.spareObstacle()
	for rank, i := range departing {
		node := p.Nodes[i]
		// A signalled node may be killed at any moment, so it waits only for a spare that it needs.
		lossless := rank < emptyNodes || node.Signalled && p.haveRoom(targets, departing)
		due := lossless || hopeless && !p.arriving() || node.Signalled && obstacle.Seen()
		ranges := rangesWhere(p.step.Map, func(r admin.Range) bool { return r.Owner == i && (node.Hurried || due && p.complete(r)) })
		if len(ranges) == 0 {
			continue
		}
		_, takers := p.give(ranges, targets, false)
		p.tell("Moving", "Moving %d slots from node %d, which is terminating, to %s.", len(slotsOf(ranges)), i, list(takers))
		if !lossless && !p.step.Pace.NoSpare {
			p.warnOfNoSpare(i, obstacle)
		}
	}
}

// haveRoom reports whether targets can share the entries of sources and evict nothing.
func (p *planner) haveRoom(targets, sources []int) bool {
	if p.backedUp() { // A backup has room for what it holds already.
		return p.fits(p.level(targets)) || !slices.ContainsFunc(p.step.Map.Ranges, func(r admin.Range) bool {
			return slices.Contains(sources, r.Owner) && !p.doubled(r)
		})
	}
	var bytes, entries int64
	for _, i := range sources {
		bytes += p.Nodes[i].Status.Store.Bytes
		entries += p.Nodes[i].Status.Store.Entries
	}
	return !slices.ContainsFunc(targets, func(i int) bool {
		status, n := p.Nodes[i].Status, int64(len(targets))
		return !LimitsOf(status.Settings).admit(status.Store.Bytes+bytes/n, status.Store.Entries+entries/n)
	})
}

// warnOfNoSpare says why the slots of node i go to nodes that have their own share already.
func (p *planner) warnOfNoSpare(i int, obstacle Obstacle) {
	outcome := fmt.Sprintf("so the remaining nodes take its slots, and %s.", p.squeeze())
	switch {
	case obstacle.Seen():
		p.warn("SpareDenied", "Node %d gets no spare pod, %s %s", i, outcome, obstacle.Cause)
	case p.Nodes[i].Signalled:
		p.warn("SpareLate", "Node %d was stopped with no deletion, and cannot wait longer for a spare pod, %s", i, outcome)
	default:
		p.warn("SpareLate", "No spare pod was ready in time for node %d, %s "+
			"A higher spec.podTemplate.terminationGracePeriodSeconds makes a deleted pod wait longer.", i, outcome)
	}
}

// squeeze completes a sentence about nodes that take more than their share.
func (p *planner) squeeze() string {
	if p.Map.MostHeld() > 0 {
		return "keep one copy of the entries if two do not fit"
	}
	return "drop the coldest entries if they do not fit"
}

// abandon ends the wait of a terminating node whose slots nobody can take. A node exits once
// it owns nothing, so its slots go to no owner. The kubelet cannot be asked instead: it keeps
// to the grace period with which it began.
//
// Only one node goes at a time, since its replacement may take the slots of the others.
func (p *planner) abandon() {
	departing := p.departing()
	if len(departing) == 0 {
		return
	}
	first := departing[0]
	hurried := p.Nodes[first].Hurried
	if slices.ContainsFunc(firstOrdinals(p.podsNeeded()), func(i int) bool { return p.mayTakeOver(i, hurried) }) {
		if hurried && !p.owns(admin.NoOwner) {
			p.warn("ColdRestart", "Node %d is terminating, and will restart empty unless another pod gets ready first.", first)
		}
		return
	}
	cause := p.spareObstacle().Cause
	p.step.Map.Flip(p.step.Map.Owned(first), admin.NoOwner)
	p.warn("ColdRestart", "Node %d restarts empty: it gets no spare pod, and no other node can take its entries. %s", first, cause)
}

// mayTakeOver reports whether it is worth waiting for node i to serve.
func (p *planner) mayTakeOver(i int, hurried bool) bool {
	node := p.Nodes[i]
	gaveUp := node.Denied || node.Phase == Silent && node.Overdue || hurried && node.Obstacle.Seen()
	return !gaveUp && (!node.leaving() || !p.owns(i))
}

// departing returns the terminating nodes that still have slots to hand over.
func (p *planner) departing() []int {
	return slices.DeleteFunc(Owners(p.step.Map), func(i int) bool { return !p.Nodes[i].leaving() })
}

// arriving reports whether a wanted node without slots is expected.
func (p *planner) arriving() bool {
	return slices.ContainsFunc(firstOrdinals(p.Want), func(i int) bool { return p.Nodes[i].awaited() && !p.owns(i) })
}
