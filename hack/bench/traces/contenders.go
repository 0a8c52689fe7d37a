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

// An outcome is what came of replaying a trace in our cache.
type outcome struct {
	hitRatio float64
	recent   float64 // the hit ratio with older requests counting for less
	advice   engine.Advice
}

// replay runs a row's trace through a cache with the given options.
func (b bench) replay(r row, opts options) (outcome, error) {
	opts.Hash = func(key uint64) uint64 { return mix(key + mix(b.seed)) }
	cache, err := engine.New(opts)
	if err != nil {
		return outcome{}, err
	}
	defer cache.Close()
	// Requests fade as fast as they do in the advice of a cache of the row's size.
	fade := 1 - 1/(32*float64(max(r.capacity, 1024)))
	var hits, requests float64
	for _, key := range r.keys {
		hits, requests = hits*fade, requests*fade+1
		if _, hit := cache.Get(key); hit {
			hits++
		} else if err := cache.Put(key, struct{}{}); err != nil {
			return outcome{}, err
		}
	}
	advice, _ := cache.Advice()
	return outcome{float64(cache.Stats().Hits) / float64(len(r.keys)), hits / requests, advice}, nil
}

// hitRatio replays a row in sets that share its capacity equally.
func (b bench) hitRatio(r row, f policy.Factory, sets int) (float64, error) {
	got, err := b.replay(r, options{Policy: f, Sets: sets, CapacityPerSet: r.capacity / sets})
	return got.hitRatio, err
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
		MaximumSize: capacity,
		Executor:    func(task func()) { task() },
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
