package store

import (
	"slices"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

// readPiece is the most bytes that a read copies while it has a set's lock.
const readPiece = 128 << 10

// GetValue is [DB.Get] for a caller that needs no description of the entry.
func (db *DB) GetValue(key []byte, to entry.Sink) (found bool, err error) {
	db.at(key)
	if db.blank {
		return false, nil
	}
	var r read
	found = db.view(db.key, func(v packed.Value, meta engine.Meta) {
		if data, plain := v.Plain(); plain && len(data) <= readPiece {
			r.err = copyTo(to, data)
		} else {
			r = db.beginRead(v, meta, 0, -1, to)
		}
	})
	if !db.found.Found {
		return found, r.err
	}
	err = db.endRead(r, to)
	return db.found.Found, err
}

// Get copies the string under key to a sink. It counts as a hit or a miss.
func (db *DB) Get(key []byte, to entry.Sink) (entry.Outcome, error) {
	return db.GetRange(key, 0, -1, to)
}

// GetRange is Get for the bytes from first to last, by the rules of Redis's GETRANGE.
func (db *DB) GetRange(key []byte, first, last int64, to entry.Sink) (entry.Outcome, error) {
	db.at(key)
	if db.blank {
		return db.found, nil
	}
	var r read
	db.view(db.key, func(v packed.Value, meta engine.Meta) { r = db.beginRead(v, meta, first, last, to) })
	err := db.endRead(r, to)
	return db.found, err
}

// A read is a string on its way to a sink. Unless it is done, the bytes from an offset to an end are left to copy.
type read struct {
	done      bool
	from, end int64
	err       error
}

// beginRead describes an entry, and copies its string if that is quick. It runs under the set's lock.
func (db *DB) beginRead(v packed.Value, meta engine.Meta, first, last int64, to entry.Sink) read {
	var content packed.Content
	if db.describe(&content, v, meta); content.Type != entry.String {
		return read{err: entry.ErrWrongType}
	}
	from, end := clampRange(first, last, db.found.Meta.Length)
	if content.Codec == entry.None && end-from <= readPiece {
		return read{done: true, err: copyTo(to, content.Data[from:end])}
	}
	return read{from: from, end: end}
}

func copyTo(to entry.Sink, data []byte) error {
	space, err := to.Space(len(data))
	copy(space, data)
	return err
}

// endRead does what is too slow for the set's lock: it finds memory for a long string, and decompresses.
func (db *DB) endRead(r read, to entry.Sink) error {
	if r.err != nil || !db.found.Found {
		return r.err
	}
	if r.done {
		db.sink = to
		return nil
	}
	space, err := to.Space(int(r.end - r.from))
	if err != nil {
		return err
	}
	db.sink = to
	return db.load(space, int(r.from))
}

// clampRange turns GETRANGE's inclusive offsets, which count from the end if they are
// negative, into bounds of a slice.
func clampRange(first, last, length int64) (from, to int64) {
	if first < 0 && last < 0 && first > last {
		return 0, 0
	}
	if first < 0 {
		first = max(length+first, 0)
	}
	if last < 0 {
		last = max(length+last, 0)
	}
	if last = min(last, length-1); first > last {
		return 0, 0
	}
	return first, last + 1
}

// load fills dst from the string that was found, starting at an offset, unless that has gone.
func (db *DB) load(dst []byte, from int) error {
	if db.found.Meta.Codec == entry.None {
		for part := range slices.Chunk(dst, readPiece) {
			if !db.revisit(func(old packed.Content) { from += copy(part, old.Data[from:]) }) {
				break
			}
		}
		return nil
	}
	reader := squeeze.NewReader(db.found.Meta.Codec, dst, from)
	defer reader.Close()
	for !reader.Done() && db.revisit(func(old packed.Content) { reader.Fetch(old.Data) }) {
		if reader.Decode() != nil {
			db.store.cache.Remove(db.key)
			db.store.lost(db.key)
			db.missing()
			return entry.ErrCorrupt
		}
	}
	return nil
}

// revisit calls fn under the lock with the entry that was found. If there is none, or it has
// gone since, revisit records that and reports false.
func (db *DB) revisit(fn func(packed.Content)) (same bool) {
	db.store.cache.Inspect(db.key, func(v packed.Value, meta engine.Meta) {
		if same = meta.Written == db.found.Meta.Written; same {
			var content packed.Content
			v.Read(&content)
			fn(content)
		}
	})
	if !same {
		db.missing()
	}
	return same
}

// Peek describes the entry under key, of any type. That does not count as a use.
func (db *DB) Peek(key []byte) (entry.Outcome, error) { return db.check(key, engine.Keep()), nil }

// Touch is Peek that counts as a use.
func (db *DB) Touch(key []byte) (entry.Outcome, error) { return db.check(key, engine.Touch()), nil }

func (db *DB) check(key []byte, action engine.Action) entry.Outcome {
	db.at(key)
	db.look(action)
	db.store.checks.count(db.found.Found)
	if expires := db.found.Meta.Expires; expires != 0 {
		db.found.Left = max(expires-nowMillis(), 0)
	}
	return db.found
}
