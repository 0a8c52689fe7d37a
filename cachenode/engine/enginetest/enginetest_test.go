package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestDefaultStorage(t *testing.T) { TestStorage(t, plainSubject()) }

func TestOwnStorage(t *testing.T) {
	subject := plainSubject()
	subject.Storage = newMapStorage
	TestStorage(t, subject)
}

func TestExactPolicies(t *testing.T) {
	for _, factory := range []policy.Factory{policy.LRU(), policy.MRU(), policy.FIFO(), policy.BiggestFirst()} {
		t.Run(factory.Name, func(t *testing.T) { checkPolicy(t, factory) })
	}
}

// rogue ignores all that it is told.
type rogue func() policy.ID

func (rogue) Add(policy.ID)          {}
func (rogue) Update(policy.ID)       {}
func (rogue) Use(policy.ID)          {}
func (rogue) Remove(policy.ID, bool) {}
func (rogue) Clear()                 {}
func (r rogue) Victim() policy.ID    { return r() }

func (r rogue) factory() policy.Factory {
	return policy.Factory{Name: "rogue", New: func(policy.Set) policy.Policy { return r }}
}

func TestRoguePoliciesBreakNothing(t *testing.T) {
	erratic := rogue(func() policy.ID { return policy.ID(rand.IntN(40)) }).factory()
	erratic.Rank = func(policy.Meta) int64 { return rand.Int64() }
	erratic.Replay = erratic.Rank
	testInCache(t, plainSubject(), []policy.Factory{
		rogue(func() policy.ID { return policy.None }).factory(),
		rogue(func() policy.ID { return 1 }).factory(),
		rogue(func() policy.ID { return math.MaxUint32 }).factory(),
		erratic,
	})
}

func TestSuiteFailsPolicyThatLosesTrack(t *testing.T) {
	wantFailure(t, "named as its victim entry 1", func(r reporter) {
		checkPolicy(r, rogue(func() policy.ID { return 1 }).factory())
	})
}

func TestModelFailsLRUThatIgnoresReads(t *testing.T) {
	impostor := policy.FIFO()
	impostor.Name = "LRU"
	synctest.Test(t, func(t *testing.T) {
		wantFailure(t, "LRU evicted", func(r reporter) { checkModel(r, plainSubject(), []policy.Factory{impostor}, 0) })
	})
}

type forgetful struct{ engine.Storage[string, string] }

func (forgetful) SetExpires(policy.ID, int64) {}

func TestSuiteFailsStorageThatDropsAChange(t *testing.T) {
	subject := plainSubject()
	subject.Storage = func(config engine.StorageConfig[string]) engine.Storage[string, string] {
		return forgetful{newMapStorage(config)}
	}
	wantFailure(t, "Meta(", func(r reporter) { checkStorage(r, subject) })
}

// recorder is a reporter that hands over the first failure.
type recorder chan string

func (r recorder) Errorf(format string, args ...any) { r.Fatalf(format, args...) }

func (r recorder) Fatalf(format string, args ...any) {
	r <- fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func wantFailure(t *testing.T, want string, check func(reporter)) {
	t.Helper()
	r := make(recorder)
	go func() {
		check(r)
		r <- "no failure"
	}()
	if got := <-r; !strings.Contains(got, want) {
		t.Errorf("got %q, want a failure with %q", got, want)
	}
}
