package engine_test

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func builtin(name string) policy.Factory {
	builtins := policy.Builtins()
	return builtins[slices.IndexFunc(builtins, func(f policy.Factory) bool { return f.Name == name })]
}

func TestAdviceIsCloseToFullSimulations(t *testing.T) {
	const reads = 30_000
	for name, test := range map[string]struct {
		opts engine.Options[int, int]
		// between runs before each read.
		between func(cache *engine.Cache[int, int], i int)
	}{
		"tiny sets, sampled": {opts: engine.Options[int, int]{Sets: 256, CapacityPerSet: 8}},
		"bytes only":         {opts: engine.Options[int, int]{Sets: 4, MaxBytes: 200_000, Size: valueIsSize[int]}},
		"deletes and expiry": {
			opts: engine.Options[int, int]{Sets: 1, CapacityPerSet: 200, TTL: time.Second},
			between: func(cache *engine.Cache[int, int], i int) {
				cache.Remove(i % 2000)
				if i%100 == 0 {
					time.Sleep(100 * time.Millisecond)
				}
			},
		},
	} {
		run := func(t *testing.T, opts engine.Options[int, int]) (*engine.Cache[int, int], float64) {
			opts.Hash = spread
			cache, keys := open(t, opts), zipfTraffic(50_000)
			return cache, serve(t, cache, reads, func(i int) int {
				if test.between != nil {
					test.between(cache, i)
				}
				return keys(i)
			})
		}
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				opts := test.opts
				opts.Advise = true
				cache, _ := run(t, opts)
				advice, _ := cache.Advice()
				equal(t, "the number of estimates", len(advice.Estimates), 8)
				for _, e := range advice.Estimates {
					opts := test.opts
					opts.Policy = builtin(e.Policy)
					opts.CapacityPerSet = int(e.Scale * float64(opts.CapacityPerSet))
					opts.MaxBytes = int64(e.Scale * float64(opts.MaxBytes))
					tolerance := 0.02
					if e.Policy == "MRU" || e.Policy == "BiggestFirst" {
						tolerance = 0.05 // Whether they keep a hot key is down to chance.
					}
					if _, ratio := run(t, opts); math.Abs(ratio-e.HitRatio) > tolerance {
						t.Errorf("the estimate is %+v, and the real hit ratio %.4f", e, ratio)
					}
				}
			})
		})
	}
}

func TestAdviceWaitsForTrafficAndFollowsTheSettings(t *testing.T) {
	cache := open(t, engine.Options[int, int]{Sets: 1, CapacityPerSet: 100, Advise: true})
	twice := func() any {
		advice, ok := cache.Advice()
		if !ok {
			return nil
		}
		e := advice.Estimates[len(advice.Estimates)-1]
		return all(e.Policy, e.Scale, e.HitRatio > 0.9)
	}
	loop := loopTraffic(150)
	serve(t, cache, 900, loop)
	equal(t, "early advice", twice(), nil)
	serve(t, cache, 3000, loop)
	equal(t, "advice", twice(), any(all("LRU", 2.0, true)))
	equal(t, "the policy", cache.PolicyInForce(), "LRU")

	noError(t, cache.SetPolicy(policy.FIFO()))
	serve(t, cache, 3000, loop)
	equal(t, "advice under FIFO", twice(), any(all("FIFO", 2.0, true)))

	noError(t, cache.SetCapacityPerSet(50))
	equal(t, "advice right after a new limit", twice(), nil)
	noError(t, cache.SetPolicy(policy.Factory{Name: "example.com/own", New: policy.FIFO().New}))
	serve(t, cache, 3000, loop)
	equal(t, "advice under an own policy", twice(), any(all("LRU", 2.0, false)))
}

// BenchmarkAdvisor reads Zipf-distributed keys and writes those that miss, with
// room for a sixteenth of them. The advisor costs the difference from "off".
func BenchmarkAdvisor(b *testing.B) {
	for _, room := range []int{1 << 10, 1 << 15, 1 << 19} {
		keys, next := make([]int, 1<<22), zipfTraffic(16*room)
		for i := range keys {
			keys[i] = next(i)
		}
		for _, mode := range []string{"off", "on"} {
			b.Run("room="+strconv.Itoa(room)+"/"+mode, func(b *testing.B) {
				cache := open(b, engine.Options[int, int]{CapacityPerSet: room / 64, Advise: mode == "on", Hash: spread})
				fill(b, cache, 0, room, 0)
				b.ResetTimer()
				serve(b, cache, b.N, func(i int) int { return keys[i%len(keys)] })
			})
		}
	}
}
