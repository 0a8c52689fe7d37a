package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// This file lets commands compute on the bytes of strings.

// WithMemory lends n bytes of undefined content to use, which may read and put strings but not edit them.
func (db *DB) WithMemory(n int, use func(memory []byte) error) error {
	memory := db.store.editing.borrow(n)
	defer db.store.editing.repay(memory)
	return use(memory.bytes)
}

// Length returns that of a string. It counts as neither a use nor a check.
func (db *DB) Length(key []byte) (length int64, found bool, err error) {
	db.at(key)
	db.look(engine.Keep())
	if db.found.Meta.Type != entry.String {
		return 0, true, entry.ErrWrongType
	}
	return db.found.Meta.Length, db.found.Found, nil
}

// ReadBytes visits the bytes from..to of a string, as far as it has them, in pieces that visit may
// overwrite. It counts as a hit or a miss. If the entry goes before the last piece, it was not found.
func (db *DB) ReadBytes(key []byte, from, to int64, visit func(offset int64, piece []byte) (more bool)) (found bool, err error) {
	const pieceBytes = 64 << 10 // A compressed value has blocks of this size, so each is decoded once.
	db.at(key)
	if db.blank {
		return false, nil
	}
	db.view(db.key, func(v packed.Value, meta engine.Meta) {
		db.describe(new(packed.Content), v, meta)
	})
	if db.found.Meta.Type != entry.String {
		return true, entry.ErrWrongType
	}
	to = min(to, db.found.Meta.Length)
	memory := db.store.packing.borrow(int(min(max(to-from, 0), pieceBytes)))
	defer db.store.packing.repay(memory)
	for from < to {
		piece := memory.bytes[:min(to-from, pieceBytes-from%pieceBytes)]
		if err = db.load(piece, int(from)); !db.found.Found || !visit(from, piece) {
			break
		}
		from += int64(len(piece))
	}
	return db.found.Found, err
}

// EditBytes pads a string with zeros to at least some length, and lets edit change the bytes from..length.
// If the entry goes meanwhile, edit is called again, with zeros alone. It may run under a lock.
func (db *DB) EditBytes(key []byte, from, length int64, edit func(value []byte) (changed bool)) error {
	noted := func(value []byte) bool {
		changed := edit(value)
		db.noteBytes(from, value[from:length])
		return changed
	}
	return db.edit(key, func() error {
		old := db.found.Meta.Length
		switch {
		case max(length, old) > db.MaxValue():
			return db.tooLarge()
		case length <= old && db.found.Meta.Codec == entry.None:
			return db.editInPlace(noted)
		}
		return db.WithMemory(int(max(length, old)), func(value []byte) error {
			if ok, err := db.loadOld(value[:old]); !ok {
				return err
			}
			if clear(value[old:]); noted(value) || length > old {
				return db.commit(value)
			}
			db.look(engine.Touch())
			return nil
		})
	})
}

// editInPlace changes the string that was found in its record, so that the cost does not depend on its length.
//
// It is still a write to the engine, which gives the entry a new version. That write holds all data
// back and needs no room, so the record stays where it is, with the bytes that edit left there.
func (db *DB) editInPlace(edit func(value []byte) (changed bool)) error {
	next, changed := newDraft(nil, nil), false
	defer dropDraft(next)
	err := db.update(next, func(old packed.Value) engine.Action {
		if !db.found.Found {
			return engine.Keep()
		}
		old.Read(next)
		if changed = edit(next.Data); !changed {
			return engine.Touch()
		}
		next.Held, next.Written, next.ContentType = len(next.Data), 0, db.found.ContentType
		return engine.Store(deadline(db.found.Meta.Expires).lifetime())
	})
	if changed {
		db.modified(db.key, 0)
	}
	return err
}
