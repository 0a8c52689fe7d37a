package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

// Put stores a string in place of whatever the key holds. It honours IfAbsent, IfPresent and IfVersion.
func (db *DB) Put(key, value []byte, how entry.Write) (entry.Outcome, error) {
	if int64(len(value)) > db.MaxValue() {
		return entry.Outcome{}, db.tooLarge()
	}
	err := db.takeOld(key, how.Old)
	if blind := how.Blind && how.If == 0 && how.Old == nil && how.Expiry.Mode != entry.Keep; blind {
		err = db.write(value, how.ContentType, how.Expiry, entry.Defaulted, nil)
	} else if err == nil {
		err = db.write(value, how.ContentType, how.Expiry, entry.Defaulted, func() bool { return db.meets(&how) })
	}
	return db.found, err
}

// PutAllIfAbsent stores pairs of keys and strings, if none of the keys has an entry.
func (db *DB) PutAllIfAbsent(pairs [][]byte) (stored bool, err error) {
	for i := 0; i < len(pairs); i += 2 {
		if db.store.cache.Contains(packed.NewKey(db.number, pairs[i])) {
			return false, nil
		}
	}
	for i := 0; i < len(pairs) && err == nil; i += 2 {
		_, err = db.Put(pairs[i], pairs[i+1], entry.Write{})
	}
	return true, err
}

// takeOld turns to a key, and reads the string that a write is about to replace if there is a sink for it.
func (db *DB) takeOld(key []byte, to entry.Sink) (err error) {
	if to == nil {
		db.at(key)
	} else {
		_, err = db.Get(key, to)
	}
	return err
}

// write stores a string if wanted, which sees the key's entry in db.found, agrees. Without wanted
// it does not look at that. If the entry gets the default deadline, that has the given origin.
func (db *DB) write(data, contentType []byte, expiry entry.Expiry, origin entry.Origin, wanted func() bool) error {
	s, next := db.store, newDraft(data, contentType)
	defer dropDraft(next)
	if codec := s.config.Load().rules.Codec(db.key.Name(), contentType, len(data)); codec != entry.None && len(data) > 0 {
		defer s.packing.repay(s.compress(next, codec))
	}
	holdBack(next)
	var err error
	if wanted == nil && !db.blank {
		err = db.refusal(s.cache.Put(db.key, packed.ValueOf(next), db.lifetimeFor(next, expiry, origin)))
	} else {
		err = db.update(next, func(packed.Value) engine.Action {
			if !wanted() {
				return db.unmet()
			}
			return engine.Store(db.lifetimeFor(next, expiry, origin))
		})
	}
	if err != nil || db.found.Unmet {
		return err
	}
	s.finishWrite(db.key, next)
	db.found.Meta = entry.Meta{Length: int64(len(data)), Written: next.Written, Version: uint64(next.Written)}
	db.modified(db.key, len(data))
	return nil
}

// lifetimeFor gives next its part of an expiry, and returns the engine's.
func (db *DB) lifetimeFor(next *packed.Content, expiry entry.Expiry, byDefault entry.Origin) engine.Lifetime {
	var d deadline
	d, next.Origin = db.deadlineFor(expiry, byDefault)
	next.Far = d.far()
	return d.lifetime()
}

// meets reports whether the entry that was found meets a write's conditions on its presence.
func (db *DB) meets(how *entry.Write) bool {
	found := db.found.Found
	return (!how.If.Has(entry.IfAbsent) || !found) &&
		(!how.If.Has(entry.IfPresent) || found) &&
		(!how.If.Has(entry.IfVersion) || found && db.found.Meta.Version == how.Version)
}

// compress gives content its compressed form, if that is smaller. The loan holds it.
func (s *Store) compress(content *packed.Content, codec entry.Codec) loan {
	// The largest values must shrink more, since both forms have to fit beside a full cache.
	room := s.packing.borrow(min(len(content.Data)-1, max(2*scratchBytes, int(s.MaxValue()/8))))
	stored := squeeze.Pack(room.bytes, codec, content.Data)
	if stored == nil {
		s.packing.repay(room)
		return loan{}
	}
	content.Data, content.Codec = stored, codec
	return room
}

