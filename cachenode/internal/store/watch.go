package store

import (
	"maps"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// maxWatches bounds the tokens that a store keeps.
const maxWatches = 1 << 16

// A watchTable has a token for each watched key, until the key is written. Nothing ties a
// token to a client, so none has to be given back. Losing one only fails a transaction,
// which its client is prepared for.
type watchTable struct {
	// used, and the mark of a key's hash, spare nearly all writes the lock.
	used  atomic.Bool
	marks [1 << 12]atomic.Bool

	mu     sync.Mutex
	tokens map[uint64]watchToken // by the key's hash
}

type watchToken struct {
	token uint64
	slot  int
}

// Watch returns what [DB.Unchanged] compares the key with.
func (db *DB) Watch(key []byte) (entry.Watch, error) {
	w, hash := &db.store.watches, db.store.hash(packed.NewKey(db.number, key))
	found := db.store.cache.Contains(packed.NewKey(db.number, key))
	w.mu.Lock()
	defer w.mu.Unlock()
	if _, known := w.tokens[hash]; !known {
		if w.tokens == nil || len(w.tokens) >= maxWatches {
			w.tokens = map[uint64]watchToken{}
		}
		// At random, so that another process's tokens mean nothing here.
		w.tokens[hash] = watchToken{rand.Uint64(), slot.Of(key)}
		w.used.Store(true)
		w.marks[hash%uint64(len(w.marks))].Store(true)
	}
	return entry.Watch{Token: w.tokens[hash].token, Found: found}, nil
}

// Unchanged reports whether the key has been neither written nor removed since it was watched.
func (db *DB) Unchanged(key []byte, since entry.Watch) (bool, error) {
	now, err := db.Watch(key)
	return now == since, err
}

func (s *Store) voidWatch(key packed.Key) {
	w := &s.watches
	if !w.used.Load() {
		return
	}
	if hash := s.hash(key); w.marks[hash%uint64(len(w.marks))].Load() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.tokens, hash)
	}
}

// Discard forgets slots that other nodes may write to: their entries, and their keys' tokens.
func (s *Store) Discard(slots *admin.Slots) {
	s.remove(slots, &entry.Filter{}, func(packed.Key) {})
	s.watches.mu.Lock()
	defer s.watches.mu.Unlock()
	maps.DeleteFunc(s.watches.tokens, func(_ uint64, t watchToken) bool { return slots.Has(t.slot) })
}
