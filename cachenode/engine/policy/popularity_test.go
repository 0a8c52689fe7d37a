package policy_test

import (
	"math/rand/v2"
	"testing"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/enginetest"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// room is how many entries fit into each of the shapes.
const room = 1024

var shapes = map[string]engine.Options[uint64, bool]{
	"one set":    {Sets: 1, CapacityPerSet: room},
	"small sets": {Sets: room / 16, CapacityPerSet: 16},
	"bytes only": {Sets: 4, MaxBytes: room},
}

type client struct {
	t     *testing.T
	cache *engine.Cache[uint64, bool]
}

func newClient(t *testing.T, opts engine.Options[uint64, bool], f policy.Factory) client {
	t.Helper()
	opts.Policy = f
	opts.Size = func(uint64, bool) (int64, error) { return 1, nil }
	opts.Hash = func(key uint64) uint64 { return rand.NewPCG(key, 0).Uint64() }
	cache, err := engine.New(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cache.Close)
	return client{t, cache}
}

// hitRatio reads n keys, and writes those that miss.
func (c client) hitRatio(n uint64, key func(i uint64) uint64) float64 {
	hits := 0
	for i := range n {
		k := key(i)
		if _, hit := c.cache.Get(k); hit {
			hits++
		} else if err := c.cache.Put(k, true); err != nil {
			c.t.Fatal(err)
		}
	}
	return float64(hits) / float64(n)
}

func forPopularityPolicies(t *testing.T, test func(*testing.T, engine.Options[uint64, bool], policy.Factory)) {
	for _, f := range []policy.Factory{policy.S3FIFO(), policy.TinyLFU()} {
		for name, opts := range shapes {
			t.Run(f.Name+"/"+name, func(t *testing.T) { test(t, opts, f) })
		}
	}
}

func TestConformance(t *testing.T) {
	for _, f := range []policy.Factory{policy.S3FIFO(), policy.TinyLFU(), engine.Auto()} {
		t.Run(f.Name, func(t *testing.T) { enginetest.TestPolicy(t, f) })
	}
}

func TestEntriesReadUnderTheOldPolicySurviveAScan(t *testing.T) {
	forPopularityPolicies(t, func(t *testing.T, opts engine.Options[uint64, bool], f policy.Factory) {
		const hotKeys = room / 2
		hot := func(i uint64) uint64 { return i % hotKeys }
		c := newClient(t, opts, policy.LRU())
		c.hitRatio(3*hotKeys, hot)
		if err := c.cache.SetPolicy(f); err != nil {
			t.Fatal(err)
		}
		c.hitRatio(5*room, func(i uint64) uint64 { return room + i })
		if kept := c.hitRatio(hotKeys, hot); kept < 0.7 {
			t.Errorf("kept %.2f of the hot entries", kept)
		}
	})
}

func TestMostOfALoopThatIsTooLongStays(t *testing.T) {
	forPopularityPolicies(t, func(t *testing.T, opts engine.Options[uint64, bool], f policy.Factory) {
		ratio := newClient(t, opts, f).hitRatio(40*room, func(i uint64) uint64 { return i % (4 * room) })
		if ratio < 0.15 {
			t.Errorf("the hit ratio is %.3f, and the best possible 0.225", ratio)
		}
	})
}

func TestANewHotSetDisplacesTheOld(t *testing.T) {
	forPopularityPolicies(t, func(t *testing.T, opts engine.Options[uint64, bool], f policy.Factory) {
		c, random := newClient(t, opts, f), rand.New(rand.NewPCG(1, 1))
		c.hitRatio(20*room, func(uint64) uint64 { return random.Uint64N(room * 5 / 4) })
		later := func(uint64) uint64 { return 2*room + random.Uint64N(room/2) }
		c.hitRatio(20*room, later)
		if ratio := c.hitRatio(room, later); ratio < 0.95 {
			t.Errorf("the hit ratio is %.2f, though the new keys fit", ratio)
		}
	})
}

func TestTinyLFUsWindowAdaptsBothWays(t *testing.T) {
	c, random := newClient(t, shapes["one set"], policy.TinyLFU()), rand.New(rand.NewPCG(1, 1))
	// Each key is read about three times while it is new: at best two in three hit.
	recent := func(i uint64) uint64 { return 1<<40 + i/3 - random.Uint64N(room*3/4) }
	if ratio := c.hitRatio(60*room, recent); ratio < 0.55 {
		t.Errorf("the hit ratio on recent keys is %.2f: the window did not grow", ratio)
	}
	if ratio := c.hitRatio(60*room, func(i uint64) uint64 { return i % (2 * room) }); ratio < 0.3 {
		t.Errorf("the hit ratio on a loop is %.2f: the window did not shrink", ratio)
	}
}
