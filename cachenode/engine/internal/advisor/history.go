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

// counts are sums of reads and hits.
type counts struct {
	reads, hits float64 // of the whole cache, multiplied by the rate

	sampledReads float64
	sampledHits  float64 // those that hit in the real cache
	shadowHits   [maxShadows]float64
}

// fade makes all that was counted so far count for less.
func (c *counts) fade(to float64) {
	c.reads *= to
	c.hits *= to
	c.sampledReads *= to
	c.sampledHits *= to
	for i := range c.shadowHits {
		c.shadowHits[i] *= to
	}
}

// hitRatio extends a policy's hits in the sample to all the traffic.
//
// The sample gets more or fewer reads than its share, according to whether the
// few hottest keys fell into it. Those keys hit under any policy but a stubborn
// one, so the difference counts as hits.
func (c *counts) hitRatio(hits float64, stubborn bool) float64 {
	if stubborn && c.sampledReads > 0 {
		return hits / c.sampledReads
	}
	return 1 - (c.sampledReads-hits)/c.reads
}

// history is the recent traffic.
type history struct {
	counts
	estimates []Estimate // the last that had enough reads behind them
}

// tally adds the traffic since the last review to the history.
func (a *Advisor) tally(now State) {
	hits := float64(now.Hits-a.state.Hits) * a.rate
	reads := hits + float64(now.Misses-a.state.Misses)*a.rate
	h := &a.history
	h.fade(math.Exp(-reads / horizon))
	h.reads += reads
	h.hits += hits
	h.sampledReads += float64(a.since.reads)
	h.sampledHits += float64(a.since.realHits)
	for i, shadowHits := range a.since.shadowHits {
		h.shadowHits[i] += float64(shadowHits)
	}
	if h.reads >= enoughReads {
		h.estimates = a.estimate(h.estimates[:0])
	}
}

// estimate appends an estimate for each shadow. The real hit ratio is known
// exactly, and so is the error of its estimate. Policies of the same kind share
// that error, and are corrected by it.
func (a *Advisor) estimate(into []Estimate) []Estimate {
	h := &a.history
	inForceHits, inForceStubborn := h.sampledHits, false
	if a.inForce != nil {
		inForceHits, inForceStubborn = h.shadowHits[a.inForce.column], a.stubborn(a.inForce)
	}
	correction := h.hits/h.reads - h.hitRatio(inForceHits, inForceStubborn)
	for i, s := range a.shadows {
		ratio := h.hitRatio(h.shadowHits[i], a.stubborn(s))
		if a.stubborn(s) == inForceStubborn {
			ratio += correction
		}
		into = append(into, Estimate{s.factory.Name, s.scale, min(max(ratio, 0), 1)})
	}
	return into
}

func (a *Advisor) stubborn(s *shadow) bool { return a.race.stubborn&a.columns(s.factory) != 0 }
