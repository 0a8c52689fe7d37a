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

// Prefetch speeds up operations that are about to be applied, by overlapping their waits for
// memory. It has no other effect, and needs no lock on their keys.
func (s *Store) Prefetch(ops []op.Op) {
	if s.cache.Len() < minPrefetched {
		return
	}
	ops = ops[:min(len(ops), maxPrefetch)]
	var keys [16]packed.Key
	for len(ops) > 0 {
		n := min(len(ops), len(keys))
		for i := range n {
			keys[i] = packed.NewKey(ops[i].DB, ops[i].Key)
		}
		s.cache.Prefetch(keys[:n])
		ops = ops[n:]
	}
}
