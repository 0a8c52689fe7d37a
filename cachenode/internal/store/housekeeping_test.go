package store

import (
	"bytes"
	"context"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

func footprint(s *Store) int64 {
	return s.arena.Resident() + s.heapArena.Resident() + s.pool.Numbers()*packed.Overhead
}

func TestMemoryFollowsTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const limit, slack = 12 << 20, 7 << 20
		settings := admin.Settings{Sets: 8, Policy: "LRU", MaxBytes: limit}
		s := newStore(t, settings)
		written := 0
		for _, size := range []int{40, 3000, 700_000, 300} {
			value := make([]byte, size)
			for range limit / (size + 50) {
				written++
				do(s, request{method: putMethod, key: []byte(keyOf(written)), value: value})
				if written%100 == 0 {
					get(s, keyOf(written/2)) // leaves survivors strewn over old slabs
				}
			}
			time.Sleep(time.Second)
			stats := s.Stats()
			if payload := stats.Entries * int64(size); footprint(s) > limit+slack || size >= 300 && payload < limit*7/10 {
				t.Errorf("values of %d: %d bytes of them take %d", size, payload, footprint(s))
			}
			if size == 700_000 && s.pool.Numbers() > 50_000 {
				t.Errorf("%d entries keep %d numbers", stats.Entries, s.pool.Numbers())
			}
		}

		settings.MaxBytes = 4 << 20
		configure(t, s, settings)
		time.Sleep(time.Second)
		if s.arena.Trim(); footprint(s) > 6<<20 {
			t.Errorf("a limit of 4 MiB takes %d", footprint(s))
		}
		s.Remove(admin.AllSlots(), &entry.Filter{}, nil)
		if s.arena.Trim(); s.arena.Resident() != 0 {
			t.Errorf("a flush left %d", s.arena.Resident())
		}
	})
}

// Each writer has its own keys, and may find one missing but never wrong.
func TestValuesSurviveCompactionUnderTraffic(t *testing.T) {
	settings := admin.Settings{Sets: 4, Policy: "LRU", MaxBytes: 4 << 20}
	s := newStore(t, settings)
	var traffic, chores sync.WaitGroup
	for writer := range 3 {
		traffic.Go(func() {
			rng, last := rand.New(rand.NewPCG(uint64(writer), 0)), map[string][]byte{}
			for i := range 8000 {
				name := keyOf(3*rng.IntN(2000) + writer)
				if r := get(s, name); r.Found && !bytes.Equal(r.value, last[name]) {
					t.Errorf("%s holds %.20q, want %.20q", name, r.value, last[name])
					return
				}
				last[name] = bytes.Repeat([]byte(strconv.Itoa(i)), []int{20, 300, 900}[i/1000%3])
				do(s, request{method: putMethod, key: []byte(name), value: last[name]})
			}
		})
	}
	ctx, stop := context.WithCancel(t.Context())
	chores.Go(func() {
		for round := 1; ctx.Err() == nil; round++ {
			if s.pool.Drain(s.relocate); round%200 == 0 {
				settings.Sets = 1 + round/200%5
				if err := s.Configure(settings); err != nil {
					t.Error(err)
				}
			}
			runtime.Gosched()
		}
	})
	traffic.Wait()
	stop()
	chores.Wait()
	if counted, stats := s.Count(admin.AllSlots()), s.Stats(); counted[0].Entries != stats.Entries {
		t.Errorf("counted %v by slot, but there are %d entries", counted[0], stats.Entries)
	}
}

func TestPaceGCTightensAsTheHeapGrows(t *testing.T) {
	t.Setenv("GOGC", "")
	percent := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	before := percent()
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { PaceGC(ctx) })
	tables := make([]byte, 128<<20)
	for giveUp := time.Now().Add(time.Minute); percent() > 15 && time.Now().Before(giveUp); {
		runtime.GC()
	}
	during := percent()
	runtime.KeepAlive(tables)
	stop()
	wg.Wait()
	if during > 15 || percent() != before {
		t.Errorf("GOGC went from %d to %d and then %d", before, during, percent())
	}
}
