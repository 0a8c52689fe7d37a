package advisor

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func follow(state *State) *Advisor {
	state.Policy = policy.LRU()
	return New(func() State { return *state })
}

func TestShadowsStayWithinTheirLimits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		state := State{Limits: Limits{Sets: 1}}
		a := follow(&state)
		for range 60 {
			if random.IntN(2) == 0 {
				state.Limits = Limits{Sets: 1 << random.IntN(10), Bytes: random.Int64N(3) * 20_000}
				state.Limits.Entries = random.IntN(4) * state.Limits.Sets
			}
			state.Entries, state.Bytes = random.Int64N(100), 1000
			state.Policy = policy.Builtins()[random.IntN(len(policy.Builtins()))]
			a.Review()
			for range 1000 {
				reportAnything(a, random)
			}
			checkBooks(t, a)
			time.Sleep(time.Millisecond)
		}
	})
}

func reportAnything(a *Advisor, random *rand.Rand) {
	hash := rand.NewPCG(random.Uint64N(1+random.Uint64N(2000)), 0).Uint64()
	size, expires := random.Int64N(1<<random.IntN(16)), random.Int64N(2)*(clock.Now()+random.Int64N(3e6))
	switch choice := random.IntN(4000); {
	case choice == 0:
		a.Clear()
	case choice < 200:
		a.Remove(hash)
	case choice < 400:
		a.Renew(hash, expires)
	case choice < 2000:
		a.Write(hash, size, expires)
	default:
		a.Read(hash, choice%2 == 0, policy.Meta{Size: size, Written: clock.Now(), Expires: expires})
	}
}

func checkBooks(t *testing.T, a *Advisor) {
	t.Helper()
	holders := map[uint64]uint8{}
	for _, s := range a.shadows {
		residents, bytes := s.residents(), int64(0)
		for _, r := range residents {
			holders[r.hash]++
			bytes += r.meta.Size
		}
		if len(residents) != s.len || s.len > maxEntries || bytes != s.bytes || bytes > s.maxBytes {
			t.Fatalf("%s holds %d entries of %d bytes, and counts %d of %d", s.factory.Name, len(residents), bytes, s.len, s.bytes)
		}
		for _, set := range s.sets {
			if set.capacity > 0 && set.Len() > set.capacity {
				t.Fatalf("a set of %s holds %d of %d entries", s.factory.Name, set.Len(), set.capacity)
			}
		}
	}
	for hash, k := range a.keys.byHash {
		if k.users != holders[hash] || k.users == 0 {
			t.Fatalf("a key counts %d users, and %d shadows hold it", k.users, holders[hash])
		}
	}
}

func TestAShadowWithoutLimitsIsBounded(t *testing.T) {
	a := follow(&State{Limits: Limits{Sets: 1}})
	for hash := range uint64(2 * maxEntries) {
		a.Write(hash, 1, 0)
	}
	checkBooks(t, a)
}

func TestTheSampleFollowsTheSizeOfEntries(t *testing.T) {
	state := State{Limits: Limits{Sets: 64, Bytes: 1 << 30}}
	a := follow(&state)
	for _, size := range []int64{100, 1 << 16, 1 << 24, 100} {
		state.Entries, state.Bytes = 1<<30/size, 1<<30
		a.Review()
		if got, want := a.rate*float64(state.Entries), float64(min(targetEntries, state.Entries)); strays(got, want) {
			t.Errorf("with entries of %d bytes, a shadow holds %.0f, want about %.0f", size, got, want)
		}
	}
}

func TestOnlyAnAdvisorThatDoesNotSteerRests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		state := State{Limits: Limits{Sets: 1, Entries: 10}}
		a := follow(&state)
		defer a.Stop()
		spendBudget := func() {
			a.mu.Lock()
			a.since.events = budgetEvents
			a.mu.Unlock()
			a.Review()
		}
		wantAwake := func(when string, want bool) {
			t.Helper()
			synctest.Wait()
			if got := a.Samples(1); got != want {
				t.Errorf("%s: sampling is %v", when, got)
			}
		}

		spendBudget()
		wantAwake("with the budget spent", false)
		state.Hits += 1e6
		time.Sleep(budgetPeriod)
		wantAwake("in the next period", true)
		if estimates := a.Review(); estimates != nil {
			t.Errorf("traffic that went unseen gave the estimates %v", estimates)
		}

		spendBudget()
		state.Steered = true
		spendBudget()
		wantAwake("while steering", true)
	})
}

// BenchmarkSampledRead measures a read of a key that is in the sample, with the
// write that follows a miss. Any other key costs one call of Samples.
func BenchmarkSampledRead(b *testing.B) {
	a := follow(&State{Limits: Limits{Sets: 1, Entries: targetEntries}, Steered: true})
	ranks := rand.NewZipf(rand.New(rand.NewPCG(1, 1)), 1.01, 1, 16*targetEntries)
	hashes := make([]uint64, 1<<18)
	for i := range hashes {
		hashes[i] = rand.NewPCG(ranks.Uint64(), 0).Uint64()
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		hash := hashes[i%len(hashes)]
		k := a.keys.byHash[hash]
		hit := k != nil && a.inForce.holds(k)
		a.Read(hash, hit, policy.Meta{Size: 1})
		if !hit {
			a.Write(hash, 1, 0)
		}
	}
}
