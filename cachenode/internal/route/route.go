// Package route takes each call to the owner of its keys, and runs it there.
//
// It knows keys, slots and the traits of package command, and no command by name. A batch is
// divided among the owners (plan.go). Each other owner gets one frame (forward.go, frame.go),
// while this node works on its own part. An owner runs a group of calls under the locks of its
// slots (owner.go, group.go). A group that spans owners, or has a script, is a transaction (transaction.go).
// A batch that several clients share gets one attempt, in which none waits for another (share.go).
package route

import (
	"cmp"
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/backup"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

const (
	// replyBytes is how much a node returns for a batch before it lets the caller catch up.
	replyBytes = 256 << 10
	// maxBounces is how often in a row a call is sent to a node that does not run it.
	maxBounces = 8
)

// Options are what a [Router] works with.
type Options struct {
	Slots   *ownership.Table
	Store   *store.Store
	Mover   *move.Mover
	Backups *backup.Service
	Peers   *peer.Pool
	Server  *peer.Server
	// Commands are those that other nodes may ask for.
	Commands *command.Table
	// Legacy is the format for nodes that speak version 1.
	Legacy Format
}

// A Router is one node's way to all keys.
type Router struct {
	Options

	dispatches, visits, transactions sync.Pool
	granted                          grantedHolds
	forwarded, frames, unavailable   atomic.Uint64
}

// New returns a router that answers other nodes' calls.
func New(opts Options) *Router {
	r := &Router{Options: opts}
	r.dispatches.New = func() any { return &dispatch{worker: r.newWorker(), ended: make(chan struct{}, 1)} }
	r.visits.New = func() any { return &visit{worker: r.newWorker()} }
	r.transactions.New = func() any {
		t := &transaction{dispatch: dispatch{worker: r.newWorker()}, owners: map[int]int{}, lease: r.Server.Lease()}
		t.script = scriptRun{Keyspace: r.Store.Blank(), t: t}
		return t
	}
	r.granted.byToken = map[uint64]context.CancelFunc{}
	r.Server.Handle(peer.MethodCalls, r.answerCalls)
	r.Server.Handle(peer.MethodHold, r.answerHold)
	r.Server.Handle(peer.MethodUnhold, r.answerUnhold)
	return r
}

// Do runs the batch's Pending calls, those on one key in their order. It bounds the bytes that
// it returns, so it may leave some Pending: the first of them only for want of [command.Batch.Room].
// The caller then consumes the replies before that one, and calls again. For a batch that
// several clients share, see [command.Batch.Answer].
//
// With redirect set, a call for another node's slot is Moved instead of forwarded.
func (r *Router) Do(ctx context.Context, b *command.Batch, redirect bool) {
	d := r.dispatches.Get().(*dispatch)
	d.ctx, d.replies, d.calls, d.redirect = ctx, &b.Replies, b.Calls, redirect
	d.shared, d.answer = b.Answer != nil, b.Answer
	defer d.recycle()

	room, returned := cmp.Or(b.Room, math.MaxInt32), 0
	if d.shared {
		d.plan(0)
		d.divide(room)
		d.runShared()
		return
	}
	for first, bounces := nextPending(b.Calls, 0), 0; first < len(b.Calls); {
		needed := b.Calls[first].Need
		d.plan(first)
		d.divide(max(1, room-returned))
		returned += d.run()

		switch next := nextPending(b.Calls, first); {
		case next == len(b.Calls), next > first && returned >= min(room, replyBytes):
			return
		case b.Calls[next].Need > room-returned:
			return
		case next > first, b.Calls[next].Need > needed:
			first, bounces = next, 0
		case bounces < maxBounces && pause.For(ctx, time.Duration(bounces*bounces)*time.Millisecond):
			bounces++
		default:
			d.fail(firstGroup(d.parts[0].steps), command.Unavailable)
			first, bounces = nextPending(b.Calls, first), 0
		}
	}
}

func nextPending(calls []command.Call, i int) int {
	for i < len(calls) && calls[i].Status != command.Pending {
		i++
	}
	return i
}

// run sends each other owner its part, works on this node's meanwhile, and collects the replies.
// It returns their length. What an owner has not run stays pending.
func (d *dispatch) run() (returned int) {
	parts, self := d.parts[:d.used], d.Slots.Self()
	for _, p := range parts {
		if p.owner != self {
			d.send(p)
		}
	}
	for _, p := range parts {
		if p.owner != self {
			continue
		}
		if _, bounced := d.serve(p.steps, p.room); bounced {
			d.Slots.AwaitAdoption()
		}
	}
	for _, p := range parts {
		if p.owner != self {
			d.collect(p)
		}
		for _, s := range p.steps {
			returned += len(s.Reply)
		}
	}
	return returned
}

// Report fills in the counters of calls.
func (r *Router) Report(traffic *admin.TrafficStats) {
	traffic.Forwarded, traffic.Frames, traffic.Unavailable = r.forwarded.Load(), r.frames.Load(), r.unavailable.Load()
}
