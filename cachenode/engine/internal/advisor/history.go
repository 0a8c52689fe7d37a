package advisor

import "math"

const (
	// enoughReads is how many reads must fall to the sample before there are
	// estimates.
	enoughReads = 1024
	// horizon is the mean age, in such reads, of the traffic behind them.
	horizon = 32 * targetEntries
)

// An Estimate is the hit ratio that recent traffic would have had under a
// policy, with the cache's limits multiplied by Scale.
type Estimate struct {
	Policy   string
	Scale    float64
	HitRatio float64
}

// history keeps fading sums of reads and hits, in units of the sample.
type history struct {
	reads     float64
	hits      [maxShadows]float64
	estimates []Estimate // the last that had enough reads behind them
}

// fade makes the past count for less.
func (h *history) fade(to float64) {
	h.reads *= to
	for i := range h.hits {
		h.hits[i] *= to
	}
}

// tally adds the traffic since the last review to the history.
//
// A shadow's own hit ratio says little, since it swings with whether the few
// hottest keys fell into the sample. But those keys hit under nearly any policy.
// So an estimate is the real cache's exact count of hits, plus the hits by which
// the shadow differed from it.
func (a *Advisor) tally(now State) {
	hits := float64(now.Hits-a.state.Hits) * a.rate
	reads := hits + float64(now.Misses-a.state.Misses)*a.rate
	baseline := a.realHits
	if a.inForce != nil {
		baseline = a.inForce.hits // It shares the other shadows' sampling error.
	}
	h := &a.history
	h.fade(math.Exp(-reads / horizon))
	h.reads += reads
	for i, s := range a.shadows {
		h.hits[i] += hits + float64(s.hits-baseline)
	}
	if h.reads < enoughReads {
		return
	}
	h.estimates = h.estimates[:0]
	for i, s := range a.shadows {
		h.estimates = append(h.estimates, Estimate{s.factory.Name, s.scale, min(max(h.hits[i]/h.reads, 0), 1)})
	}
}
