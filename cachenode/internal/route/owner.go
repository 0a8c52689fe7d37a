package route

import (
	"context"

	"github.com/setcache/setcache/cachenode/internal/backup"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/store"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A worker runs steps on this node.
type worker struct {
	*Router
	db, blank *store.DB

	ctx     context.Context
	replies *wire.Writer
	// request is set if the steps have come over a link, with a deadline.
	request  *peer.Request
	deadline int64
	// hold is set if the steps are part of a transaction.
	hold ownership.HoldID
	// room is what is left for replies.
	room int
	// debts are the changes that steps have made or seen, and that backups have yet to confirm.
	// A transaction has those of the worker that runs it, which settles them.
	debts   *backup.Debts
	settles bool
	// shared is set if the steps are those of several clients, so that an obstacle must not be waited
	// for. On those clients' own node, answer is their [command.Batch.Answer].
	shared bool
	answer func() int
}

func (r *Router) newWorker() worker {
	return worker{Router: r, db: r.Store.Open(), blank: r.Store.Blank(), debts: new(backup.Debts), settles: true}
}

// serve runs steps in order, and returns how many are done. It stops early when it has returned
// enough bytes or has no room for more, at the deadline, or, with bounced set, at a slot of another node.
func (w *worker) serve(steps []Step, room int) (done int, bounced bool) {
	if !w.Slots.Leased() {
		w.fail(steps, command.Unavailable)
		return len(steps), false
	}
	defer func() { w.settle(steps[:done]) }()
	var fetched ownership.Tick
	prefetched, foreseen := 0, 0
	defer w.db.Foresee(0, nil) // The steps' arguments do not outlast them.
	for w.room = room; done < len(steps) && room-w.room <= replyBytes; {
		if done >= prefetched {
			prefetched = done + w.prefetch(steps[done:])
		}
		if done >= foreseen {
			foreseen = done + w.foresee(steps[done:])
		}
		group := firstGroup(steps[done:])
		if w.hold == 0 && (group[0].spans || nests(group)) {
			if w.request != nil && group[0].slot != noSlot && w.Slots.View().RangeOf(group[0].slot).Owner != w.Slots.Self() {
				return done, true
			}
			ran := w.transact(group)
			if done += ran; ran < len(group) {
				return done, false
			}
			continue
		}
		ran, why := w.attempt(group, fetched)
		if why == ownership.Elsewhere || why == ownership.None && ran < len(group) {
			return done + ran, why == ownership.Elsewhere
		}
		if why != ownership.None && w.shared {
			return done, false
		}
		if why != ownership.None && !w.await(why, steps[done:], &fetched) {
			w.fail(group, command.Unavailable)
			ran = len(group)
		}
		done += ran
	}
	return done, false
}

// prefetch starts to load the slots and entries of the first few steps, and returns their number.
func (w *worker) prefetch(steps []Step) int {
	return w.Store.Prefetch(len(steps), func(i int) (uint8, []byte) {
		raw.PrefetchEnds(w.Slots.Slot(max(0, steps[i].slot)))
		return steps[i].DB, steps[i].key
	})
}

// foresee tells the store of a run of steps on one slot, and returns its length. The argument
// after a key often names a member.
func (w *worker) foresee(steps []Step) (n int) {
	const most = 16
	for n < min(len(steps), most) && steps[n].slot == steps[0].slot && len(steps[n].Args) > 1 {
		n++
	}
	if n > 1 {
		w.db.Foresee(n, func(i int) []byte { return steps[i].Args[1] })
	}
	return n
}

// settle waits for what must happen before the replies to steps leave: backups confirm them, and
// the invalidations that they have caused reach their clients' nodes.
func (w *worker) settle(steps []Step) {
	if w.answer != nil && anyAwaited(steps) {
		w.answer()
	}
	if w.settles {
		w.awaitBackups(steps)
	}
	if w.db.Told() {
		detach(w.request)
		w.db.AwaitTold(w.ctx)
	}
}

// await deals with an obstacle to the first group of steps, and reports whether that may be gone.
func (w *worker) await(why ownership.Obstacle, steps []Step, fetched *ownership.Tick) bool {
	detach(w.request)
	slots := slotsOf(firstGroup(steps))
	switch why {
	case ownership.Unfetched:
		tick, ok := w.Mover.Fetch(w.ctx, keysToFetch(steps))
		*fetched = max(*fetched, tick)
		return ok
	case ownership.Unclaimed:
		return w.Slots.AwaitClaims(w.ctx, &slots)
	case ownership.Held:
		return w.Slots.AwaitRelease(w.ctx, &slots)
	default:
		return false
	}
}

// detach lets a link go on while one of its requests waits. Calls from this node's own clients have none.
func detach(request *peer.Request) {
	if request != nil {
		request.Detach()
	}
}

// attempt runs a group under the locks of its slots, unless there is an obstacle.
// A panic in a user's policy, which package http recovers from, leaves no slot locked.
func (w *worker) attempt(group []Step, fetched ownership.Tick) (ran int, why ownership.Obstacle) {
	if !oneSlot(group) {
		return w.attemptOnSlots(group, fetched)
	}
	s := w.Slots.Slot(group[0].slot)
	s.Lock()
	defer s.Unlock()
	if why = s.Obstacle(fetched, w.hold); why == ownership.None {
		ran = w.runGroup(group)
	}
	return ran, why
}

func (w *worker) attemptOnSlots(group []Step, fetched ownership.Tick) (ran int, why ownership.Obstacle) {
	slots := slotsOf(group)
	for slot := range slots.All() {
		w.Slots.Slot(slot).Lock()
		why = max(why, w.Slots.Slot(slot).Obstacle(fetched, w.hold))
	}
	defer func() {
		for slot := range slots.All() {
			w.Slots.Slot(slot).Unlock()
		}
	}()
	if why == ownership.None {
		ran = w.runGroup(group)
	}
	return ran, why
}

// keysToFetch returns the keys whose entries matter to steps.
func keysToFetch(steps []Step) (keys []entry.Key) {
	for _, s := range steps {
		cmd := s.Command
		if !cmd.Has(command.Overwrites) || cmd.Words(len(s.Args)) > max(cmd.Arity, -cmd.Arity) {
			s.eachKey(func(key entry.Key) { keys = append(keys, key) })
		}
	}
	return keys
}

// fail ends steps that no owner has answered. Reads find no entries, and the others get status.
// A script or a transaction must not go on from such a miss, so there reads get status too.
func (w *worker) fail(steps []Step, status command.Status) {
	w.unavailable.Add(uint64(len(steps)))
	for _, s := range steps {
		if s.Status, s.Reply = status, nil; s.Command.Has(command.Readonly) && !s.Command.Has(command.Nests) && w.hold == 0 {
			s.Need = 0
			s.Run(w.blank, w.replies, 0)
		}
	}
}
