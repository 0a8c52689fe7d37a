package main

import (
	"fmt"
	"strings"
)

type report struct {
	heading string
	// group is that of the part that runs.
	group       string
	comparisons []comparison
	checks      []check
}

// A comparison sets the figures of setcache beside a peer's.
type comparison struct {
	group, name, peer string
	ours, theirs      series
	lowerWins         bool
	target            float64 // for the median ratio; zero for none
	// footnote is set for one that qualifies the row before it. The chart leaves it out.
	footnote bool
}

// ratios are above 1 where setcache is the better one.
func (c comparison) ratios() series {
	if c.lowerWins {
		return c.theirs.over(c.ours)
	}
	return c.ours.over(c.theirs)
}

func (c comparison) met() bool { return c.ratios().median() >= c.target }

func (c comparison) row() string {
	var spread, target string
	ratios := c.ratios()
	if low, high := ratios.spread(); len(ratios) > 1 {
		spread = fmt.Sprintf("%.2f to %.2f", low, high)
	}
	if c.target != 0 {
		target = fmt.Sprintf("%g, %s", c.target, verdict(c.met()))
	}
	return fmt.Sprintf("| %s | %s | %s, %s | %.2f | %s | %s |\n", c.name, grouped(c.ours.median()), grouped(c.theirs.median()), c.peer, ratios.median(), spread, target)
}

// A check holds a figure against a bound, if it has one: the most that it may be, unless floor is set.
type check struct {
	name          string
	figure, bound float64
	floor         bool
}

func (c check) row() string {
	var target string
	if c.floor {
		target = fmt.Sprintf("at least %.0f, %s", c.bound, verdict(c.figure >= c.bound))
	} else if c.bound != 0 {
		target = fmt.Sprintf("at most %.0f, %s", c.bound, verdict(c.figure <= c.bound))
	}
	return fmt.Sprintf("| %s | %.1f | %s |\n", c.name, c.figure, target)
}

func (r *report) compare(c comparison) {
	c.group = r.group
	r.comparisons = append(r.comparisons, c)
}

func (r *report) check(c check) { r.checks = append(r.checks, c) }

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
		out.WriteString("\n| Measure | setcache | Peer | Times better | Middle half | Target |\n|---|---|---|---|---|---|\n")
	}
	for _, c := range r.comparisons {
		out.WriteString(c.row())
	}
	if len(r.checks) > 0 {
		out.WriteString("\n| Measure | setcache | Target |\n|---|---|---|\n")
	}
	for _, c := range r.checks {
		out.WriteString(c.row())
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
