// Package advisor estimates the hit ratio that a cache would have under other
// policies and limits, and says when another policy is worth switching to.
//
// It replays the traffic on a hash sample of the keys in shadow caches, which
// are scaled down as far as the sample is and hold only metadata. There is one
// for each built-in policy, and one each for the policy in force at half and
// twice the size. The method is that of Waldspurger et al., "Cache Modeling and
// Optimization using Miniature Simulations", USENIX ATC 2017.
//
// The cache reports traffic under the lock of the key's set. Now and then a
// report asks for a review, which looks at the whole cache and so must run under
// no lock of the cache's.
package advisor

import (
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// State is what the advisor needs to know of the real cache.
type State struct {
	Limits Limits
	Policy policy.Factory // in force
	// Steered says that the cache follows the advisor's choice of policy.
	Steered bool

	Entries, Bytes int64
	Hits, Misses   uint64
}

// Limits are those of a whole cache. Zero entries or bytes is no limit.
type Limits struct {
	Sets    int
	Entries int
	Bytes   int64
}

// An Advisor follows one cache.
type Advisor struct {
	// below selects the sample. It is all that other keys touch, so it has a
	// cache line to itself.
	below atomic.Uint64
	_     [64]byte

	inspect   func() State
	reviewing sync.Mutex // taken before any set's lock

	mu      sync.Mutex // taken after a set's lock; guards all that follows
	state   State      // at the last review
	rate    float64    // the share of the keys that is sampled
	keys    directory
	shadows []*shadow // the built-in policies in their order, then half and twice
	inForce *shadow   // one of those, or nil under a policy that is not built in
	since   activity  // the last review
	timed   bool      // there has been a deadline, so the clock matters
	filled  bool      // the shadow of the policy in force has evicted
	race    race
	history history
	budget  budget
}

// activity counts what happened on the sampled keys.
type activity struct {
	events     int // reads and writes
	reads      int
	realHits   int
	shadowHits [maxShadows]int
}

// New returns an advisor for the cache that inspect describes.
func New(inspect func() State) *Advisor {
	a := &Advisor{inspect: inspect, state: inspect()}
	for i, f := range append(policy.Builtins(), policy.LRU(), policy.LRU()) {
		a.shadows = append(a.shadows, &shadow{column: i, keys: &a.keys, factory: f, scale: 1})
	}
	a.race = race{
		stubborn:  a.columns(policy.MRU(), policy.BiggestFirst()),
		forgetful: a.columns(policy.LRU(), policy.FIFO()),
		caution:   1,
	}
	a.resized()[0].scale, a.resized()[1].scale = 0.5, 2
	a.resample(idealRate(a.state))
	a.adoptPolicy()
	return a
}

func (a *Advisor) candidates() []*shadow { return a.shadows[:len(a.shadows)-2] }
func (a *Advisor) resized() []*shadow    { return a.shadows[len(a.shadows)-2:] }

func (a *Advisor) columns(of ...policy.Factory) (set columns) {
	for _, f := range of {
		set |= 1 << a.candidate(f).column
	}
	return set
}

// candidate returns the shadow of a policy, or nil if that is not built in.
func (a *Advisor) candidate(f policy.Factory) *shadow {
	for _, s := range a.candidates() {
		if s.factory.Name == f.Name {
			return s
		}
	}
	return nil
}
