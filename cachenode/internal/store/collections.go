package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// This file opens collections for a command. It works on them without any lock of the store's,
// and save.go stores those that it has changed when it ends.

// Read returns the collection under key, which is empty if there is no entry. It counts as a hit
// or a miss. Like all the collections that a DB returns, it is valid until [DB.End].
func (db *DB) Read(key []byte, t entry.Type) (*collection.Value, error) {
	h, err := db.open(key, t, true)
	switch {
	case err != nil:
		return nil, err
	case h == nil:
		return db.held.empty(db.store.heap, t), nil
	}
	return h.value, nil
}

// Edit is Read for a command that may change the collection, and counts only as a use. A new
// entry gets the default TTL, and one that is left empty is removed.
func (db *DB) Edit(key []byte, t entry.Type) (*collection.Value, error) {
	h, err := db.open(key, t, false)
	if err != nil {
		return nil, err
	}
	if h == nil {
		h = db.held.add(held{key: packed.NewKey(db.number, key), value: db.newCollection(t)})
	}
	if db.recording.on && h.purpose == reading && h.weight >= leastPatched {
		h.value.Record()
	}
	h.purpose = max(h.purpose, editing)
	return h.value, nil
}

// Create returns an empty collection that will replace whatever the key holds, with its deadline.
// Until the command ends, the key's entry can still be read.
func (db *DB) Create(key []byte, t entry.Type) (*collection.Value, error) {
	return db.build(held{key: packed.NewKey(db.number, key), value: db.newCollection(t), purpose: replacing}), nil
}

// Temporary returns an empty collection under no key.
func (db *DB) Temporary(t entry.Type) (*collection.Value, error) {
	return db.build(held{value: db.newCollection(t), purpose: nameless}), nil
}

func (db *DB) newCollection(t entry.Type) *collection.Value {
	return db.store.heap.New(collection.Kind(t), db.MaxValue())
}

func (db *DB) build(h held) *collection.Value {
	db.held.add(h)
	db.held.building = true
	db.held.takeTurn(db.store.editing)
	return h.value
}

// open returns the collection under a key, or nil if there is none.
func (db *DB) open(name []byte, t entry.Type, counted bool) (*held, error) {
	key := packed.NewKey(db.number, name)
	if h := db.held.find(key); h != nil {
		if h.value.Kind() != collection.Kind(t) {
			return nil, entry.ErrWrongType
		}
		return h, nil
	}
	if db.blank {
		return nil, nil
	}
	if len(db.held.all) == 0 {
		db.held.removalsEnded = db.store.removals.ended.Load()
	}
	h := held{key: key}
	take := func(v packed.Value, _ engine.Meta) {
		var content packed.Content
		if v.Read(&content); content.Type == t {
			h.value, h.written = db.store.heap.Open(content.Data, db.MaxValue()), content.Written
		}
	}
	var found bool
	if !counted {
		found = db.store.cache.Inspect(key, take)
	} else {
		found = db.view(key, take)
	}
	switch {
	case !found:
		return nil, nil
	case h.value == nil:
		return nil, entry.ErrWrongType
	}
	h.weight, h.inPlace = h.value.Weight(), !h.value.Packed()
	h.value.Prefetch(db.foreseen)
	db.Foresee(0, nil)
	opened := db.held.add(h)
	if db.held.copied > maxCopied {
		return nil, errTooManyCollections
	}
	db.held.takeTurn(db.store.editing)
	return opened, nil
}

var errTooManyCollections = wire.Errorf("the command's small collections take more than the limit of %d bytes together; name fewer keys", maxCopied)

// pin keeps a collection until the command ends, whatever becomes of its record. The caller holds the set's lock.
func (db *DB) pin(content *packed.Content) {
	if content.Type != entry.String {
		db.held.add(held{value: db.store.heap.Open(content.Data, db.MaxValue()), purpose: nameless})
	}
}

// duplicate makes what [DB.copyOut] has returned fit to be stored beside the original. Two
// records must not name one large collection.
func (db *DB) duplicate(content *packed.Content) error {
	if content.Type == entry.String || collection.ExternalSize(content.Data) == 0 {
		return nil
	}
	original := db.store.heap.Open(content.Data, db.MaxValue())
	db.build(held{value: original, purpose: nameless, weight: original.Weight()})
	clone, err := original.Clone()
	if err == nil {
		db.held.add(held{value: clone, purpose: nameless})
		content.Data = clone.Stored()
	}
	return err
}
