package enginetest

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// storageCheck drives a storage with no cache around it.
type storageCheck[K comparable, V any] struct {
	*samples[K, V]
	t     reporter
	rng   *rand.Rand
	store engine.Storage[K, V]
	ids   []policy.ID // by key number
	held  map[policy.ID]heldEntry
	peak  int
}

type heldEntry struct {
	key, value int
	meta       engine.Meta
}

func checkStorage[K comparable, V any](t reporter, subject Subject[K, V]) {
	const keys = 10_000 // enough to make a storage grow several times
	c := &storageCheck[K, V]{samples: newSamples(t, subject, keys), t: t, rng: rand.New(rand.NewPCG(2, 2))}
	c.store = subject.Storage(engine.StorageConfig[K]{SizeHint: 10, Hash: c.hash})
	for range 2 {
		c.ids, c.held = make([]policy.ID, keys), map[policy.ID]heldEntry{}
		c.verify()
		for _, removeShare := range []float64{0.1, 0.9, 0.3} {
			for range keys {
				c.change(c.rng.IntN(keys), removeShare)
			}
			c.verify()
		}
		c.store.Clear()
	}
}

func (c *storageCheck[K, V]) change(key int, removeShare float64) {
	id := c.ids[key]
	switch e := c.held[id]; {
	case c.rng.Float64() < removeShare:
		if id != policy.None {
			c.store.Remove(id)
			delete(c.held, id)
			c.ids[key] = policy.None
		}
	case id == policy.None:
		c.add(c.newEntry(key))
	case c.rng.IntN(2) == 0:
		e = c.newEntry(key)
		c.store.Replace(id, c.Value(e.value), e.meta)
		c.held[id] = e
	default:
		e.meta.Used, e.meta.Expires = e.meta.Used+int64(time.Second), c.deadline()
		c.store.SetUsed(id, e.meta.Used)
		c.store.SetExpires(id, e.meta.Expires)
		c.held[id] = e
	}
}

func (c *storageCheck[K, V]) newEntry(key int) heldEntry {
	value, now := c.rng.IntN(1000), engine.Now()
	meta := engine.Meta{Size: c.size(c.t, key, value), Written: now, Used: now, Expires: c.deadline()}
	return heldEntry{key, value, meta}
}

func (c *storageCheck[K, V]) deadline() int64 {
	return c.rng.Int64N(2) * (engine.Now() + c.rng.Int64N(int64(1000*time.Hour)))
}

func (c *storageCheck[K, V]) add(e heldEntry) {
	id := c.store.Add(c.hashes[e.key], c.keys[e.key], c.Value(e.value), e.meta)
	if _, taken := c.held[id]; taken || id == policy.None {
		c.t.Fatalf("Add returned the number %d, which is not free", id)
	}
	c.ids[e.key], c.held[id] = id, e
	if c.peak = max(c.peak, len(c.held)); int(id) > c.peak+c.peak/4+64 {
		c.t.Fatalf("Add returned the number %d, but there were never more than %d entries; reuse numbers", id, c.peak)
	}
}

func (c *storageCheck[K, V]) verify() {
	for key, want := range c.ids {
		if got := c.store.Find(c.hashes[key], c.keys[key]); got != want {
			c.t.Fatalf("Find(key %d) = %d, want %d", key, got, want)
		}
	}
	for id := range policy.ID(len(c.ids)) {
		c.verifyEntry(id)
	}
	c.verifyEntry(math.MaxUint32)
	c.verifyScan(0)
	c.verifyScan(c.position(c.rng.IntN(len(c.keys))))
}

func (c *storageCheck[K, V]) verifyEntry(id policy.ID) {
	e, present := c.held[id]
	if c.store.Has(id) != present {
		c.t.Fatalf("Has(%d) = %t, want %t", id, !present, present)
	}
	var meta engine.Meta
	if present {
		if c.store.Key(id) != c.keys[e.key] || !c.isValue(c.store.Value(id), e.value) {
			c.t.Fatalf("entry %d does not have key %d and value %d", id, e.key, e.value)
		}
		if meta = c.store.Meta(id); !matches(meta, e.meta) {
			c.t.Fatalf("Meta(%d) = %+v, want %+v", id, meta, e.meta)
		}
	}
	if got := c.store.Expires(id); got != meta.Expires {
		c.t.Fatalf("Expires(%d) = %d, want %d", id, got, meta.Expires)
	}
}

func (c *storageCheck[K, V]) verifyScan(start uint32) {
	seen := map[policy.ID]bool{}
	for from, more := start, true; more; {
		ids, next := c.store.Scan(from, 1+c.rng.IntN(100), []policy.ID{policy.None})
		if len(ids) == 0 || ids[0] != policy.None || next != 0 && next <= from {
			c.t.Fatalf("Scan(%d) did not append, or its next of %d is no advance", from, next)
		}
		for _, id := range ids[1:] {
			e, present := c.held[id]
			if pos := c.position(e.key); !present || seen[id] || pos < from || pos > next-1 {
				c.t.Fatalf("Scan from %d to %d returned entry %d, which is absent, repeated or out of range", from, next, id)
			}
			seen[id] = true
		}
		from, more = next, next != 0
	}
	for id, e := range c.held {
		if !seen[id] && c.position(e.key) >= start {
			c.t.Fatalf("scanning from %d missed entry %d at position %d", start, id, c.position(e.key))
		}
	}
}
