package engine

import "sync"

// Prefetcher is a [Storage] that takes part in [Cache.Prefetch].
type Prefetcher interface {
	// Prefetch starts to load the memory that a lookup of hash will read, one
	// level deeper with each step from 0 to 2, and does not wait for it.
	Prefetch(hash uint64, step int)
}

// Prefetch makes operations that are about to follow on these keys faster, if
// the cache is much larger than the processor's and its storage is a
// [Prefetcher]. One lookup is a chain of reads that each wait for memory; this
// takes all the keys through it side by side. It has no other effect.
func (c *Cache[K, V]) Prefetch(keys []K) {
	const steps, abreast = 3, 16
	var lookups [abreast]struct {
		mu    *sync.Mutex
		store Prefetcher
		hash  uint64
	}
	for l := c.layout.Load(); len(keys) > 0; {
		n := min(len(keys), abreast)
		for i, key := range keys[:n] {
			hash := c.opts.Hash(key)
			s := l.setAt(position(hash))
			store, ok := s.store.(Prefetcher)
			if !ok {
				return
			}
			lookups[i].mu, lookups[i].store, lookups[i].hash = &s.mu, store, s.span.stretchHash(hash)
		}
		for step := range steps {
			for i := range n {
				if next := &lookups[i]; next.mu.TryLock() { // A hint is not worth a wait.
					next.store.Prefetch(next.hash, step)
					next.mu.Unlock()
				}
			}
		}
		keys = keys[n:]
	}
}
