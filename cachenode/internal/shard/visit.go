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
	done, bounced := n.serve(ctx, b, v.steps, room, r)
	var need int64
	if done < len(v.steps) {
		need = b.Results[done].N
	}
	r.Reply = binary.AppendVarint(appendBool(r.Reply, bounced), need)
	for i := range done {
		r.Reply = appendResult(r.Reply, &b.Results[i])
	}
	return nil
}

func (v *visit) recycle() {
	if cap(v.steps) <= roundSteps {
		v.batch.Reset()
		v.steps = v.steps[:0]
		visits.Put(v)
	}
}
