package shard

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// maxBounces is how often in a row an operation is sent to a node that turns out not to own its key.
const maxBounces = 8

// Do implements [op.Cache].
func (c cache) Do(ctx context.Context, b *op.Batch) {
	r := c.node.rounds.Get().(*round)
	r.cache, r.batch = c, b
	defer r.recycle()

	room, returned := cmp.Or(b.Room, math.MaxInt32), 0
	for first, bounces := nextPending(b, 0), 0; first < len(b.Ops); {
		needed := b.Results[first].N
		r.plan(first)
		r.divide(max(1, room-returned))
		r.run(ctx)

		next := nextPending(b, first)
		returned += r.returned()
		switch {
		case next == len(b.Ops), next > first && returned >= min(room, replyBytes):
			return
		case b.Results[next].N > int64(room-returned):
			return
		case next > first, b.Results[next].N > needed:
			first, bounces = next, 0
		case bounces < maxBounces && pause.For(ctx, time.Duration(bounces*bounces)*time.Millisecond):
			bounces++
		default:
			c.node.fail(b, firstGroup(r.shares[0].steps), op.Unavailable)
			first, bounces = nextPending(b, first), 0
		}
	}
}

func nextPending(b *op.Batch, i int) int {
	for i < len(b.Results) && b.Results[i].Status != op.Pending {
		i++
	}
	return i
}

// returned counts the bytes of the values that the round has returned.
func (r *round) returned() (n int) {
	for _, s := range r.shares[:r.used] {
		for _, step := range s.steps {
			n += len(r.batch.Results[step.at].Value)
		}
	}
	return n
}

func (r *round) recycle() {
	if cap(r.group) <= roundSteps {
		r.view, r.batch = nil, nil
		r.node.rounds.Put(r)
	}
}

// run sends each other owner its share in one frame, serves this node's meanwhile, and
// collects the results. What an owner has not run stays pending.
func (r *round) run(ctx context.Context) {
	n, shares := r.node, r.shares[:r.used]
	for _, s := range shares {
		if s.owner != n.self {
			r.send(s)
		}
	}
	for _, s := range shares {
		if s.owner != n.self {
			continue
		}
		if _, bounced := n.serve(ctx, r.batch, s.steps, s.room, nil); bounced {
			n.awaitAdoption()
		}
	}
	for _, s := range shares {
		if s.owner != n.self {
			r.collect(ctx, s)
		}
	}
}

func (r *round) send(s *share) {
	r.message.Bytes = binary.AppendUvarint(r.message.Bytes, uint64(s.room))
	for _, step := range s.steps {
		encodeOp(&r.message, &r.batch.Ops[step.at], step.chained)
	}
	r.node.peers.Start(&s.call, s.owner, methodOps, &r.message)
	r.message.Reset()
	r.node.traffic.forwarded.Add(uint64(len(s.steps)))
	r.node.traffic.frames.Add(1)
}

func (r *round) collect(ctx context.Context, s *share) {
	n := r.node
	var bounced bool
	err := s.call.Wait()
	if err == nil {
		bounced, err = r.decode(s)
	}
	outdated := n.view.Load() != r.view
	switch {
	case errors.Is(err, peer.ErrNotSent):
		if !outdated {
			n.fail(r.batch, s.steps, op.Unavailable)
		}
	case err != nil:
		// The owner may have applied the writes, so they are never sent again.
		n.fail(r.batch, s.steps, op.Unknown)
	case bounced && !outdated:
		// If this fails, so does the next round.
		_ = n.exchangeMaps(ctx, s.owner)
	}
}

// decode reads the reply to a share: whether it bounced, what room the first step that has
// not run needs, and the results of those before it.
func (r *round) decode(s *share) (bounced bool, err error) {
	d := decoder{rest: r.batch.Buffer.Keep(&s.call.Reply)}
	bounced, need := d.bool(), d.int()
	for _, step := range s.steps {
		if !d.more() {
			r.batch.Results[step.at].N = need
			break
		}
		d.result(&r.batch.Results[step.at])
	}
	d.check(!d.more())
	return bounced, d.err
}
