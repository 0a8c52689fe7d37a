package store

import (
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// A store with fewer entries than minPrefetched fits in the processor's cache, so prefetching only costs.
const minPrefetched = 1 << 13

// Abreast is the most keys that [Store.Prefetch] loads at a time.
const Abreast = packed.Abreast

// Prefetch speeds up the commands that are about to use n keys, by overlapping their waits for
// memory. It has no other effect, and needs no lock on their keys. It deals with the first few and
// returns their number: call it again after their commands, so that nothing is loaded too early.
func (s *Store) Prefetch(n int, keyAt func(i int) (db uint8, name []byte)) (covered int) {
	if n < 2 || s.cache.Len() < minPrefetched {
		return n
	}
	n = min(n, Abreast)
	packed.Prefetch(s.cache, n, keyAt)
	return n
}

// Foresee does the like for the members that n commands may name in one large collection. It
// takes effect when the first of them opens that, and lasts until the next call.
func (db *DB) Foresee(n int, memberAt func(i int) []byte) {
	clear(db.foreseen)
	db.foreseen = db.foreseen[:0]
	for i := range n {
		db.foreseen = append(db.foreseen, memberAt(i))
	}
}
