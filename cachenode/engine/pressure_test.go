package engine_test

import (
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
)

func withMemoryLimit(t *testing.T, limit int64) {
	old := debug.SetMemoryLimit(limit)
	t.Cleanup(func() { debug.SetMemoryLimit(old) })
}

// eventually collects garbage until a condition holds.
func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for runtime.GC(); !condition(); runtime.GC() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestSheddingNeedsAMemoryLimit(t *testing.T) {
	withMemoryLimit(t, math.MaxInt64)
	_, err := engine.New(engine.Options[int, int]{ShedAt: 0.8})
	wantError(t, err, engine.ErrInvalid)
}

func TestShedsColdEntriesUnderMemoryPressure(t *testing.T) {
	const entries, size, limit = 256, 128 << 10, 1 << 30
	withMemoryLimit(t, limit)
	allowed := liveHeap() + entries*size*3/4
	c := open(t, engine.Options[int, []byte]{Sets: 4, ShedAt: float64(allowed) / limit})
	for key := range entries {
		noError(t, c.Put(key, make([]byte, size)))
	}
	eventually(t, "the heap has shrunk", func() bool { return liveHeap() <= allowed })

	withMemoryLimit(t, 1<<50)
	eventually(t, "the counts add up", func() bool {
		meta, _ := c.Meta(entries - 1)
		kept := len(slices.Collect(c.Keys()))
		return c.Len() == kept && c.Bytes() == int64(kept)*meta.Size && c.Stats().PressureEvictions == uint64(entries-kept)
	})
	equal(t, "oldest and newest present", all(c.Contains(0), c.Contains(entries-1)), all(false, true))
}
