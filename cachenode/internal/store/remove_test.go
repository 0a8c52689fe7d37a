package store

import (
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

func TestRemoveAndCountBySlot(t *testing.T) {
	s := newStore(t, testSettings())
	for _, name := range []string{"{a}1", "{a}2", "{b}1"} {
		set(s, name, "")
		do(s, op.Op{Kind: op.Set, DB: 1, Key: []byte(name), Expiry: op.Expiry{Mode: op.After, Millis: 1e9}})
	}
	var slots admin.Slots
	slots.Add(slot.Of([]byte("a")))
	if removed := s.Remove(&slots, &op.Filter{DB: new(uint8(1)), Key: regexp.MustCompile("1$")}); removed != 1 {
		t.Errorf("removed %d entries, want 1", removed)
	}
	if got, want := s.Count(&slots), (op.Counts{{Entries: 2}, {Entries: 1, Expiring: 1}}); got != want {
		t.Errorf("counted %v, want %v", got, want)
	}
}

// Each case carries a marked value along, again and again. Once a flush has returned,
// the mark must be gone.
func TestFlushIsNeverUndone(t *testing.T) {
	const mark = "1000000000000"
	names := [][]byte{[]byte("here"), []byte("there"), []byte("elsewhere")}
	for name, step := range map[string]func(i int) op.Op{
		"incr":   func(int) op.Op { return op.Op{Kind: op.Incr, Key: names[0], N: 1} },
		"append": func(int) op.Op { return op.Op{Kind: op.Append, Key: names[0], Value: []byte("x")} },
		"expire": func(int) op.Op {
			return op.Op{Kind: op.Expire, Key: names[0], Expiry: op.Expiry{Mode: op.At, Millis: 1e15}}
		},
		"rename": func(i int) op.Op { return op.Op{Kind: op.Rename, Key: names[i%3], Arg: names[(i+1)%3]} },
	} {
		s := newStore(t, admin.Settings{Sets: 256, Policy: "LRU", MaxBytes: 4 << 20})
		for range 100 {
			set(s, "here", mark)
			var flushed atomic.Bool
			var wg sync.WaitGroup
			wg.Go(func() {
				s.Remove(admin.AllSlots(), &op.Filter{})
				flushed.Store(true)
			})
			for i := 0; i < 2000 && !flushed.Load(); i++ {
				do(s, step(i))
			}
			wg.Wait()
			for _, key := range names {
				if value := string(get(s, string(key)).Value); strings.HasPrefix(value, mark[:7]) {
					t.Fatalf("%s: %s survived the flush as %.20q", name, key, value)
				}
			}
		}
	}
}

func TestRenameYieldsToARemovalInProgress(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "value")
	r := &removal{slots: admin.AllSlots(), filter: &op.Filter{}}
	s.removals.begin(r)
	got := do(s, op.Op{Kind: op.Rename, Key: key, Arg: []byte("other")})
	if got.Status != op.Unmet || got.Found || s.Stats().Entries != 0 || r.claimed.Load() != 1 {
		t.Errorf("got %+v, with %d entries left", got, s.Stats().Entries)
	}
}
