package shard

import (
	"context"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// atomicBytes is how much a group returns before its last reads go on without isolation.
const atomicBytes = 4 << 20

// runGroup carries out a group whose slots are locked and served, and returns how many of
// its steps are done: none for want of room, or all, unless only reads are left.
func (n *Node) runGroup(ctx context.Context, b *op.Batch, group []step) int {
	// Checked under the locks, this keeps a request from a superseded link off later writes.
	if ctx.Err() != nil {
		n.fail(b, group, op.Unavailable)
		return len(group)
	}
	first := &b.Results[group[0].at]
	if len(group) == 1 {
		if n.apply(b, group[0]); first.Status == op.Pending {
			return 0
		}
		return 1
	}
	if need := n.need(b, group); !b.Buffer.Fits(need) {
		first.N = int64(need)
		return 0
	}
	// Once the group has begun, none of its operations may be put off.
	limit := b.Buffer.Limit
	b.Buffer.Limit = 0
	done := n.runAtomically(b, group)
	b.Buffer.Limit = limit
	return done
}

// need returns about how many bytes of values a group will return.
func (n *Node) need(b *op.Batch, group []step) (need int) {
	for _, s := range group {
		if o := &b.Ops[s.at]; returnsValue(o) && need <= atomicBytes {
			n.store.Export(o.DB, o.Key, func(e *op.Entry) { need += int(e.Meta.Length) })
		}
	}
	return need
}

func returnsValue(o *op.Op) bool {
	return o.Kind == op.Get || o.Kind == op.GetRange || o.Flags.Has(op.ReturnOld)
}

func (n *Node) runAtomically(b *op.Batch, group []step) int {
	onlyReadsFrom := len(group)
	for onlyReadsFrom > 0 && b.Ops[group[onlyReadsFrom-1].at].Kind.Reads() {
		onlyReadsFrom--
	}
	start, limit, skip := b.Buffer.Len(), atomicBytes+n.store.MaxValue(), int64(0)
	for i, s := range group {
		o, r, returned := &b.Ops[s.at], &b.Results[s.at], b.Buffer.Len()-start
		switch {
		case skip > 0:
			*r = op.Result{Status: op.Skipped}
			skip--
		case returned > atomicBytes && i >= onlyReadsFrom:
			return i
		case int64(returned) > limit && returnsValue(o):
			r.Status, r.N = op.ReplyTooLarge, limit
		default:
			n.apply(b, s)
			if o.Kind.Guards() && r.Status == op.Unmet {
				skip = o.N
			}
		}
	}
	return len(group)
}

// apply carries out one step, whose slots are locked and served.
func (n *Node) apply(b *op.Batch, s step) {
	o, r := &b.Ops[s.at], &b.Results[s.at]
	r.N = 0 // it may hold the need of an earlier attempt
	switch {
	case o.Kind.Reads():
		n.store.Apply(o, r, &b.Buffer)
	case o.Kind.Writes():
		n.write(o, r, &b.Buffer, &n.slots[s.slot], &n.slots[s.target])
	default:
		n.inspect(o, r, &b.Buffer, &n.slots[s.slot])
	}
}

func (n *Node) write(o *op.Op, r *op.Result, buffer *op.Buffer, slot, target *slotState) {
	renames := o.Kind == op.Rename
	if slot.arrival != nil {
		n.touch(slot.arrival, o.DB, o.Key)
	}
	if renames && target.arrival != nil {
		n.touch(target.arrival, o.DB, o.Arg)
	}

	n.store.Apply(o, r, buffer)

	if slot.watched && modified(o, r) {
		n.watches.void(o.DB, o.Key)
	}
	if renames && target.watched && modified(o, r) {
		n.watches.void(o.DB, o.Arg)
	}
}
