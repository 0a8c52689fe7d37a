package store

import (
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

const (
	// maxPrefetch is about as many entries as stay in the processor's cache until their turn.
	maxPrefetch = 128
	// A store with fewer entries than minPrefetched fits in that cache, so prefetching only costs.
	minPrefetched = 1 << 13
)

// Prefetch speeds up n operations that are about to be applied, by overlapping their waits for
// memory. It has no other effect, and needs no lock on their keys.
func (s *Store) Prefetch(n int, opAt func(i int) *op.Op) {
	if n < 2 || s.cache.Len() < minPrefetched {
		return
	}
	n = min(n, maxPrefetch)
	keys := make([]packed.Key, 0, 16)
	for i := range n {
		o := opAt(i)
		if keys = append(keys, packed.NewKey(o.DB, o.Key)); len(keys) == cap(keys) || i == n-1 {
			s.cache.Prefetch(keys)
			keys = keys[:0]
		}
	}
}
