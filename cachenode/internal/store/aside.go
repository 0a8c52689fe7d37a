package store

import (
	"bytes"
	"sync"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// A command whose keys have several owners runs on copies of their entries. Each owner dumps its
// own, one node runs the command aside, and the owners restore what that has changed.
// Throughout, an entry with the zero Meta stands for none.

// Dump returns a copy of the entry under key, with its whole value. It counts as a use.
func (db *DB) Dump(key []byte) (entry.Entry, error) {
	if db.blank {
		return entry.Entry{}, nil
	}
	if db.at(key); !db.client.NoTouch {
		db.look(engine.Touch())
	}
	return db.store.dump(entry.Key{DB: db.number, Name: key}), nil
}

func (s *Store) dump(key entry.Key) entry.Entry {
	e := entry.Entry{DB: key.DB, Key: key.Name}
	found := s.Export(key.DB, key.Name, func(shown *entry.Entry) {
		e.Meta, e.ContentType, e.Stored = shown.Meta, bytes.Clone(shown.ContentType), bytes.Clone(shown.Stored)
	})
	if found && e.Meta.Type != entry.String && len(e.Stored) == 0 {
		if e.Stored = s.ExportPiece(key, e.Meta.Version, 0, int(e.Meta.Length)+1).Data; len(e.Stored) == 0 {
			e.Meta = entry.Meta{} // it has just gone
		}
	}
	return e
}

// Restore puts a dumped entry in place of whatever its key holds, as a new write.
func (db *DB) Restore(e *entry.Entry) error {
	if e.Meta.Length > db.MaxValue() {
		return db.tooLarge()
	}
	if _, err := db.Delete(e.Key, entry.Write{}); err != nil || e.Meta == (entry.Meta{}) {
		return err
	}
	now := engine.Now()
	e.DB, e.Meta.Written, e.Meta.Used = db.number, now, now
	if db.store.Import(e) { // If not, it has expired or found no room: a miss, as after any write.
		db.modified(packed.NewKey(db.number, e.Key), 0)
	}
	return nil
}

// An annex is a second store, which holds the copies for one command at a time.
type annex struct {
	mu    sync.Mutex
	store *Store
	// follows is the main store's configuration that it was last given.
	follows *config
}

// Aside calls run with a view of the given entries alone, each of which has another key.
// It updates those that run changes, and returns their indexes.
func (s *Store) Aside(entries []entry.Entry, run func(*DB)) (changed []int, err error) {
	s.annex.mu.Lock()
	defer s.annex.mu.Unlock()
	if err := s.annex.follow(s); err != nil {
		return nil, err
	}
	aside := s.annex.store
	defer aside.forget(entries)

	before := make([]entry.Meta, len(entries))
	for i := range entries {
		if e := &entries[i]; e.Meta.Length > s.MaxValue() {
			return nil, entry.TooLargeError(s.MaxValue())
		} else if e.Meta != (entry.Meta{}) {
			e.Meta.Written = 1 // so that any write differs, whatever the clock of the entry's node shows
			aside.Import(e)
			before[i] = aside.metaOf(e)
		}
	}
	run(aside.Open())
	for i := range entries {
		e := &entries[i]
		if now := aside.metaOf(e); now.Version != before[i].Version || now.Expires != before[i].Expires {
			*e, changed = aside.dump(entry.Key{DB: e.DB, Name: e.Key}), append(changed, i)
		}
	}
	return changed, nil
}

// follow gives the annex the main store's TTL, limits and compression.
func (a *annex) follow(main *Store) (err error) {
	c := main.config.Load()
	if c == a.follows {
		return nil
	}
	settings := c.Settings
	settings.Sets, settings.CapacityPerSet, settings.Policy = 1, 0, policy.FIFO().Name
	if a.store == nil {
		a.store, err = New(settings, Options{Seed: main.seed})
	} else {
		err = a.store.Configure(settings)
	}
	if err == nil {
		a.follows = c
	}
	return err
}

func (a *annex) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.store != nil {
		a.store.Close()
	}
}

func (s *Store) metaOf(e *entry.Entry) (meta entry.Meta) {
	s.Export(e.DB, e.Key, func(shown *entry.Entry) { meta = shown.Meta })
	return meta
}

func (s *Store) forget(entries []entry.Entry) {
	for i := range entries {
		s.Drop(entry.Key{DB: entries[i].DB, Name: entries[i].Key})
	}
	s.sweep()
}
