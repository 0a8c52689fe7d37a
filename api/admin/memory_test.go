package admin_test

import (
	"testing"

	"github.com/setcache/setcache/api/admin"
)

func TestMaxBytesInUndoesMemoryFor(t *testing.T) {
	for _, base := range []int64{4 << 20, 500e6, 1 << 40} {
		for maxBytes := base; maxBytes < base+12; maxBytes++ {
			memory := admin.MemoryFor(maxBytes)
			if fits, less := admin.MaxBytesIn(memory), admin.MaxBytesIn(memory-1); fits != maxBytes || less >= maxBytes {
				t.Errorf("%d needs %d, which holds %d, and one byte less holds %d", maxBytes, memory, fits, less)
			}
		}
	}
}
