package store

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

func TestPrefetchSaysHowFarItGot(t *testing.T) {
	s := newStore(t, testSettings())
	keyAt := func(i int) (uint8, []byte) { return 0, []byte(keyOf(i)) }
	if covered := s.Prefetch(1000, keyAt); covered != 1000 {
		t.Errorf("a small store leaves %d keys for later, though it needs no prefetching", 1000-covered)
	}
	fill(s, minPrefetched)
	for _, n := range []int{1, 2, packed.Abreast, 1000} {
		if covered := s.Prefetch(n, keyAt); covered != min(n, packed.Abreast) {
			t.Errorf("covered %d of %d keys", covered, n)
		}
	}
}

// A lookup carries a set and an entry's number from step to step, and both may be gone by the next.
func TestPrefetchBesideRemovalsAndNewSets(t *testing.T) {
	const keys = 2 * minPrefetched
	settings := testSettings()
	s := newStore(t, settings)
	fill(s, keys)
	done := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
				s.Prefetch(packed.Abreast, func(int) (uint8, []byte) { return 0, []byte(keyOf(rand.IntN(keys))) })
			}
		}
	})
	for n := 0; n < keys; n += 4 {
		do(s, request{method: deleteMethod, key: []byte(keyOf(n))})
		if n%(keys/4) == 0 {
			settings.Sets++
			configure(t, s, settings)
		}
	}
	close(done)
	wg.Wait()
	for n := range keys {
		if found := peek(s, keyOf(n)).Found; found != (n%4 != 0) {
			t.Fatalf("key %d: found is %t", n, found)
		}
	}
}
