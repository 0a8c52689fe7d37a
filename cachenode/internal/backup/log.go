package backup

import (
	"encoding/binary"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// An entry enters a stream under the lock of its set, as does its eviction or its removal. So a
// backup sees them in the order in which they happened.

// Reachable reports false if a backup of a slot is known to be out of reach. A write must then not begin.
func (s *Service) Reachable(slot int) bool {
	r := s.routes.Load()
	for _, st := range r.of(slot) {
		raw.Prefetch(&r.latest[slot]) // The write is about to set it.
		if st.outOfReach() {
			return false
		}
	}
	return true
}

// Changed passes on what a command has done to a key, whose slot is still locked. If a backup lags,
// it calls beforeWaiting and waits.
func (s *Service) Changed(c *store.Change, beforeWaiting func()) {
	r, in := s.routes.Load(), slot.Of(c.Key.Name)
	for _, st := range r.of(in) {
		r.latest[in].Store(st.change(c, beforeWaiting))
	}
}

// DropIfAbsent is Changed for a key that a command has only found to have no entry.
func (s *Service) DropIfAbsent(key entry.Key, beforeWaiting func()) {
	if !s.node.Store.Has(key) {
		s.Changed(&store.Change{Key: key}, beforeWaiting)
	}
}

// change returns the tick of the last effect that it has added. What it cannot send, the backup must lose.
func (st *stream) change(c *store.Change, beforeWaiting func()) (tick uint64) {
	for {
		var long, lags bool
		st.node.Store.Export(c.Key.DB, c.Key.Name, func(e *entry.Entry) {
			st.mu.Lock()
			defer st.mu.Unlock()
			switch {
			case len(st.next) > st.maxBacklog:
				lags = true
			case c.Base != 0:
				tick = st.addEntry(patchEffect, e, c.Patch)
				st.next = binary.AppendUvarint(st.next, c.Base)
			case isLong(e):
				long = true
			default:
				tick = st.addEntry(putEffect, e, e.Stored)
			}
		})
		if long || lags {
			beforeWaiting()
		}
		if long {
			tick = st.sendLong(putEffect, c.Key)
		}
		if tick != 0 {
			return tick
		}
		if !lags || !st.awaitRoom(st.maxBacklog, patience) {
			return st.giveUp(c.Key, long || lags)
		}
	}
}

// addEntry adds an effect with data in place of e's value. The caller holds mu, and the lock of e's set.
func (st *stream) addEntry(kind effectKind, e *entry.Entry, data []byte) (tick uint64) {
	st.noteSent(e.Name())
	tick = st.begin(kind)
	st.next = appendEntry(st.next, e, data)
	return tick
}

// giveUp drops the copy of an entry. One that the owner still has is sent again later.
func (st *stream) giveUp(key entry.Key, stillHere bool) (tick uint64) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if stillHere {
		st.lacks(key)
	}
	return st.addDrop(key)
}

// addDrop is for a caller that holds mu.
func (st *stream) addDrop(key entry.Key) (tick uint64) {
	tick = st.begin(dropEffect)
	st.next = appendData(append(st.next, key.DB), key.Name)
	return tick
}

// lost passes on an eviction or an expiry. Nobody waits for that, and it cannot wait itself. So if
// the backup lags too much, it is left to the next refill.
func (s *Service) lost(key entry.Key) {
	r := s.routes.Load()
	if r == nil {
		return
	}
	in := slot.Of(key.Name)
	for _, st := range r.of(in) {
		st.mu.Lock()
		if len(st.next) <= 2*st.maxBacklog {
			st.addDrop(key)
			st.flush()
		} else {
			st.due.Add(in)
			signal(st.refillDue)
		}
		st.mu.Unlock()
	}
}
