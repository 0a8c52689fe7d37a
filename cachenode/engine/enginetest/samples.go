package enginetest

import (
	"math/rand/v2"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
)

// samples are numbered keys with hashes that are the same in every run. Some
// share a position, some a whole hash, and some lie at the ends of the range.
type samples[K comparable, V any] struct {
	Subject[K, V]
	keys    []K
	hashes  []uint64
	numbers map[K]int
	scale   *engine.Cache[K, V] // measures entries as a cache does
}

func newSamples[K comparable, V any](t reporter, subject Subject[K, V], n int) *samples[K, V] {
	s := &samples[K, V]{Subject: subject, numbers: map[K]int{}}
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		hash := rng.Uint64()
		switch {
		case i < 2:
			hash = -uint64(i)
		case i%16 == 0:
			hash = s.hashes[i-1] ^ uint64(i%32)
		}
		key := subject.Key(i)
		s.keys, s.hashes, s.numbers[key] = append(s.keys, key), append(s.hashes, hash), i
	}
	if len(s.numbers) != n {
		t.Fatalf("Subject.Key made only %d different keys out of %d", len(s.numbers), n)
	}
	s.scale = newCache(t, engine.Options[K, V]{Sets: 1, CapacityPerSet: 1, Size: subject.Size})
	return s
}

func (s *samples[K, V]) hash(key K) uint64 { return s.hashes[s.numbers[key]] }

func (s *samples[K, V]) position(key int) uint32 { return uint32(s.hashes[key] >> 32) }

func (s *samples[K, V]) size(t reporter, key, value int) int64 {
	if err := s.scale.Put(s.keys[key], s.Value(value)); err != nil {
		t.Fatalf("sizing key %d with value %d: %v", key, value, err)
	}
	return s.scale.Bytes()
}

func newCache[K comparable, V any](t reporter, opts engine.Options[K, V]) *engine.Cache[K, V] {
	cache, err := engine.New(opts)
	if err != nil {
		t.Fatalf("making a cache: %v", err)
	}
	return cache
}

// matches compares metadata, allowing for the rounding that a storage may do.
func matches(got, want engine.Meta) bool {
	near := func(a, b int64) bool { return max(a-b, b-a) <= int64(time.Millisecond) }
	return got.Size == want.Size && got.Written == want.Written &&
		near(got.Used, want.Used) && near(got.Expires, want.Expires)
}
