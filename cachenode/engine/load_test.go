package engine_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
)

// loading is a cache with a loader that takes a second and returns its call's number.
type loading struct {
	*engine.Cache[string, int]
	calls atomic.Int64
	first func() error // ends the first call
}

func testLoading(t *testing.T, name string, test func(*testing.T, *loading)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			test(t, &loading{Cache: open(t, engine.Options[string, int]{}), first: func() error { return nil }})
		})
	})
}

func (l *loading) load(ctx context.Context, _ string) (int, error) {
	call := int(l.calls.Add(1))
	select {
	case <-ctx.Done():
		return 0, ctx.Err()
	case <-time.After(time.Second):
	}
	if call == 1 {
		if err := l.first(); err != nil {
			return 0, err
		}
	}
	return call, nil
}

// get starts a GetOrLoad, and returns once that is blocked.
func (l *loading) get(ctx context.Context) <-chan []any {
	result := make(chan []any, 1)
	go func() {
		defer func() {
			if p := recover(); p != nil {
				result <- all(p)
			}
		}()
		result <- all(l.GetOrLoad(ctx, "k", l.load, engine.TTL(time.Hour)))
	}()
	synctest.Wait()
	return result
}

func TestLoadsAreShared(t *testing.T) {
	testLoading(t, "the value", func(t *testing.T, l *loading) {
		a := l.get(t.Context())
		noError(t, l.SetSets(3))
		b := l.get(t.Context())
		equal(t, "results", all(<-a, <-b, <-l.get(t.Context())), all(all(1, nil), all(1, nil), all(1, nil)))
		meta, _ := l.Meta("k")
		equal(t, "expiry", meta.Expires, time.Now().Add(time.Hour).UnixNano())
	})
	testLoading(t, "an error, which is not kept", func(t *testing.T, l *loading) {
		down := errors.New("down")
		l.first = func() error { return down }
		a, b := l.get(t.Context()), l.get(t.Context())
		equal(t, "results", all(<-a, <-b, <-l.get(t.Context())), all(all(0, down), all(0, down), all(2, nil)))
	})
}

func TestLoadOutlivesItsCallers(t *testing.T) {
	testLoading(t, "a waiter gives up", func(t *testing.T, l *loading) {
		ctx, cancel := context.WithCancel(t.Context())
		a, b := l.get(t.Context()), l.get(ctx)
		cancel()
		equal(t, "results", all(<-b, <-a), all(all(0, context.Canceled), all(1, nil)))
	})
	testLoading(t, "the first gives up", func(t *testing.T, l *loading) {
		ctx, cancel := context.WithCancel(t.Context())
		a, b := l.get(ctx), l.get(t.Context())
		cancel()
		equal(t, "results", all(<-a, <-b), all(all(0, context.Canceled), all(2, nil)))
	})
	testLoading(t, "the loader panics", func(t *testing.T, l *loading) {
		l.first = func() error { panic("boom") }
		a, b := l.get(t.Context()), l.get(t.Context())
		equal(t, "results", all(<-a, <-b), all(all("boom"), all(2, nil)))
	})
}

func TestWriteDuringLoadWins(t *testing.T) {
	testLoading(t, "Put", func(t *testing.T, l *loading) {
		a := l.get(t.Context())
		noError(t, l.Put("k", 9))
		equal(t, "result and entry", all(<-a, all(l.Get("k"))), all(all(9, nil), all(9, true)))
	})
	for name, remove := range map[string]func(*loading){
		"Remove":      func(l *loading) { l.Remove("k") },
		"Clear":       func(l *loading) { l.Clear() },
		"bulk remove": func(l *loading) { l.RemoveLargerThan(0) },
	} {
		testLoading(t, name, func(t *testing.T, l *loading) {
			a := l.get(t.Context())
			time.Sleep(time.Second / 2)
			remove(l)
			b := l.get(t.Context())
			equal(t, "first result, and stored", all(<-a, l.Contains("k")), all(all(1, nil), false))
			equal(t, "later result", <-b, all(2, nil))
		})
	}
}
