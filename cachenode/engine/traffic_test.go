package engine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/setcache/setcache/cachenode/engine"
)

// traffic makes up the key of the i-th read.
type traffic func(i int) int

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func zipfTraffic(keys int) traffic {
	ranks := rand.NewZipf(seeded(), 1.01, 1, uint64(keys))
	return func(int) int { return int(ranks.Uint64()) }
}

func loopTraffic(keys int) traffic { return func(i int) int { return i % keys } }

// recentTraffic reads each key about three times while it is among the newest.
func recentTraffic(newest int) traffic {
	random, reads := seeded(), 0
	return func(int) int {
		reads++
		return 1<<30 + reads/3 - random.IntN(newest)
	}
}

// stackTraffic suits LRU best: a third of its reads are of new keys, and the
// others of one of the depth keys that were read last.
func stackTraffic(depth int) traffic {
	random, stack, fresh := seeded(), make([]int, depth), 1<<29
	return func(int) int {
		at := random.IntN(depth)
		key := stack[at]
		if key == 0 || random.IntN(3) == 0 {
			fresh++
			at, key = depth-1, fresh
		}
		copy(stack[1:], stack[:at])
		stack[0] = key
		return key
	}
}

// serve makes n reads, writes the keys that miss, and returns the hit ratio.
func serve(tb testing.TB, cache *engine.Cache[int, int], n int, keys traffic) float64 {
	tb.Helper()
	hits := 0
	for i := range n {
		key := keys(i)
		if _, hit := cache.Get(key); hit {
			hits++
		} else if err := cache.Put(key, 50+key%100); err != nil {
			tb.Fatal(err)
		}
	}
	return float64(hits) / float64(n)
}
