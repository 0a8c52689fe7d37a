package engine_test

import (
	"slices"
	"testing"

	"github.com/setcache/setcache/cachenode/engine"
)

func TestLoopsMayChangeTheCache(t *testing.T) {
	const entries = 3000
	c := open(t, engine.Options[int, int]{Sets: 3})
	fill(t, c, 0, entries, 1)
	seen := make([]int, entries)
	for key, value := range c.All() {
		if key < 0 {
			continue
		}
		seen[key] += value
		c.Remove(key)
		noError(t, c.Put(-1-key, 0))
		if key%500 == 0 {
			noError(t, c.SetSets(1+key%7))
		}
	}
	equal(t, "fewest and most visits", all(slices.Min(seen), slices.Max(seen)), all(1, 1))
}

func TestLoopsSeeNothingStale(t *testing.T) {
	c := open(t, engine.Options[int, int]{Sets: 1})
	fill(t, c, 0, 10, 0)
	round := 0
	for value := range c.Values() {
		equal(t, "value", value, round)
		round++
		fill(t, c, 0, 10, round)
	}
	for range c.Keys() {
		round++
		c.Clear()
	}
	equal(t, "rounds", round, 11)
}

func TestCursorHoldsAcrossCachesAndSetCounts(t *testing.T) {
	const entries, page = 20_000, 50
	var caches []*engine.Cache[int, int]
	for _, sets := range []int{1, 7, 64, 5000} {
		c := open(t, engine.Options[int, int]{Sets: sets, Hash: spread})
		fill(t, c, 0, entries, 0)
		caches = append(caches, c)
	}
	seen := make([]int, entries)
	for turn, cursor := 0, uint32(0); turn == 0 || cursor != 0; turn++ {
		var positions []uint32
		next := caches[turn%len(caches)].Scan(cursor, page, func(key, _ int, _ engine.Meta) {
			seen[key]++
			positions = append(positions, uint32(spread(key)>>32))
		})
		if len(positions) > 2*page || slices.ContainsFunc(positions, func(p uint32) bool { return p < cursor || p > next-1 }) {
			t.Fatalf("the page from %d to %d is too long or out of range: %v", cursor, next, positions)
		}
		cursor = next
	}
	equal(t, "fewest and most visits", all(slices.Min(seen), slices.Max(seen)), all(1, 1))
}
