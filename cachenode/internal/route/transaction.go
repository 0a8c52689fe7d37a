package route

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A transaction runs a group that a few slots' locks cannot isolate: its keys have several owners,
// or it has a script. The transaction first holds all the group's slots at their owners (hold.go).
// It then sends each call to its owner, runs scripts here (script.go), and runs a command that
// itself spans owners on copies of its entries (gather.go). Last it lets the slots go.
//
// Nothing is undone. If a call fails or a hold is lost, the transaction is broken, and begins no more.
type transaction struct {
	dispatch
	grants []grant
	slots  []int
	// owners has the node of each slot that is held.
	owners map[int]int
	// unordered is set while the transaction has the token of [ownership.Table.Unordered].
	unordered bool
	ends      time.Time

	broken bool
	// writes counts the calls that have changed something, or may have.
	writes int
	// lease is for replies beyond the caller's room, and for copies of entries.
	lease  *budget.Lease
	script scriptRun
}

// An allowance is the bytes that some calls may return together.
type allowance struct {
	// Bytes beyond paid are borrowed. A call that would pass limit gets the error that refusal
	// makes. If that is nil, the call stays Pending.
	used, paid, limit int
	refusal           func(limit int) error
}

// transact runs a group as a transaction, and returns how many of its first steps are done.
func (w *worker) transact(group []Step) int {
	t := w.transactions.Get().(*transaction)
	t.ctx, t.replies, t.request, t.deadline = w.ctx, w.replies, w.request, math.MaxInt64
	t.debts, t.settles = w.debts, false
	defer t.finish()

	done := len(group)
	switch {
	case !t.begin(group) || w.ctx.Err() != nil:
	case w.request != nil && w.request.Expired(w.deadline):
		return 0
	default:
		// From here on the holds keep it ahead of later writes, and stopping would leave half of it.
		t.ctx = context.WithoutCancel(t.ctx)
		room := allowance{paid: w.room, limit: w.AtomicLimit(), refusal: replyTooLong}
		if ran := t.runGroup(group, &room); !t.broken {
			done = ran
		}
		w.room -= room.used
	}
	for i, s := range group[:done] {
		if s.Status != command.Done && s.Status != command.Skipped {
			w.fail(group[i:i+1], max(s.Status, command.Unavailable))
		}
	}
	return done
}

// begin holds the slots of a group's pending steps, and reports whether it could.
func (t *transaction) begin(group []Step) bool {
	if nests(group) && t.Slots.View().Sole == t.Slots.Self() && !t.takeUnordered() {
		return false
	}
	const maxAttempts = 20 // whose pauses outlast the wait for a former owner's word
	for attempt, giveUp := 0, time.Now().Add(holdLifetime); attempt < maxAttempts; attempt++ {
		start := time.Now()
		t.hold, t.ends = ownership.HoldID(rand.Uint64()|1<<63), start.Add(transactionTime)
		t.slots = appendSlots(t.slots[:0], group)
		why, owner := t.take(t.slots, start.Add(holdPatience))
		if why == ownership.None {
			return true
		}
		t.release(0)
		detach(t.request)
		if start.After(giveUp) || !t.overcome(why, owner, group) || !pause.For(t.ctx, time.Duration(attempt*attempt)*time.Millisecond) {
			break
		}
	}
	return false
}

// overcome does what it can about an obstacle, and reports whether another attempt makes sense.
func (t *transaction) overcome(why ownership.Obstacle, owner int, group []Step) bool {
	switch {
	case t.Slots.View() != t.view:
	case why == ownership.Elsewhere && owner != t.Slots.Self() && !t.unordered:
		_ = t.Mover.ExchangeMaps(t.ctx, owner) // if this fails, so does the next attempt
	case why == unreachable && (writes(group) || nests(group)):
		return false
	case why == unreachable: // That node's keys miss, and the others can still be read.
		for i, s := range group {
			if s.Status == command.Pending && s.touches(t.view, owner) {
				group[i].Status = command.Unavailable
			}
		}
	}
	return true
}

func (t *transaction) takeUnordered() bool {
	select {
	case t.Slots.Unordered() <- struct{}{}:
	default:
		detach(t.request)
		select {
		case t.Slots.Unordered() <- struct{}{}:
		case <-t.ctx.Done():
			return false
		}
	}
	if t.unordered = t.Slots.View().Sole == t.Slots.Self(); !t.unordered {
		<-t.Slots.Unordered()
	}
	return true
}

