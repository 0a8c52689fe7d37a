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
	for len(keys) > 0 {
		n := min(len(keys), abreast)
		for i, key := range keys[:n] {
			storage, hash, lock := c.StorageOf(key)
			store, ok := storage.(Prefetcher)
			if !ok {
				return
			}
			lookups[i].mu, lookups[i].store, lookups[i].hash = lock, store, hash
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

// StorageOf lets a [Storage] of your own prefetch in a way of its own. It returns
// the storage that key leads to, the hash by which that knows it, and the lock
// that guards it. The answer is a hint: while the set count changes, the entry
// may be in another storage. Take the lock only by TryLock, and change nothing.
func (c *Cache[K, V]) StorageOf(key K) (storage Storage[K, V], hash uint64, lock *sync.Mutex) {
	hash = c.opts.Hash(key)
	s := c.layout.Load().setAt(position(hash))
	return s.store, s.span.stretchHash(hash), &s.mu
}
