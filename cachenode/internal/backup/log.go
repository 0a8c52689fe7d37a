package backup

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// An entry enters a stream under the lock of its set, as does its eviction or its removal. So a
// backup sees them in the order in which they happened.

const (
	// maxShort is the length of the longest value that travels as one effect.
	maxShort = 32 << 10
	// pieceBytes is the size of the pieces of any other.
	pieceBytes = 256 << 10
)

// Reachable reports false if a backup of a slot is known to be out of reach. A write must then not begin.
func (s *Service) Reachable(slot int) bool {
	for _, st := range s.routes.Load().of(slot) {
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
			case len(st.next) > maxBacklog:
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
		if !lags || !st.awaitRoom(maxBacklog, patience) {
			return st.dropKey(c.Key)
		}
	}
}

func isLong(e *entry.Entry) bool { return e.Withheld() || len(e.Stored) > maxShort }

// addEntry adds an effect with data in place of e's value. The caller holds mu, and the lock of e's set.
func (st *stream) addEntry(kind effectKind, e *entry.Entry, data []byte) (tick uint64) {
	if st.removals.Load() > 0 {
		if st.sentDuringRemoval == nil {
			st.sentDuringRemoval = map[uint64]struct{}{}
		}
		st.sentDuringRemoval[hashOf(e.Name())] = struct{}{}
	}
	tick = st.begin(kind)
	st.next = appendEntry(st.next, e, data)
	return tick
}

var seed = maphash.MakeSeed()

func hashOf(key entry.Key) uint64 { return maphash.Bytes(seed, key.Name) + uint64(key.DB) }

func (st *stream) dropKey(key entry.Key) (tick uint64) {
	st.mu.Lock()
	defer st.mu.Unlock()
	return st.addDrop(key)
}

// addDrop is dropKey for a caller that holds mu.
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
		if len(st.next) <= 2*maxBacklog {
			st.addDrop(key)
			st.flush()
		} else {
			st.due.Add(in)
			signal(st.refillDue)
		}
		st.mu.Unlock()
	}
}

// sendLong sends a value in pieces, while its slot is locked. It returns the last tick, or 0 if the
// entry has gone or the backup does not take them.
func (st *stream) sendLong(kind effectKind, key entry.Key) (tick uint64) {
	st.long.Lock()
	defer st.long.Unlock()
	entries := st.node.Store
	var meta entry.Meta
	withEntry := func(add func(*entry.Entry)) bool {
		return st.awaitRoom(maxBacklog/2, patience) && entries.Export(key.DB, key.Name, func(e *entry.Entry) {
			st.mu.Lock()
			defer st.mu.Unlock()
			add(e)
		})
	}
	addPiece := func(piece []byte) {
		st.begin(pieceEffect)
		st.next = appendData(st.next, piece)
	}

	var length int
	more := withEntry(func(e *entry.Entry) {
		meta, length = e.Meta, len(e.Stored)
		st.addEntry(startEffect, e, nil)
		st.next = binary.AppendUvarint(st.next, uint64(length))
	})
	for from := 0; more && from < length; from += pieceBytes {
		more = withEntry(func(e *entry.Entry) { addPiece(e.Stored[from:min(from+pieceBytes, length)]) })
	}
	for cursor := uint64(0); more && length == 0; {
		piece := entries.ExportPiece(key, meta.Version, cursor, pieceBytes)
		if piece.Need > 0 {
			piece = entries.ExportPiece(key, meta.Version, cursor, piece.Need)
		}
		more = len(piece.Data) > 0 && withEntry(func(*entry.Entry) { addPiece(piece.Data) })
		if cursor = piece.Next; cursor == 0 {
			break
		}
	}
	if more {
		withEntry(func(e *entry.Entry) { tick = st.addEntry(kind, e, nil) })
	}
	return tick
}
