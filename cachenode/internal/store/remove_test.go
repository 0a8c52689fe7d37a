package store

import (
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

func TestRemoveAndCountBySlot(t *testing.T) {
	s := newStore(t, testSettings())
	for _, name := range []string{"{a}1", "{a}2", "{b}1"} {
		set(s, name, "")
		do(s, request{method: putMethod, db: 1, key: []byte(name), expiry: entry.Expiry{Mode: entry.After, Millis: 1e9}})
	}
	var slots admin.Slots
	slots.Add(slot.Of([]byte("a")))
	if removed := s.Remove(&slots, &entry.Filter{DB: new(uint8(1)), Key: regexp.MustCompile("1$")}, nil); removed != 1 {
		t.Errorf("removed %d entries, want 1", removed)
	}
	if got, want := s.Count(&slots), (entry.Counts{{Entries: 2}, {Entries: 1, Expiring: 1}}); got != want {
		t.Errorf("counted %v, want %v", got, want)
	}
}

// Each case carries a marked value along, again and again. Once a flush has returned,
// the mark must be gone.
func TestFlushIsNeverUndone(t *testing.T) {
	const mark = "1000000000000"
	names := [][]byte{[]byte("here"), []byte("there"), []byte("elsewhere")}
	for name, step := range map[string]func(i int) request{
		"incr":   func(int) request { return request{method: incrMethod, key: names[0], n: 1} },
		"append": func(int) request { return request{method: appendMethod, key: names[0], value: []byte("x")} },
		"expire": func(int) request {
			return request{method: expireMethod, key: names[0], expiry: entry.Expiry{Mode: entry.At, Millis: 1e15}}
		},
		"rename": func(i int) request { return request{method: renameMethod, key: names[i%3], other: names[(i+1)%3]} },
	} {
		s := newStore(t, admin.Settings{Sets: 256, Policy: "LRU", MaxBytes: 4 << 20})
		for range 100 {
			set(s, "here", mark)
			var flushed atomic.Bool
			var wg sync.WaitGroup
			wg.Go(func() {
				s.Remove(admin.AllSlots(), &entry.Filter{}, nil)
				flushed.Store(true)
			})
			for i := 0; i < 2000 && !flushed.Load(); i++ {
				do(s, step(i))
			}
			wg.Wait()
			for _, key := range names {
				if value := string(get(s, string(key)).value); strings.HasPrefix(value, mark[:7]) {
					t.Fatalf("%s: %s survived the flush as %.20q", name, key, value)
				}
			}
		}
	}
}

func TestRenameYieldsToARemovalInProgress(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "value")
	r := &removal{slots: admin.AllSlots(), filter: &entry.Filter{}}
	s.removals.begin(r)
	got := do(s, request{method: renameMethod, key: key, other: []byte("other")})
	if !got.Unmet || got.Found || s.Stats().Entries != 0 || r.claimed.Load() != 1 {
		t.Errorf("got %+v, with %d entries left", got, s.Stats().Entries)
	}
}
