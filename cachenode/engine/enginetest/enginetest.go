// Package enginetest checks that a policy or a storage is fit for a cache.
//
// Each suite tests its subject alone, then inside a cache that runs seeded
// random operations and live changes beside a simple model, and then under
// concurrent traffic. Run it with the race detector.
package enginetest

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Subject is a storage to test, with the means to make up its contents.
type Subject[K comparable, V any] struct {
	// Storage is as in [engine.Options]. Nil tests the default storage.
	Storage func(engine.StorageConfig[K]) engine.Storage[K, V]
	// Key and Value return a different key or value for each n from 0 up.
	// Values should vary in size, within a few kilobytes.
	Key   func(n int) K
	Value func(n int) V
	// Size and Equal are as in [engine.Options], and as optional.
	Size  func(K, V) (int64, error)
	Equal func(a, b V) bool
}

// TestStorage checks a storage, under each of the policies LRU, MRU, FIFO and
// BiggestFirst. It allows for storages that lend out their memory.
func TestStorage[K comparable, V any](t *testing.T, subject Subject[K, V]) {
	t.Helper()
	if subject.Storage != nil {
		t.Run("alone", func(t *testing.T) { checkStorage(t, subject) })
	}
	testInCache(t, subject, []policy.Factory{policy.LRU(), policy.MRU(), policy.FIFO(), policy.BiggestFirst()})
}

// TestPolicy checks a policy, in caches with string keys. It fails one that
// panics, asks about an entry that is gone, or names one as its victim. A cache
// survives the last, but it shows that the policy has lost track.
func TestPolicy(t *testing.T, factory policy.Factory) {
	t.Helper()
	t.Run("alone", func(t *testing.T) { checkPolicy(t, factory) })
	testInCache(t, plainSubject(), []policy.Factory{factory, policy.LRU(), factory})
}

func testInCache[K comparable, V any](t *testing.T, subject Subject[K, V], policies []policy.Factory) {
	t.Helper()
	for seed := range uint64(len(schedulers)) {
		t.Run(fmt.Sprint("model/seed=", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { checkModel(t, subject, policies, seed) })
		})
	}
	t.Run("concurrent", func(t *testing.T) { checkConcurrent(t, subject, policies) })
}

func plainSubject() Subject[string, string] {
	return Subject[string, string]{
		Key:   func(n int) string { return "key" + strconv.Itoa(n) },
		Value: func(n int) string { return strconv.Itoa(n) + strings.Repeat(".", n*n%300) },
	}
}

func (s Subject[K, V]) options() engine.Options[K, V] {
	return engine.Options[K, V]{Storage: s.Storage, Size: s.Size, Equal: s.Equal}
}

// isValue reports whether v is the n-th value.
func (s Subject[K, V]) isValue(v V, n int) bool {
	if s.Equal == nil {
		return reflect.DeepEqual(v, s.Value(n))
	}
	return s.Equal(v, s.Value(n))
}

// reporter is the part of testing.T that the checks need.
type reporter interface {
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}
