package route

import (
	"slices"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// With second copies a step runs as ever, and its reply is held back until the backups of its
// slots have all that it has changed or may have seen. So a pipeline waits once.

// backupsReachable reports false for writes that a backup is known to be unable to take.
func (w *worker) backupsReachable(group []Step) bool {
	if !writes(group) {
		return true
	}
	for i := range group {
		for slot := range group[i].slots() {
			if !w.Backups.Reachable(slot) {
				return false
			}
		}
	}
	return true
}

// runWithBackups runs a step, whose slots are locked, and passes on what it has changed.
func (w *worker) runWithBackups(s *Step, room int) {
	if !s.Command.Has(command.Write) {
		s.Run(w.db, w.replies, room)
	} else {
		w.db.Record()
		s.Run(w.db, w.replies, room)
		changed := w.db.Changes(func(c *store.Change) { w.Backups.Changed(c, w.beforeWaiting) })
		// A backup may have what the owner lacks, and the command must hold for that too.
		if changed == 0 || !s.Command.Keys.One() || s.Command.Has(command.AnyDB) {
			s.eachKey(func(key entry.Key) { w.Backups.DropIfAbsent(key, w.beforeWaiting) })
		}
	}
	for slot := range s.slots() {
		s.Awaited = w.Backups.Owe(w.debts, slot) || s.Awaited
	}
}

func (w *worker) beforeWaiting() { detach(w.request) }

// awaitBackups takes back the replies of those groups of steps that could still be undone. A script may have used any slot.
func (w *worker) awaitBackups(steps []Step) {
	unconfirmed := w.debts.Settle(w.ctx, w.beforeWaiting)
	for unconfirmed != nil && len(steps) > 0 {
		group := firstGroup(steps)
		if steps = steps[len(group):]; w.answer != nil && !anyAwaited(group) {
			continue // It depends on nothing that is unconfirmed, and its client may have had the replies.
		}
		slots := slotsOf(group)
		slots.Intersect(unconfirmed)
		for i, s := range group {
			if (slots.Len() > 0 || nests(group)) && (s.Status == command.Done || s.Status == command.Skipped) {
				w.fail(group[i:i+1], command.Unknown)
			}
		}
	}
}

// mayGoOnAt reports whether a transaction may send its parts. Another node must not act on what could still be undone here.
func (t *transaction) mayGoOnAt(parts []*part) bool {
	elsewhere := slices.ContainsFunc(parts, func(p *part) bool { return p.owner != t.Slots.Self() })
	t.broken = t.broken || elsewhere && !t.debts.Await(t.ctx, t.beforeWaiting)
	return !t.broken
}
