package main

import (
	"github.com/Yiling-J/theine-go"
	"github.com/maypok86/otter/v2"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// A contender is one of our policies, or else a peer.
type contender struct {
	name   string
	policy policy.Factory
	peer   func(keys []uint64, capacity int) (float64, error)
}

func contenders() []contender {
	var all []contender
	for _, f := range append(policy.Builtins(), engine.Auto()) {
		all = append(all, contender{name: f.Name, policy: f})
	}
	return append(all, contender{name: "otter", peer: replayOtter}, contender{name: "theine", peer: replayTheine})
}

func names(of []contender) []string {
	all := make([]string, len(of))
	for i, c := range of {
		all[i] = c.name
	}
	return all
}

type options = engine.Options[uint64, struct{}]

// replay returns the hit ratio of our cache, and its advice at the end.
func (b bench) replay(keys []uint64, opts options) (float64, engine.Advice, error) {
	opts.Hash = func(key uint64) uint64 { return mix(key + mix(b.seed)) }
	cache, err := engine.New(opts)
	if err != nil {
		return 0, engine.Advice{}, err
	}
	defer cache.Close()
	for _, key := range keys {
		if _, hit := cache.Get(key); !hit {
			if err := cache.Put(key, struct{}{}); err != nil {
				return 0, engine.Advice{}, err
			}
		}
	}
	advice, _ := cache.Advice()
	return float64(cache.Stats().Hits) / float64(len(keys)), advice, nil
}

// hitRatio replays a trace in sets that share a capacity equally.
func (b bench) hitRatio(keys []uint64, f policy.Factory, capacity, sets int) (float64, error) {
	ratio, _, err := b.replay(keys, options{Policy: f, Sets: sets, CapacityPerSet: capacity / sets})
	return ratio, err
}

// mix is the finalizer of SplitMix64. A fixed hash makes our figures repeatable.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// The peers evict in the background. Both are made to finish that before the
// next request, so that neither gains from being over its capacity.

func replayOtter(keys []uint64, capacity int) (float64, error) {
	cache, err := otter.New(&otter.Options[uint64, struct{}]{
		MaximumSize:     capacity,
		InitialCapacity: capacity,
		Executor:        func(task func()) { task() },
	})
	if err != nil {
		return 0, err
	}
	defer cache.StopAllGoroutines()
	hits := 0
	for _, key := range keys {
		if _, hit := cache.GetIfPresent(key); hit {
			hits++
		} else {
			cache.Set(key, struct{}{})
		}
	}
	return float64(hits) / float64(len(keys)), nil
}

func replayTheine(keys []uint64, capacity int) (float64, error) {
	cache, err := theine.NewBuilder[uint64, struct{}](int64(capacity)).Build()
	if err != nil {
		return 0, err
	}
	defer cache.Close()
	hits := 0
	for _, key := range keys {
		if _, hit := cache.Get(key); hit {
			hits++
		} else {
			cache.Set(key, struct{}{}, 1)
			cache.Wait()
		}
	}
	return float64(hits) / float64(len(keys)), nil
}
