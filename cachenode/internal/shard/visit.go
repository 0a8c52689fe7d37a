package shard

import (
	"context"
	"encoding/binary"
	"math"
	"sync"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// A visit is the memory in which a node serves another's share.
type visit struct {
	batch op.Batch
	steps []step
}

var visits = sync.Pool{New: func() any { return new(visit) }}

func (n *Node) answerOps(ctx context.Context, r *peer.Request) error {
	v := visits.Get().(*visit)
	defer v.recycle()
	b := &v.batch

	d := decoder{rest: r.Body}
	room := int(min(d.uint(), math.MaxInt32))
	for d.more() {
		o := b.Add(op.Get, 0, nil)
		d.op(o)
		s := stepOf(b, len(v.steps))
		s.chained = o.Flags.Has(op.Chained)
		v.steps = append(v.steps, s)
	}
	if d.err != nil {
		return d.err
	}
	done, bounced := n.serve(ctx, b, v.steps, min(room, replyBytes), r)
	if need := v.need(done); done == 0 && need > replyBytes && need <= room {
		r.Detach()
		defer n.borrow(ctx, need)()
		done, bounced = n.serve(ctx, b, v.steps, need, r)
	}
	r.Reply.Bytes = binary.AppendVarint(appendBool(r.Reply.Bytes, bounced), int64(v.need(done)))
	for i := range done {
		encodeResult(&r.Reply, &b.Results[i])
	}
	r.Respond()
	return nil
}

// need returns the room that the step after the done ones is known to need.
func (v *visit) need(done int) int {
	if done == len(v.steps) {
		return 0
	}
	return int(v.batch.Results[done].N)
}

func (v *visit) recycle() {
	if cap(v.steps) <= roundSteps {
		v.batch.Reset()
		v.steps = v.steps[:0]
		visits.Put(v)
	}
}
