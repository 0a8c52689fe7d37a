package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

// A pipeline sends one command for a batch of keys at a time, as the router would.
type pipeline struct {
	db      *DB
	command func(*pipeline, []byte)
	keys    [][]byte
	value   []byte
	sink    sink
}

func newPipeline(s *Store, length int, command func(*pipeline, []byte)) *pipeline {
	p := &pipeline{db: s.Open(), command: command, value: make([]byte, 100)}
	for range length {
		p.keys = append(p.keys, make([]byte, 0, 16))
	}
	return p
}

var forHours = entry.Write{Expiry: entry.Expiry{Mode: entry.After, Millis: 1e7}}

func (p *pipeline) get(key []byte)         { _, _ = p.db.GetValue(key, &p.sink) }
func (p *pipeline) peek(key []byte)        { _, _ = p.db.Peek(key) }
func (p *pipeline) set(key []byte)         { _, _ = p.db.Put(key, p.value, entry.Write{}) }
func (p *pipeline) setExpiring(key []byte) { _, _ = p.db.Put(key, p.value, forHours) }
func (p *pipeline) expire(key []byte)      { _, _ = p.db.Expire(key, forHours) }
func (p *pipeline) delete(key []byte)      { _, _ = p.db.Delete(key, entry.Write{}) }

// run returns how long the store took.
func (p *pipeline) run(nextKey func() int) time.Duration {
	for i, key := range p.keys {
		p.keys[i] = strconv.AppendInt(key[:0], 1e15+int64(nextKey()), 10)
	}
	start := time.Now()
	for keys := p.keys; len(keys) > 0; {
		n := p.db.store.Prefetch(len(keys), func(i int) (uint8, []byte) { return 0, keys[i] })
		for _, key := range keys[:n] {
			p.db.Begin(0)
			p.command(p, key)
			_ = p.db.End(nil)
		}
		keys = keys[n:]
	}
	return time.Since(start)
}

func (p *pipeline) fill(keys int) {
	for n := 0; n < keys; {
		p.run(func() int { n++; return n - 1 })
	}
}

func TestRequestsDoNotAllocate(t *testing.T) {
	s := newStore(t, admin.Settings{Sets: 4, CapacityPerSet: minPrefetched / 2, Policy: "LRU", MaxBytes: 4 << 20})
	newPipeline(s, 16, (*pipeline).setExpiring).fill(4 * minPrefetched)
	for i, command := range []func(*pipeline, []byte){(*pipeline).get, (*pipeline).peek, (*pipeline).setExpiring, (*pipeline).expire, (*pipeline).delete} {
		p := newPipeline(s, 16, command)
		run := func() { p.run(func() int { return rand.IntN(4 * minPrefetched) }) }
		// The race detector makes a pool drop a quarter of what it is given, so the mean
		// is not 0. About one run in a hundred escapes that, and must allocate nothing.
		mean, least := testing.AllocsPerRun(50, run), testing.AllocsPerRun(1, run)
		for try := 0; least > 0 && try < 5000; try++ {
			least = min(least, testing.AllocsPerRun(1, run))
		}
		if mean >= 16/2 || least > 0 {
			t.Errorf("16 calls of command %d allocate %v times on average, and at least %v", i, mean, least)
		}
	}
}

func BenchmarkPipeline(b *testing.B) {
	const keys = 1 << 20
	s := newStore(b, admin.Settings{Sets: 64, Policy: "LRU", MaxBytes: 170 << 20})
	newPipeline(s, 16, (*pipeline).set).fill(keys)
	for _, c := range []struct {
		name         string
		command      func(*pipeline, []byte)
		length, keys int
	}{
		{"get-cached", (*pipeline).get, 16, 1000},
		{"get", (*pipeline).get, 1, keys},
		{"get", (*pipeline).get, 16, keys},
		{"get", (*pipeline).get, 800, keys},
		{"set", (*pipeline).set, 16, keys},
		{"set", (*pipeline).set, 800, keys},
		{"set-expiring", (*pipeline).setExpiring, 16, keys},
		{"set-evicting", (*pipeline).setExpiring, 16, 1 << 30},
	} {
		b.Run(fmt.Sprint(c.name, "-by-", c.length), func(b *testing.B) {
			p := newPipeline(s, c.length, c.command)
			var times []time.Duration
			for b.Loop() {
				times = append(times, p.run(func() int { return rand.IntN(c.keys) }))
			}
			slices.Sort(times) // The median is steady on a busy machine.
			b.ReportMetric(float64(times[len(times)/2])/float64(c.length), "median-ns/key")
		})
	}
}

func BenchmarkWalk(b *testing.B) {
	const keys = 1 << 20
	s := newStore(b, admin.Settings{Sets: 64, Policy: "LRU", MaxBytes: 200 << 20})
	newPipeline(s, 16, (*pipeline).setExpiring).fill(keys)
	for b.Loop() {
		s.Walk(0, func(*entry.Entry, int) bool { return true })
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*keys), "ns/entry")
}