func (t *transaction) finish() {
	t.release(0)
	if t.unordered {
		<-t.Slots.Unordered()
	}
	t.lease.Release()
	t.dropSteps()
	t.ctx, t.replies, t.request, t.view = nil, nil, nil, nil
	t.unordered, t.broken, t.writes = false, false, 0
	t.transactions.Put(t)
}

// runGroup returns how many steps are done: all, unless it breaks or only reads are left.
func (t *transaction) runGroup(group []Step, room *allowance) (done int) {
	for done < len(group) && t.goesOn() {
		switch s := &group[done]; {
		case s.Status != command.Pending:
			if done++; s.Command.Has(command.Guard) && (s.Status != command.Done || wire.IsError(s.Reply)) {
				skip(group[done:min(done+s.Guarded, len(group))])
			}
		case room.used > atomicBytes && !writes(group[done:]):
			return done
		case s.Command.Has(command.Nests):
			t.runScript(s, room)
		case t.spansOwners(s):
			t.runGathered(s, room)
		default:
			t.runAtOwners(t.sideBySide(group[done:]), room)
		}
	}
	return done
}

func skip(steps []Step) {
	for _, s := range steps {
		if s.Status == command.Pending {
			s.Status = command.Skipped
		}
	}
}

// sideBySide returns the first steps that their owners can run without waiting for each other.
func (t *transaction) sideBySide(steps []Step) []Step {
	guards := steps[0].Command.Has(command.Guard)
	for i := range min(len(steps), maxSteps) {
		if s := &steps[i]; s.Command.Has(command.Nests) || s.Command.Has(command.Guard) != guards || t.spansOwners(s) {
			return steps[:i]
		}
	}
	return steps[:min(len(steps), maxSteps)]
}

func (t *transaction) goesOn() bool {
	t.broken = t.broken || time.Until(t.ends) < 0
	return !t.broken
}

// runAtOwners runs steps that each have one owner, until all are done or the transaction breaks.
func (t *transaction) runAtOwners(steps []Step, room *allowance) {
	for len(steps) > 0 {
		switch first := steps[0]; {
		case first.Status != command.Pending:
			steps = steps[1:]
		case first.Need > room.limit-room.used && room.refusal == nil:
			return
		case first.Need > room.limit-room.used:
			first.Refuse(t.replies, room.refusal(room.limit))
		case !t.goesOn():
			return
		default:
			if first.Need > room.paid-room.used {
				room.paid = room.used + t.borrow(max(first.Need, replyBytes))
			}
			room.used += t.dispatchOnce(steps[:min(len(steps), maxSteps)], room.paid-room.used)
		}
	}
}

func (t *transaction) borrow(bytes int) int {
	detach(t.request)
	t.lease.Insist(t.ctx, bytes, holdPatience)
	return bytes
}

// dispatchOnce gives each owner its pending steps, and returns the length of their replies.
func (t *transaction) dispatchOnce(steps []Step, room int) (returned int) {
	t.dropSteps()
	t.view = t.Slots.View()
	for _, s := range steps {
		if s.Status == command.Pending {
			p := t.partOf(t.owners[s.slot])
			s.Continues, s.spans = false, false
			p.steps = append(p.steps, s)
		}
	}
	if !t.mayGoOnAt(t.parts[:t.used]) {
		return 0
	}
	t.divide(max(1, room))
	returned = t.run()
	for _, p := range t.parts[:t.used] {
		for _, s := range p.steps {
			t.note(&s)
		}
	}
	return returned
}

// note takes account of a step's outcome.
func (t *transaction) note(s *Step) {
	t.broken = t.broken || s.Status > command.Done
	if s.Command.Has(command.Write) && (s.Status == command.Unknown || s.Status == command.Done && !wire.IsError(s.Reply)) {
		t.writes++
	}
}

// interrupt ends a step that consists of several calls, when the transaction has broken under it.
func (t *transaction) interrupt(s *Step, writesBefore int) {
	if s.Status, s.Reply = command.Unavailable, nil; t.writes > writesBefore {
		s.Status = command.Unknown
	}
}

func (t *transaction) spansOwners(s *Step) bool {
	if s.spread {
		for slot := range s.slots() {
			if t.owners[slot] != t.owners[s.slot] {
				return true
			}
		}
	}
	return false
}

// appendSlots appends the slots of the pending steps, in rising order and each once.
func appendSlots(slots []int, steps []Step) []int {
	for i := range steps {
		if steps[i].Status == command.Pending {
			for slot := range steps[i].slots() {
				slots = append(slots, slot)
			}
		}
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}
