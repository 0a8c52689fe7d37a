package store

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// A pipeline applies one kind of operation to 16 random keys at a time.
type pipeline struct {
	*Store
	batch op.Batch
}

func newPipeline(s *Store, kind op.Kind) *pipeline {
	p := &pipeline{Store: s}
	for range 16 {
		o := p.batch.Add(kind, 0, make([]byte, 0, 16))
		o.Value, o.Expiry = make([]byte, 100), op.Expiry{Mode: op.After, Millis: 1e7}
	}
	return p
}

func (p *pipeline) run(nextKey func() int) {
	p.batch.Buffer.Reset()
	for i := range p.batch.Ops {
		o := &p.batch.Ops[i]
		o.Key = strconv.AppendInt(o.Key[:0], 1e15+int64(nextKey()), 10)
	}
	p.Prefetch(len(p.batch.Ops), func(i int) *op.Op { return &p.batch.Ops[i] })
	for i := range p.batch.Ops {
		p.Apply(&p.batch.Ops[i], &p.batch.Results[i], &p.batch.Buffer)
	}
}

func (p *pipeline) fill(keys int) {
	for n := 0; n < keys; {
		p.run(func() int { n++; return n - 1 })
	}
}

func TestRequestsDoNotAllocate(t *testing.T) {
	s := newStore(t, admin.Settings{Sets: 4, CapacityPerSet: minPrefetched / 2, Policy: "LRU", MaxBytes: 4 << 20})
	newPipeline(s, op.Set).fill(4 * minPrefetched)
	for _, kind := range []op.Kind{op.Get, op.Peek, op.Set, op.Expire, op.Delete} {
		p := newPipeline(s, kind)
		run := func() { p.run(func() int { return rand.IntN(4 * minPrefetched) }) }
		// The race detector makes a pool drop a quarter of what it is given, so the mean
		// is not 0. About one run in a hundred escapes that, and must allocate nothing.
		mean, least := testing.AllocsPerRun(50, run), testing.AllocsPerRun(1, run)
		for try := 0; least > 0 && try < 5000; try++ {
			least = min(least, testing.AllocsPerRun(1, run))
		}
		if mean >= 16/2 || least > 0 {
			t.Errorf("16 operations of kind %d allocate %v times on average, and at least %v", kind, mean, least)
		}
	}
}

func BenchmarkPipeline(b *testing.B) {
	const keys = 1 << 20
	s := newStore(b, admin.Settings{Sets: 64, Policy: "LRU", MaxBytes: 200 << 20})
	newPipeline(s, op.Set).fill(keys)
	for _, c := range []struct {
		name string
		kind op.Kind
		keys int
	}{{"get-cached", op.Get, 1000}, {"get", op.Get, keys}, {"set", op.Set, keys}, {"set-evicting", op.Set, 1 << 30}} {
		b.Run(c.name, func(b *testing.B) {
			p := newPipeline(s, c.kind)
			var times []time.Duration
			for b.Loop() {
				start := time.Now()
				p.run(func() int { return rand.IntN(c.keys) })
				times = append(times, time.Since(start))
			}
			slices.Sort(times) // The median is steady on a busy machine.
			b.ReportMetric(float64(times[len(times)/2])/float64(len(p.batch.Ops)), "median-ns/key")
		})
	}
}

func BenchmarkWalk(b *testing.B) {
	const keys = 1 << 20
	s := newStore(b, admin.Settings{Sets: 64, Policy: "LRU", MaxBytes: 200 << 20})
	newPipeline(s, op.Set).fill(keys)
	for b.Loop() {
		s.Walk(0, func(*op.Entry, int) bool { return true })
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*keys), "ns/entry")
}
