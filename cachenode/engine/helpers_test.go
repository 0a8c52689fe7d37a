package engine_test

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/setcache/setcache/cachenode/engine"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func open[K comparable, V any](tb testing.TB, opts engine.Options[K, V]) *engine.Cache[K, V] {
	tb.Helper()
	cache, err := engine.New(opts)
	noError(tb, err)
	tb.Cleanup(cache.Close)
	return cache
}

func noError(tb testing.TB, err error) {
	tb.Helper()
	wantError(tb, err, nil)
}

func wantError(tb testing.TB, got, want error) {
	tb.Helper()
	if !errors.Is(got, want) {
		tb.Fatalf("got the error %v, want %v", got, want)
	}
}

func wantPanic(t *testing.T, call func()) {
	t.Helper()
	defer func() { equal(t, "panicked", recover() != nil, true) }()
	call()
}

func equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("%s = %v, want %v", what, got, want)
	}
}

// all gathers a call's results, to compare them at once.
func all(results ...any) []any { return results }

func wantKeys[K cmp.Ordered, V any](tb testing.TB, cache *engine.Cache[K, V], want ...K) {
	tb.Helper()
	equal(tb, "keys", slices.Sorted(cache.Keys()), want)
}

// fill maps each number in [from, to) to value.
func fill[V any](tb testing.TB, cache *engine.Cache[int, V], from, to int, value V) {
	tb.Helper()
	for key := from; key < to; key++ {
		noError(tb, cache.Put(key, value))
	}
}

// valueIsSize is a size function.
func valueIsSize[K comparable](_ K, value int) (int64, error) { return int64(value), nil }

// spread is a hash that is the same in every run.
func spread(key int) uint64 {
	h := uint64(key) * 0x9e3779b97f4a7c15
	return (h ^ h>>32) * 0xd6e8feb86659fd93
}

// background runs each function over and over until stop is called, which waits
// for them.
func background(steps ...func(i int)) (stop func()) {
	var wg sync.WaitGroup
	done := make(chan struct{})
	for _, step := range steps {
		wg.Go(func() {
			for i := 0; ; i++ {
				select {
				case <-done:
					return
				default:
					step(i)
				}
			}
		})
	}
	return func() {
		close(done)
		wg.Wait()
	}
}
