package main

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	keyCount      = 1 << 20
	zipfExponent  = 1.01
	streamLength  = 1 << 22
	evictingShare = 16   // the evicting cache has room for one key in so many
	stride        = 1024 // operations between looks at the clock
)

// The figures of a result.
const (
	heapBytes = iota // without the keys' text
	readNanos
	readAllocs
	mixedNanos
	evictingNanos
	hitRatio
	figures
)

type result [figures]float64

// traffic is the keys, and a stream of requests for each goroutine.
type traffic struct {
	keys    []string
	streams [][]string
	clock   func() time.Duration // what the operations are timed by
}

var processStart = time.Now()

func wallTime() time.Duration { return time.Since(processStart) }

func cpuTime() time.Duration {
	var usage syscall.Rusage
	must(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func newTraffic(goroutines int) *traffic {
	t := &traffic{keys: make([]string, keyCount), streams: make([][]string, goroutines), clock: wallTime}
	for i := range t.keys {
		t.keys[i] = fmt.Sprintf("key:%012d", i)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	// Popular keys must not be neighbours in memory just for being put first.
	byPopularity := rng.Perm(keyCount)
	zipf := rand.NewZipf(rng, zipfExponent, 1, keyCount-1)
	for g := range t.streams {
		t.streams[g] = make([]string, streamLength)
		for i := range t.streams[g] {
			t.streams[g][i] = t.keys[byPopularity[zipf.Uint64()]]
		}
	}
	return t
}

func (t *traffic) measure(who contender, span time.Duration) (r result) {
	t.measureFull(who, span, &r)
	t.measureEvicting(who, span, &r)
	return r
}

// measureFull uses a cache with room for all keys.
func (t *traffic) measureFull(who contender, span time.Duration, r *result) {
	before := collect()
	c := who.open(keyCount)
	defer c.close()
	entries := t.fill(c)
	filled := collect()
	r[heapBytes] = float64(filled.HeapAlloc-before.HeapAlloc) / float64(entries)

	reads := t.run(span, func(key string, _ int) bool {
		_, hit := c.get(key)
		return hit
	})
	r[readNanos] = reads.nanos()
	r[readAllocs] = float64(memStats().Mallocs-filled.Mallocs) / float64(reads.operations)

	r[mixedNanos] = t.run(span, func(key string, i int) (hit bool) {
		if i%4 == 0 {
			c.put(key, i)
		} else {
			_, hit = c.get(key)
		}
		return hit
	}).nanos()
}

// fill puts every key, and returns how many the cache has kept.
func (t *traffic) fill(c cache) (entries int) {
	for i, key := range t.keys {
		if c.put(key, i); (i+1)%stride == 0 {
			c.settle()
		}
	}
	for _, key := range t.keys {
		if _, hit := c.get(key); hit {
			entries++
		}
	}
	return entries
}

// measureEvicting gets from a small cache, and puts on a miss.
func (t *traffic) measureEvicting(who contender, span time.Duration, r *result) {
	c := who.open(keyCount / evictingShare)
	defer c.close()
	getOrPut := func(key string, i int) bool {
		_, hit := c.get(key)
		if !hit {
			c.put(key, i)
		}
		return hit
	}
	runtime.GC()
	t.run(span, getOrPut) // Fill it.
	tally := t.run(span, getOrPut)
	r[evictingNanos], r[hitRatio] = tally.nanos(), float64(tally.hits)/float64(tally.operations)
}

type tally struct {
	elapsed          time.Duration
	operations, hits int64
}

func (t tally) nanos() float64 { return float64(t.elapsed) / float64(t.operations) }

// run plays the streams, from a random place on, for about span.
func (t *traffic) run(span time.Duration, operation func(key string, i int) (hit bool)) tally {
	var wg sync.WaitGroup
	var operations, hits atomic.Int64
	start, before := time.Now(), t.clock()
	for _, stream := range t.streams {
		wg.Go(func() {
			first := rand.IntN(streamLength)
			i, ownHits := first, 0
			for time.Since(start) < span {
				for end := i + stride; i < end; i++ {
					if operation(stream[i%streamLength], i) {
						ownHits++
					}
				}
			}
			operations.Add(int64(i - first))
			hits.Add(int64(ownHits))
		})
	}
	wg.Wait()
	return tally{t.clock() - before, operations.Load(), hits.Load()}
}

// collect reads the heap once all garbage, and what its cleanups free, is gone.
func collect() runtime.MemStats {
	for range 3 {
		runtime.GC()
	}
	return memStats()
}

func memStats() (stats runtime.MemStats) {
	runtime.ReadMemStats(&stats)
	return stats
}
