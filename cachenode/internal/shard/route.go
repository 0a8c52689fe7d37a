package shard

import (
	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// roundSteps bounds the operations in one round, unless a single atomic group has more.
const roundSteps = 4096

// A round is as much of a batch as its owners can work on side by side. Rounds are reused,
// so that routing allocates nothing.
type round struct {
	cache
	view  *view
	batch *op.Batch

	shares []*share // the first used of them belong to this round
	used   int
	steps  int
	// serial is set once the round has a step that no other node may overtake.
	serial bool

	group   []step
	message peer.Message
}

// A share is one owner's part of a round.
type share struct {
	owner int
	steps []step
	room  int // for the values that it returns
	call  peer.Call
}

// plan divides pending operations among their owners, from the index first on. It takes at
// least one, and never skips any: so those on one key stay in order.
func (r *round) plan(first int) {
	b := r.batch
	r.view, r.used, r.steps, r.serial = r.node.view.Load(), 0, 0, false
	unread := 0   // bytes of results that the caller cannot have consumed yet
	divided := -1 // the end of the group at hand, if it spans nodes

	for i := first; i < len(b.Ops) && r.steps < roundSteps && unread <= replyBytes; {
		if b.Results[i].Status != op.Pending {
			unread += len(b.Results[i].Value)
			i++
			continue
		}
		var end int
		if i >= divided {
			if end = groupEnd(b, i); !r.gather(i, end) {
				divided = end
			}
		}
		if i < divided {
			end = guardedEnd(b, i)
			r.gather(i, end)
		}
		if !r.assign(i < divided && b.Ops[i].Flags.Has(op.Ordered)) {
			return
		}
		i = end
	}
}

// divide shares out room. The first operation gets what it is known to need, so that it runs.
func (r *round) divide(room int) {
	if r.used == 0 {
		return
	}
	first := r.shares[0]
	need := int(r.batch.Results[first.steps[0].at].N)
	each := max(1, (room-need)/r.used)
	for _, s := range r.shares[:r.used] {
		s.room = each
	}
	first.room = min(room, need+each)
}

func groupEnd(b *op.Batch, i int) int {
	for i+1 < len(b.Ops) && b.Ops[i].Flags.Has(op.Chained) {
		i++
	}
	return i + 1
}

// guardedEnd returns the end of the operation at i and of all that depend on it.
func guardedEnd(b *op.Batch, i int) int {
	end := i + 1
	for ; i < end; i++ {
		if o := &b.Ops[i]; o.Kind.Guards() {
			end = max(end, i+1+int(min(o.N, int64(len(b.Ops)-i-1))))
		}
	}
	return end
}

// gather makes a group of the pending operations from i up to end. It gives up, and returns
// false, if they have different owners.
func (r *round) gather(i, end int) bool {
	r.group = r.group[:0]
	for i < end {
		next, from := guardedEnd(r.batch, i), len(r.group)
		for ; i < next; i++ {
			if r.batch.Results[i].Status == op.Pending {
				r.group = append(r.group, stepOf(r.batch, i))
			}
		}
		switch added := r.group[from:]; {
		case len(added) == 0:
		case !r.node.alone && !oneSlot(added):
			r.conclude(added, op.Result{Status: op.CrossSlot})
			r.group = r.group[:from]
		case from > 0 && r.rangeOf(added[0]).Owner != r.rangeOf(r.group[0]).Owner:
			return false
		}
	}
	return true
}

func oneSlot(steps []step) bool {
	for _, s := range steps {
		if s.slot != steps[0].slot || s.target != s.slot {
			return false
		}
	}
	return true
}

func (r *round) rangeOf(s step) *admin.Range { return r.view.rangeOf(int(s.slot)) }

// assign gives the gathered group to its owner, or returns false if it must wait for the next round.
func (r *round) assign(ordered bool) bool {
	if len(r.group) == 0 {
		return true
	}
	first := r.group[0]
	owner := r.rangeOf(first).Owner
	switch {
	case owner == admin.NoOwner:
		r.node.fail(r.batch, r.group, op.Unavailable)
		return true
	// While a slot moves, its new owner may not know yet, and would send the client back.
	case r.own && owner != r.node.self && r.rangeOf(first).Flipped == 0:
		r.conclude(r.group, op.Result{Status: op.Moved, N: int64(first.slot), Value: []byte(r.node.peers.Host(owner))})
		return true
	}

	r.serial = r.serial || ordered
	if r.serial && r.used > 0 && (r.used > 1 || r.shares[0].owner != owner) {
		return false
	}
	s := r.shareOf(owner)
	for i, step := range r.group {
		step.chained = i+1 < len(r.group)
		s.steps = append(s.steps, step)
	}
	r.steps += len(r.group)
	return true
}

func (r *round) conclude(steps []step, result op.Result) {
	for _, s := range steps {
		r.batch.Results[s.at] = result
	}
}

func (r *round) shareOf(owner int) *share {
	for _, s := range r.shares[:r.used] {
		if s.owner == owner {
			return s
		}
	}
	if r.used == len(r.shares) {
		r.shares = append(r.shares, new(share))
	}
	s := r.shares[r.used]
	s.owner, s.steps = owner, s.steps[:0]
	r.used++
	return s
}
