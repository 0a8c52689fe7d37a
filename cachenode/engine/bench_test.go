package engine_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/expiry"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

const benchTTL = 200 * time.Millisecond

// punctuality is a cache whose values are their own deadlines.
type punctuality struct {
	*engine.Cache[int, int64]
	late, expired atomic.Int64
}

func newPunctuality(b *testing.B, scheduler expiry.Scheduler) *punctuality {
	p := new(punctuality)
	p.Cache = open(b, engine.Options[int, int64]{
		Scheduler: scheduler,
		OnRemove: func(_ int, deadline int64, _ engine.Cause) {
			p.late.Add(engine.Now() - deadline)
			p.expired.Add(1)
		},
	})
	return p
}

func (p *punctuality) put(key int) {
	deadline := engine.Now() + int64(benchTTL)
	check(p.Put(key, deadline, engine.Until(deadline)))
}

// report waits until all entries have expired.
func (p *punctuality) report(b *testing.B) {
	b.StopTimer()
	for p.Len() > 0 {
		time.Sleep(benchTTL)
	}
	b.ReportMetric(float64(p.late.Load())/float64(max(p.expired.Load(), 1))/1e3, "µs-late")
}

// BenchmarkExpiryBusy has 100 writers put new keys as fast as they can. The cost
// of a put includes that of the removals that run meanwhile.
func BenchmarkExpiryBusy(b *testing.B) {
	const writers = 100
	for _, s := range schedulers {
		b.Run(s.name, func(b *testing.B) {
			p := newPunctuality(b, s.make())
			var wg sync.WaitGroup
			for writer := range writers {
				wg.Go(func() {
					for key := writer; key < b.N; key += writers {
						if p.put(key); key/writers%100 == 0 {
							runtime.Gosched() // as one that serves requests would
						}
					}
				})
			}
			wg.Wait()
			p.report(b)
		})
	}
}

// BenchmarkExpiryIdle lets 100 entries expire, a few milliseconds apart, in a
// process that does nothing else.
func BenchmarkExpiryIdle(b *testing.B) {
	const entries = 100
	for _, s := range schedulers {
		b.Run(s.name, func(b *testing.B) {
			p := newPunctuality(b, s.make())
			var putting time.Duration
			for round := range b.N {
				start, deadline := time.Now(), engine.Now()+int64(benchTTL)
				for key := range entries {
					deadline += int64(2*time.Millisecond + rand.N(4*time.Millisecond))
					check(p.Put(round*entries+key, deadline, engine.Until(deadline)))
				}
				putting += time.Since(start)
				p.report(b)
			}
			b.ReportMetric(float64(putting)/float64(b.N*entries), "ns/op")
		})
	}
}

// BenchmarkLiveChange changes a cache of two million entries while a goroutine
// for each core reads and writes it, and reports the slowest of their requests.
// The first case changes nothing: it shows what the machine adds.
func BenchmarkLiveChange(b *testing.B) {
	type cache = engine.Cache[int, int]
	const entries = 2_000_000
	toPolicy := func(f policy.Factory) func(*cache) error { return func(c *cache) error { return c.SetPolicy(f) } }
	toSets := func(n int) func(*cache) error { return func(c *cache) error { return c.SetSets(n) } }
	for _, test := range []struct {
		sets   int
		name   string
		change func(*cache) error
	}{
		{64, "nothing", func(*cache) error { time.Sleep(time.Second); return nil }},
		{64, "TinyLFU", toPolicy(policy.TinyLFU())},
		{64, "BiggestFirst", toPolicy(policy.BiggestFirst())},
		{64, "1024 sets", toSets(1024)},
		{64, "1 set", toSets(1)},
		{1, "TinyLFU", toPolicy(policy.TinyLFU())},
		{1, "64 sets", toSets(64)},
	} {
		b.Run(fmt.Sprintf("sets=%d/to=%s", test.sets, test.name), func(b *testing.B) {
			var longest time.Duration
			for range b.N {
				b.StopTimer()
				c := open(b, engine.Options[int, int]{Sets: test.sets})
				fill(b, c, 0, entries, 0)
				runtime.GC()
				longest = max(longest, longestStall(b, c, entries, test.change))
				c.Close()
			}
			b.ReportMetric(longest.Seconds()*1e3, "ms-stall")
		})
	}
}

func longestStall(b *testing.B, c *engine.Cache[int, int], entries int, change func(*engine.Cache[int, int]) error) time.Duration {
	stalls := make([]time.Duration, runtime.GOMAXPROCS(0))
	var lost atomic.Int64
	var clients []func(int)
	for client := range stalls {
		clients = append(clients, func(i int) {
			key, start := rand.IntN(entries), time.Now()
			if i%4 == 0 {
				check(c.Put(key, i))
			} else if _, found := c.Get(key); !found {
				lost.Add(1)
			}
			if took := time.Since(start); took > stalls[client] {
				stalls[client] = took
			}
		})
	}
	stop := background(clients...)
	b.StartTimer()
	err := change(c)
	b.StopTimer()
	stop()
	noError(b, err)
	equal(b, "misses and entries", all(lost.Load(), c.Len()), all(int64(0), entries))
	return slices.Max(stalls)
}