// Delete removes the entry under key, of any type. It honours the conditions that Put does.
func (db *DB) Delete(key []byte, how entry.Write) (entry.Outcome, error) {
	if err := db.takeOld(key, how.Old); err != nil {
		return db.found, err
	}
	err := db.update(nil, func(packed.Value) engine.Action {
		if !db.meets(&how) {
			return db.unmet()
		}
		return engine.Delete()
	})
	if db.found.Found && !db.found.Unmet {
		db.modified(db.key, 0)
	}
	return db.found, err
}

// Expire gives the entry under key a new deadline. It honours the conditions on deadlines,
// and is unmet without an entry.
func (db *DB) Expire(key []byte, how entry.Write) (entry.Outcome, error) {
	if err := db.takeOld(key, how.Old); err != nil {
		return db.found, err
	}
	var (
		d      deadline
		origin entry.Origin
	)
	err := db.update(nil, func(old packed.Value) engine.Action {
		d, origin = db.deadlineFor(how.Expiry, entry.Defaulted)
		switch {
		case !db.found.Found || !d.replaces(&db.found.Meta, how.If):
			return db.unmet()
		case d >= horizon:
			return engine.Keep()
		}
		old.SetOrigin(origin)
		return engine.Renew(d.lifetime())
	})
	if err == nil && !db.found.Unmet && d >= horizon {
		err = db.expireFar(d, origin)
	}
	if err == nil && !db.found.Unmet {
		db.noteDeadline(d)
		db.modified(db.key, 0)
	}
	return db.found, err
}

// expireFar rewrites the record, which may have no room for the deadline, under its old version.
func (db *DB) expireFar(d deadline, origin entry.Origin) error {
	content, copied := db.copyOut()
	defer db.store.editing.repay(copied)
	content.Far, content.Origin = d.far(), origin
	return db.update(content, func(packed.Value) engine.Action {
		if !db.found.Found {
			return db.unmet()
		}
		return engine.Store(d.lifetime())
	})
}

// copyOut returns the entry that was found as it is stored, unless it has gone. The loan holds it.
func (db *DB) copyOut() (*packed.Content, loan) {
	size := db.found.Meta.Size
	if db.found.Meta.Type != entry.String {
		size = min(size, arena.MaxSmall) // The rest is not in its record.
	}
	content, copied := new(packed.Content), db.store.editing.borrow(int(size))
	db.revisit(func(old packed.Content) {
		db.pin(&old)
		*content = old
		both := append(append(copied.bytes[:0], old.Data...), old.ContentType...)
		content.Data, content.ContentType = both[:len(old.Data)], both[len(old.Data):]
	})
	return content, copied
}

// Rename moves an entry of any type to another key. It honours IfAbsent, which applies to the
// target, and is unmet without an entry.
func (db *DB) Rename(key, newKey []byte, condition entry.Condition) (entry.Outcome, error) {
	return db.rename(key, packed.NewKey(db.number, newKey), condition)
}

func (db *DB) rename(key []byte, target packed.Key, condition entry.Condition) (entry.Outcome, error) {
	db.at(key)
	db.look(engine.Keep())
	db.found.Unmet = !db.found.Found || condition.Has(entry.IfAbsent) && db.store.cache.Contains(target)
	if db.found.Unmet || target == db.key {
		return db.found, nil
	}
	err := db.moveTo(target)
	if !db.found.Unmet {
		db.modified(db.key, 0)
		db.modified(target, int(db.found.Meta.Length))
	}
	return db.found, err
}

// moveTo puts the entry that was found under another key.
func (db *DB) moveTo(target packed.Key) error {
	s := db.store
	content, copied := db.copyOut()
	defer s.editing.repay(copied)

	// For a moment the entry is under neither key, where a bulk removal would miss it.
	s.removals.mu.RLock()
	defer s.removals.mu.RUnlock()
	db.look(engine.Delete())
	e := entry.Entry{DB: db.key.DB(), Key: db.key.Name(), ContentType: content.ContentType, Meta: db.found.Meta}
	if !db.found.Found || s.removals.claim(&e) {
		db.tell(db.key)
		db.found = entry.Outcome{Unmet: true}
		return nil
	}
	content.Written = 0 // The target gets a version of its own.
	return db.refusal(s.cache.Put(target, packed.ValueOf(content), deadline(e.Meta.Expires).lifetime()))
}
