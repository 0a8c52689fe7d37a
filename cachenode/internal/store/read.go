package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

// GetValue is [DB.Get] for a caller that needs no description of the entry.
func (db *DB) GetValue(key []byte, to entry.Sink) (found bool, err error) {
	db.at(key)
	if db.blank {
		return false, nil
	}
	var r read
	found = db.view(db.key, func(v packed.Value, meta engine.Meta) {
		if data, plain := v.Plain(); plain {
			r.space, r.err = to.Space(len(data))
			copy(r.space, data)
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

// A read is a string on its way to a sink: space is for its bytes from an offset on.
type read struct {
	space []byte
	from  int64
	err   error
}

// beginRead describes an entry, and copies its string unless that is compressed. It runs under the set's lock.
func (db *DB) beginRead(v packed.Value, meta engine.Meta, first, last int64, to entry.Sink) read {
	var content packed.Content
	if db.describe(&content, v, meta); content.Type != entry.String {
		return read{err: entry.ErrWrongType}
	}
	from, end := clampRange(first, last, db.found.Meta.Length)
	space, err := to.Space(int(end - from))
	if content.Codec == entry.None {
		copy(space, content.Data[from:])
	}
	return read{space, from, err}
}

// endRead decompresses, which is slow, and so happens outside the set's lock.
func (db *DB) endRead(r read, to entry.Sink) error {
	if r.err != nil || !db.found.Found {
		return r.err
	}
	if db.sink = to; db.found.Meta.Codec == entry.None {
		return nil
	}
	return db.load(r.space, int(r.from))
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
		db.revisit(func(old packed.Content) { copy(dst, old.Data[from:]) })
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
