package store

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// PaceGC keeps the process's garbage to a few MiB and a sixteenth of the live heap until ctx
// ends, unless GOGC is set. By default the heap may double, and with small entries the store's
// tables are too large a part of the byte limit for that. Collecting this often is cheap,
// because the tables hold no pointers.
func PaceGC(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const fixedGarbage, leastPercent, mostPercent = 8 << 20, 6, 200
	percent := mostPercent
	defer debug.SetGCPercent(debug.SetGCPercent(percent))

	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for {
		metrics.Read(live)
		next := int(min(leastPercent+100*fixedGarbage/(live[0].Value.Uint64()+1), mostPercent))
		if next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
		select {
		case <-ctx.Done():
			return
		case <-nextCollection():
		}
	}
}

// nextCollection returns a channel that the next garbage collection closes.
func nextCollection() <-chan struct{} {
	collected := make(chan struct{})
	runtime.AddCleanup(new(*byte), func(c chan struct{}) { close(c) }, collected)
	return collected
}
