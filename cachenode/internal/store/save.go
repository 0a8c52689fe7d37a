package store

import (
	"cmp"
	"errors"
	"slices"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// closeCollections stores those that a command has changed, unless it has failed, and closes all.
func (db *DB) closeCollections(failure error) (err error) {
	defer db.held.close(db.store.editing)
	// A command should fail before it changes anything. If not, the record must still follow.
	if all := db.held.all; failure == nil || slices.ContainsFunc(all, held.changedInPlace) {
		if len(all) == 1 {
			err = db.save(&all[0], false)
		} else {
			err = db.saveSeveral()
		}
	}
	if err = cmp.Or(failure, err); err != nil && errors.Is(err, collection.ErrTooLarge) {
		return wire.Errorf("collection exceeds maximum allowed size (%d bytes: a quarter of maxBytes, and at most 128 MiB)", db.MaxValue())
	}
	return err
}

func (h held) changedInPlace() bool { return h.inPlace && h.value.Changed() }

func (h held) changed() bool {
	return h.purpose == replacing || h.purpose == editing && h.value.Changed()
}

// saveSeveral stores the collections that have gained members before those that have lost some.
//
// Members may have gone from an entry ahead of a bulk removal to one behind it. So the command
// counts as done before any removal that it overlaps, which then takes what it has written.
func (db *DB) saveSeveral() (err error) {
	all, removals := db.held.all, &db.store.removals
	if !slices.ContainsFunc(all, held.changed) {
		for i := range all {
			err = cmp.Or(err, db.save(&all[i], false))
		}
		return err
	}
	removals.mu.RLock()
	defer removals.mu.RUnlock()
	overtaken := removals.ended.Load() != db.held.removalsEnded &&
		slices.ContainsFunc(all, func(h held) bool { return h.written != 0 && !db.store.cache.Contains(h.key) })
	for _, sources := range [...]bool{false, true} {
		for i := range all {
			if h := &all[i]; sources == (h.value.Weight() < h.weight) {
				err = cmp.Or(err, db.save(h, h.changed() && (overtaken || removals.selects(h.entry()))))
			}
		}
	}
	return err
}

// entry describes the collection for a filter.
func (h held) entry() *entry.Entry {
	return &entry.Entry{DB: h.key.DB(), Key: h.key.Name(), Meta: entry.Meta{Length: h.value.Weight(), Written: engine.Now()}}
}

// save brings a collection's entry up to date, or removes it. If the entry has gone since it was
// opened, the command counts as done just before that, and nothing is stored.
func (db *DB) save(h *held, remove bool) error {
	if !h.changed() {
		if h.purpose == editing && h.written != 0 {
			db.at(h.key.Name())
			db.look(engine.Touch())
		}
		return nil
	}
	db.at(h.key.Name())
	next := newDraft(h.value.Stored(), nil)
	defer dropDraft(next)
	next.Type = entry.Type(h.value.Kind())
	expiry, origin := entry.Expiry{Mode: entry.Keep}, entry.Implied
	if h.purpose == replacing {
		expiry, origin = entry.Expiry{}, entry.Defaulted
	}
	err := db.update(next, func(packed.Value) engine.Action {
		if remove || h.value.Len() == 0 || h.written != 0 && !db.found.Found {
			return engine.Delete()
		}
		return engine.Store(db.lifetimeFor(next, expiry, origin))
	})
	if db.found.Found || h.value.Len() > 0 {
		db.noteEdits(h)
		db.modified(db.key, int(max(0, h.value.Weight()-h.weight)))
	}
	if _, tooLarge := errors.AsType[entry.TooLargeError](err); tooLarge {
		return collection.ErrTooLarge
	}
	return err
}
