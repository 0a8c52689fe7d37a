package settings_test

import (
	"log/slog"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/settings"
)

func TestWhatANodeStartsOn(t *testing.T) {
	good := admin.Settings{Generation: 3, Sets: 4, Policy: "FIFO", MaxBytes: 64 << 20}
	bad := admin.Settings{Generation: 4, Sets: 8, Policy: "example.com/missing", MaxBytes: 64 << 20}
	for name, c := range map[string]struct {
		newest   admin.Settings
		lastGood *admin.Settings
		memory   int64

		generation, maxBytes int64
		policy               string
		refused              bool
	}{
		"the newest":          {newest: good, generation: 3, policy: "FIFO", maxBytes: 64 << 20},
		"the last good":       {newest: bad, lastGood: &good, generation: 3, policy: "FIFO", maxBytes: 64 << 20, refused: true},
		"the default policy":  {newest: bad, policy: "LRU", maxBytes: 64 << 20, refused: true},
		"what memory affords": {newest: good, memory: admin.MemoryFor(10 << 20), generation: 3, policy: "FIFO", maxBytes: 10 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			k, err := settings.StartOrFallBack(c.newest, c.lastGood, settings.Options{Memory: c.memory, Log: slog.New(slog.DiscardHandler)})
			if err != nil {
				t.Fatal(err)
			}
			defer k.Store().Close()
			var s admin.NodeStatus
			k.Report(&s)
			if s.Settings.Generation != c.generation || s.Store.Policy != c.policy || s.Settings.MaxBytes != c.maxBytes || (s.Refused != nil) != c.refused {
				t.Errorf("runs %+v and refuses %+v", s.Settings, s.Refused)
			}
		})
	}
}
