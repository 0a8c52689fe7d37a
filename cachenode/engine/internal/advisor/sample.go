package advisor

import (
	"math"
	"slices"
)

const (
	// targetEntries is about how many entries a full shadow holds, unless the
	// cache itself holds fewer.
	targetEntries = 1024
	// earlyFactor lets a large cache be sampled at one key in so many while it
	// is still nearly empty, so that advice does not wait for it to fill.
	earlyFactor = 64
	// rateSlack is the factor by which the rate may stray from the ideal.
	rateSlack = 1.5

	lots = 1 << 32
)

// lot draws a number below lots for a key, whichever bits of its hash vary.
func lot(hash uint64) uint64 {
	const odd = 0xbf58476d1ce4e5b9
	return (hash ^ hash>>32) * odd >> 32
}

// idealRate returns the share of the keys that gives shadows their target size.
func idealRate(s State) float64 {
	room := float64(max(s.Entries, earlyFactor*targetEntries))
	if s.Limits.Entries > 0 {
		room = min(room, float64(s.Limits.Entries))
	}
	if s.Limits.Bytes > 0 && s.Bytes > 0 {
		room = min(room, float64(s.Limits.Bytes)/float64(s.Bytes)*float64(s.Entries))
	} else if s.Limits.Bytes > 0 {
		return 1 // The first entries will tell how many fit.
	}
	return min(targetEntries/room, 1)
}

func strays(rate, ideal float64) bool { return rate > ideal*rateSlack || rate < ideal/rateSlack }

// resample restarts the shadows for a new rate or new limits, with those of
// their entries that are still in the sample.
func (a *Advisor) resample(rate float64) {
	below := uint64(math.Ceil(rate * lots))
	for _, s := range a.shadows {
		kept := slices.DeleteFunc(s.drain(), func(r resident) bool { return lot(r.hash) >= below })
		s.evicted = s.evicted && rate <= a.rate // More keys make it new again.
		s.start(a.state.Limits, rate, kept)
	}
	a.rate = rate
	a.race.restart()
	a.openSample()
}

func (a *Advisor) openSample() {
	if !a.budget.resting() {
		a.below.Store(uint64(math.Ceil(a.rate * lots)))
	}
}
