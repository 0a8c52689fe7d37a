package main

import "slices"

// A measurement takes one turn, and returns its figure.
type measurement func() (float64, error)

// A series has a figure for each turn.
type series []float64

// alternate gives each measurement its turns, in rotating order, after one turn to warm up.
// Turns are short, so that those of one round meet the machine in the same state.
func (b *bench) alternate(measurements ...measurement) ([]series, error) {
	all := make([]series, len(measurements))
	for round := range 1 + b.turns {
		for n := range measurements {
			i := (n + round) % len(measurements)
			figure, err := measurements[i]()
			if err != nil {
				return nil, err
			}
			if round > 0 {
				all[i] = append(all[i], figure)
			}
		}
	}
	return all, nil
}

// contest adds a comparison, with figures from alternating turns.
func (b *bench) contest(r *report, c comparison, ours, theirs measurement) error {
	both, err := b.alternate(ours, theirs)
	if err == nil {
		c.ours, c.theirs = both[0], both[1]
		r.compare(c)
	}
	return err
}

// over divides each figure by the other's of the same round.
func (s series) over(other series) series {
	ratios := make(series, len(s))
	for i := range s {
		ratios[i] = s[i] / other[i]
	}
	return ratios
}

func (s series) median() float64 { return s.quantile(0.5) }

// spread returns the bounds of the middle half.
func (s series) spread() (low, high float64) { return s.quantile(0.25), s.quantile(0.75) }

func (s series) quantile(q float64) float64 {
	sorted, at := slices.Sorted(slices.Values(s)), q*float64(len(s)-1)
	below := int(at)
	return sorted[below] + (at-float64(below))*(sorted[min(below+1, len(s)-1)]-sorted[below])
}
