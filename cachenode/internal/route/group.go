package route

import (
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// atomicBytes is how much a group returns before its last reads go on without isolation.
const atomicBytes = 4 << 20

// AtomicLimit returns the most bytes that a group returns up to its last write.
func (r *Router) AtomicLimit() int { return atomicBytes + int(r.Store.MaxValue()) + 1<<10 }

func replyTooLong(limit int) error {
	return wire.Errorf("a transaction that writes may return at most %d bytes; read large values outside it", limit)
}

// runGroup carries out a group whose slots are locked and served. It returns how many of its
// steps are done: none for want of room or time, or all, unless only reads are left.
func (w *worker) runGroup(group []Step) int {
	// Checked under the locks, these two keep a request that its sender has given up off later writes.
	if w.ctx.Err() != nil || w.Backups.Active() && !w.backupsReachable(group) {
		w.fail(group, command.Unavailable)
		return len(group)
	}
	if w.request != nil && writes(group) && w.request.Expired(w.deadline) {
		return 0
	}
	if len(group) == 1 {
		if w.run(&group[0], w.room); group[0].Status == command.Pending {
			return 0
		}
		return 1
	}
	if need := w.need(group); need > max(0, w.room) {
		group[0].Need = need
		return 0
	}
	return w.runAtomically(group)
}

// need returns about how many bytes of stored data a group will return.
func (w *worker) need(group []Step) (need int) {
	for _, s := range group {
		if !s.Command.Has(command.Returns) || need > atomicBytes {
			continue
		}
		for key := range s.Keys() {
			w.Store.Export(s.DB, key, func(e *entry.Entry) {
				if e.Meta.Type == entry.String || !s.Command.Has(command.Fast) {
					need += int(e.Meta.Length)
				}
			})
		}
	}
	return need
}

// runAtomically runs a group that has begun, none of whose steps may now be put off.
func (w *worker) runAtomically(group []Step) int {
	onlyReadsFrom := len(group)
	for onlyReadsFrom > 0 && group[onlyReadsFrom-1].Command.Has(command.Readonly) {
		onlyReadsFrom--
	}
	start, limit, skip := w.room, w.AtomicLimit(), 0
	for i := range group {
		s, returned := &group[i], start-w.room
		if skip > 0 {
			s.Status, skip = command.Skipped, skip-1
			continue
		}
		if returned > atomicBytes && i >= onlyReadsFrom {
			return i
		}
		s.Need = 0
		switch w.run(s, limit-returned); {
		case s.Status == command.Pending && i >= onlyReadsFrom && i > 0:
			return i
		case s.Status == command.Pending:
			s.Refuse(w.replies, replyTooLong(limit))
		case s.Command.Has(command.Guard) && wire.IsError(s.Reply):
			skip = s.Guarded
		}
	}
	return len(group)
}

// run carries out one step, whose slots are locked and served.
func (w *worker) run(s *Step, room int) {
	if s.Command.Has(command.Write) && (s.spread || w.Slots.Slot(s.slot).Arrival() != nil) {
		s.eachKey(func(key entry.Key) {
			if a := w.Slots.Slot(slot.Of(key.Name)).Arrival(); a != nil {
				w.Mover.WillChange(a, key)
			}
		})
	}
	if w.Backups.Active() {
		w.runWithBackups(s, max(1, room))
	} else {
		s.Run(w.db, w.replies, max(1, room))
	}
	s.Awaited = s.Awaited || w.db.Told() && s.Command.Has(command.Write)
	w.room -= len(s.Reply)
}
