package engine_test

import (
	"regexp"
	"testing"
	"testing/synctest"

	"github.com/setcache/setcache/cachenode/engine"
)

func TestBulkRemoval(t *testing.T) {
	type cache = engine.Cache[string, int]
	for name, test := range map[string]struct {
		remove func(*cache) int
		kept   []string
	}{
		"larger":         {func(c *cache) int { return c.RemoveLargerThan(2) }, []string{"ab", "c"}},
		"greater":        {func(c *cache) int { return engine.RemoveGreaterThan(c, 1) }, []string{"c"}},
		"older":          {func(c *cache) int { return c.RemoveOlderThan("b") }, []string{"b", "c"}},
		"older than air": {func(c *cache) int { return c.RemoveOlderThan("x") }, []string{"a", "ab", "b", "c"}},
		"matching":       {func(c *cache) int { return engine.RemoveMatching(c, regexp.MustCompile("b$")) }, []string{"a", "c"}},
		"predicate": {func(c *cache) int {
			return c.RemoveFunc(func(key string, value int, _ engine.Meta) bool { return len(key) == value })
		}, []string{"a", "b"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // Writes keep their order though the clock stands still.
				c := open(t, engine.Options[string, int]{Size: valueIsSize[string]})
				noError(t, c.Put("a", 3))
				noError(t, c.Put("ab", 2))
				noError(t, c.Put("b", 4))
				noError(t, c.Put("c", 1))
				equal(t, "removed", test.remove(c), 4-len(test.kept))
				wantKeys(t, c, test.kept...)
			})
		})
	}
}

func TestRemoveSameType(t *testing.T) {
	c := open(t, engine.Options[int, any]{})
	for key, value := range []any{1, "one", int64(1), 2, nil} {
		noError(t, c.Put(key, value))
	}
	equal(t, "removed", all(c.RemoveSameType(0), c.RemoveSameType(nil)), all(2, 1))
	wantKeys(t, c, 1, 2)
}

func TestRemovalsMissNothingWhileSetsChange(t *testing.T) {
	const entries = 2000
	c := open(t, engine.Options[int, int]{})
	defer background(func(i int) { _ = c.SetSets(1 + i%9) })()
	for range 5 {
		fill(t, c, 0, entries, 0)
		equal(t, "removed", c.RemoveFunc(func(key, _ int, _ engine.Meta) bool { return key%2 == 0 }), entries/2)
		c.Clear()
		equal(t, "Len", c.Len(), 0)
	}
}
