package packed

import (
	"sync"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/raw"
)

// A lookup reads a group of the index, then a cell, then a record. In a large store each read
// waits for memory, and before that for the translation of its address. The processor can wait
// for many at once, but not across a lock or an unlock. So [Prefetch] takes all its keys one step
// at a time: it collects their addresses under the sets' locks, and then asks for them all together.

const (
	// Abreast is the most keys for one call of [Prefetch].
	Abreast = 32

	cacheLine = 64
	// recordLines is how much of a record is prefetched. Past that, the processor sees the pattern.
	recordLines = 4
)

// A lookup is one key on its way. Its set may change between steps, which at worst wastes a hint.
type lookup struct {
	set  *Storage
	lock *sync.Mutex
	hash uint64
	id   policy.ID
}

// Prefetch starts to load the entries of n keys.
func Prefetch(cache *engine.Cache[Key, Value], n int, keyAt func(i int) (db uint8, name []byte)) {
	lookups := make([]lookup, 0, Abreast)
	for i := range n {
		set, hash, lock := cache.StorageOf(NewKey(keyAt(i)))
		// A pipeline often names one collection many times in a row.
		if last := len(lookups) - 1; last < 0 || lookups[last].hash != hash {
			lookups = append(lookups, lookup{set: set.(*Storage), lock: lock, hash: hash})
		}
	}
	wanted := make([][]byte, 0, Abreast)
	for step := range 3 {
		wanted = wanted[:0]
		for i := range lookups {
			if l := &lookups[i]; l.lock.TryLock() { // A hint is not worth a wait.
				wanted = append(wanted, l.memory(step))
				l.lock.Unlock()
			}
		}
		prefetchAll(wanted)
	}
}

// memory returns what the lookup will read in a step.
func (l *lookup) memory(step int) []byte {
	switch s := l.set; {
	case s.index.count == 0:
	case step == 0:
		return s.index.home(l.hash).tags[:1]
	case step == 1:
		if l.id = s.index.segment(l.hash).guess(l.hash); l.id != policy.None {
			return s.table.at(l.id)[:]
		}
	default:
		if c := s.table.find(l.id); c != nil {
			return s.pool.arena.Block(c.ref())
		}
	}
	return nil
}

// prefetchAll asks for the first line of each block before the others, which need no new translation.
func prefetchAll(blocks [][]byte) {
	for _, block := range blocks {
		if len(block) > 0 {
			raw.Prefetch(&block[0])
		}
	}
	for _, block := range blocks {
		block = block[:min(len(block), recordLines*cacheLine)]
		for at := len(block) - 1; at > 0; at -= cacheLine {
			raw.Prefetch(&block[at])
		}
	}
}

// prefetchLabels starts to load the keys of many entries.
func (s *Storage) prefetchLabels(ids []policy.ID) {
	for _, id := range ids {
		raw.Prefetch(s.table.at(id))
	}
	for _, id := range ids {
		raw.Prefetch(&s.pool.arena.Block(s.table.at(id).ref())[0])
	}
}
