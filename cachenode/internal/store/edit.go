package store

import (
	"strconv"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

// edit carries out a write whose new string depends on the old one, which build makes outside
// the lock. If the entry goes meanwhile, edit starts again, and this time finds none.
func (db *DB) edit(key []byte, build func() error) error {
	for {
		db.at(key)
		db.look(engine.Keep())
		existed := db.found.Found
		if db.found.Meta.Type != entry.String {
			return entry.ErrWrongType
		}
		if err := build(); err != nil || db.found.Found == existed {
			return err
		}
	}
}

// loadOld fills dst with the string that was found, if there is one. It reports whether the edit can go on.
func (db *DB) loadOld(dst []byte) (ok bool, err error) {
	if !db.found.Found {
		return true, nil
	}
	err = db.load(dst, 0)
	return db.found.Found, err
}

// commit stores data in place of the string that was found, and keeps its deadline and content
// type. It stores nothing if that entry has gone.
func (db *DB) commit(data []byte) error {
	existed := db.found.Found
	return db.write(data, db.found.ContentType, entry.Expiry{Mode: entry.Keep}, entry.Implied, func() bool { return db.found.Found == existed })
}

// Append adds to the end of a string, and returns its new length.
func (db *DB) Append(key, suffix []byte) (length int64, err error) {
	err = db.edit(key, func() error { return db.splice(db.found.Meta.Length, suffix) })
	return db.found.Meta.Length, err
}

// SetRange overwrites a part of a string, as Redis's SETRANGE does, and returns its new length.
func (db *DB) SetRange(key []byte, offset int64, part []byte) (length int64, err error) {
	err = db.edit(key, func() error {
		if len(part) == 0 {
			return nil
		}
		return db.splice(offset, part)
	})
	return db.found.Meta.Length, err
}

// splice writes part at an offset, after padding with zeros up to there.
func (db *DB) splice(offset int64, part []byte) error {
	if offset < 0 || offset > db.MaxValue()-int64(len(part)) {
		return db.tooLarge()
	}
	length := db.found.Meta.Length
	value := db.store.editing.borrow(int(max(length, offset+int64(len(part)))))
	defer db.store.editing.repay(value)
	if ok, err := db.loadOld(value.bytes[:length]); !ok {
		return err
	}
	clear(value.bytes[length:max(length, offset)])
	copy(value.bytes[offset:], part)
	db.noteBytes(offset, part)
	return db.commit(value.bytes)
}

// Incr adds to a string that is a decimal integer, and returns the sum.
func (db *DB) Incr(key []byte, amount int64) (sum int64, err error) {
	const longest = len("-9223372036854775808")
	text := db.store.editing.borrow(longest)
	defer db.store.editing.repay(text)
	err = db.edit(key, func() error {
		if db.found.Meta.Length > int64(longest) {
			return entry.ErrNotInteger
		}
		old := text.bytes[:db.found.Meta.Length]
		if ok, err := db.loadOld(old); !ok {
			return err
		}
		n, ok := decimal.ParseInt(old)
		if !ok && db.found.Found {
			return entry.ErrNotInteger
		}
		if sum, ok = decimal.AddInts(n, amount); !ok {
			return entry.ErrOverflow
		}
		return db.commit(strconv.AppendInt(text.bytes[:0], sum, 10))
	})
	return sum, err
}

// IncrFloat adds to a string that is a decimal number, and returns the sum.
func (db *DB) IncrFloat(key, amount []byte) (sum []byte, err error) {
	err = db.edit(key, func() error {
		if db.found.Meta.Length > decimal.MaxFloatLength {
			return entry.ErrNotFloat
		}
		old := []byte("0")
		if db.found.Found {
			old = make([]byte, db.found.Meta.Length)
		}
		if ok, err := db.loadOld(old); !ok {
			return err
		}
		n, isNumber := decimal.ParseFloat(old)
		increment, isIncrement := decimal.ParseFloat(amount)
		if !isNumber || !isIncrement {
			return entry.ErrNotFloat
		}
		var finite bool
		if sum, finite = decimal.AppendSum(nil, n, increment); !finite {
			return entry.ErrNotFinite
		}
		return db.commit(sum)
	})
	return sum, err
}
