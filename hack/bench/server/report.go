package main

import (
	"fmt"
	"strings"
)

type report struct {
	heading     string
	comparisons []comparison
	checks      []check
}

// A comparison sets a figure of setcache beside a peer's.
type comparison struct {
	name, peer   string
	ours, theirs float64
	lowerWins    bool
	target       float64 // for the ratio; zero for none
}

// ratio is above 1 where setcache is the better one.
func (c comparison) ratio() float64 {
	if c.lowerWins {
		return c.theirs / c.ours
	}
	return c.ours / c.theirs
}

// A check holds a figure against a bound: the most that it may be, unless floor is set.
type check struct {
	name          string
	figure, bound float64
	floor         bool
}

func (r *report) compare(c comparison) { r.comparisons = append(r.comparisons, c) }
func (r *report) check(c check)        { r.checks = append(r.checks, c) }

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

func (r *report) markdown() string {
	var out strings.Builder
	fmt.Fprintf(&out, "Server: %s\n", r.heading)
	if len(r.comparisons) > 0 {
		out.WriteString("\n| Measure | setcache | Peer | Times better | Target |\n|---|---|---|---|---|\n")
	}
	for _, c := range r.comparisons {
		target := ""
		if c.target != 0 {
			target = fmt.Sprintf("%.1f, %s", c.target, verdict(c.ratio() >= c.target))
		}
		fmt.Fprintf(&out, "| %s | %s | %s, %s | %.2f | %s |\n", c.name, grouped(c.ours), grouped(c.theirs), c.peer, c.ratio(), target)
	}
	if len(r.checks) > 0 {
		out.WriteString("\n| Measure | setcache | Target |\n|---|---|---|\n")
	}
	for _, c := range r.checks {
		side, met := "at most", c.figure <= c.bound
		if c.floor {
			side, met = "at least", c.figure >= c.bound
		}
		fmt.Fprintf(&out, "| %s | %.1f | %s %.0f, %s |\n", c.name, c.figure, side, c.bound, verdict(met))
	}
	return out.String()
}

// grouped writes a figure in whole units, or whole thousands if it is large.
func grouped(figure float64) string {
	if figure < 10_000 {
		return fmt.Sprintf("%.0f", figure)
	}
	return fmt.Sprintf("%.0fk", figure/1000)
}
