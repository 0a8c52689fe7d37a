package store

import (
	"encoding/binary"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// This file tells what commands have changed, and makes the same changes in another store.

const (
	// leastPatched is the length from which a value is worth a patch, and maxStringPatch bounds one.
	leastPatched   = 1 << 10
	maxStringPatch = 1 << 20
)

// A Change is a key whose entry a command has written or removed.
type Change struct {
	Key entry.Key
	// Patch turns the version Base into the present one, unless Base is 0. For a collection it has
	// the edits, and for a string an offset and the bytes there. It is empty if only the deadline is new.
	Base  uint64
	Patch []byte
}

// A recording has a command's changes so far, and the patch for the next.
type recording struct {
	on      bool
	changes []Change
	next    Change
}

// Record keeps the changes of the next command.
func (db *DB) Record() { db.recording.on = true }

// Changes shows visit those changes, and ends the recording.
func (db *DB) Changes(visit func(*Change)) (count int) {
	const kept = 64
	changes := db.recording.changes
	for i := range changes {
		visit(&changes[i])
	}
	clear(changes)
	if db.recording = (recording{}); cap(changes) <= kept {
		db.recording.changes = changes[:0]
	}
	return len(changes)
}

func (r *recording) add(key packed.Key) {
	r.next.Key = entry.Key{DB: key.DB(), Name: key.Name()}
	r.changes, r.next = append(r.changes, r.next), Change{}
}

// patchable reports whether the next change, to the entry that was found, should come with a patch.
func (db *DB) patchable() bool {
	db.recording.next = Change{}
	return db.recording.on && db.found.Found && db.found.Meta.Length >= leastPatched
}

// noteBytes says that the next change puts part at an offset of the string that was found.
func (db *DB) noteBytes(offset int64, part []byte) {
	if db.patchable() && len(part) <= maxStringPatch {
		db.recording.next = Change{Base: db.found.Meta.Version, Patch: append(binary.AppendUvarint(nil, uint64(offset)), part...)}
	}
}

// noteDeadline says that the next change leaves the value that was found as it is.
func (db *DB) noteDeadline(d deadline) {
	if db.patchable() && sameLayout(d, deadline(db.found.Meta.Expires)) {
		db.recording.next.Base = db.found.Meta.Version
	}
}

// noteEdits says that the next change is that of a collection.
func (db *DB) noteEdits(h *held) {
	if edits := h.value.Edits(); edits != nil {
		db.recording.next = Change{Base: uint64(h.written), Patch: edits}
	}
}

// sameLayout reports whether a record can trade one deadline for another and stay as long as it is.
func sameLayout(a, b deadline) bool { return (a < horizon) == (b < horizon) }

// Patch makes another store's change, after which that has the entry e. If this store has
// any version but the base or the result, it removes the entry instead, and reports false.
func (db *DB) Patch(e *entry.Entry, base uint64, patch []byte) bool {
	s, had := db.store, db.store.metaOf(e)
	fits := plausible(e) && had.Type == e.Meta.Type && had.Version != 0
	if fits && had.Version != e.Meta.Version {
		db.Begin(e.DB)
		fits = had.Version == base && db.End(db.applyPatch(e, patch)) == nil
	}
	if fits = fits && db.restamp(e); !fits {
		s.Drop(e.Name())
	}
	return fits
}

func (db *DB) applyPatch(e *entry.Entry, patch []byte) error {
	if e.Meta.Type != entry.String {
		v, err := db.Edit(e.Key, e.Meta.Type)
		if err != nil {
			return err
		}
		return v.Replay(patch)
	}
	offset, n := binary.Uvarint(patch)
	if n <= 0 || offset > longestValue {
		return collection.ErrCorrupt
	}
	from, part := int64(offset), patch[n:]
	return db.EditBytes(e.Key, from, from+int64(len(part)), func(value []byte) bool {
		copy(value[from:], part)
		return true
	})
}

// restamp gives an entry the version and the deadline of e, if it has that length. Like
// [DB.editInPlace], it leaves the data where it is.
func (db *DB) restamp(e *entry.Entry) (done bool) {
	next := newDraft(nil, nil)
	defer dropDraft(next)
	db.Begin(e.DB)
	db.at(e.Key)
	d := deadline(e.Meta.Expires)
	return db.End(db.update(next, func(old packed.Value) engine.Action {
		if done = db.found.Found && db.found.Meta.Length == e.Meta.Length && sameLayout(d, deadline(db.found.Meta.Expires)); !done {
			return engine.Keep()
		}
		old.Read(next)
		next.Held, next.ContentType = len(next.Data), db.found.ContentType
		next.Written, next.Origin, next.Far = e.Meta.Written, e.Meta.Origin, d.far()
		return engine.Store(d.lifetime())
	})) == nil && done
}

// Drop removes the entry under a key, outside any command.
func (s *Store) Drop(key entry.Key) { s.cache.Remove(packed.NewKey(key.DB, key.Name)) }

// Has reports whether a key has an entry.
func (s *Store) Has(key entry.Key) bool { return s.cache.Contains(packed.NewKey(key.DB, key.Name)) }

// SizeOf returns what a key's entry counts against the byte limit, or 0.
func (s *Store) SizeOf(key entry.Key) int64 {
	meta, _ := s.cache.Meta(packed.NewKey(key.DB, key.Name))
	return meta.Size
}

// OnLoss has lost borrow each key whose entry expires or is evicted. It runs under the lock of the key's set.
func (s *Store) OnLoss(lost func(entry.Key)) { s.onLoss.Store(&lost) }

func (s *Store) evicted(key packed.Key) {
	s.lost(key)
	if lost := s.onLoss.Load(); lost != nil {
		(*lost)(entry.Key{DB: key.DB(), Name: key.Name()})
	}
}
