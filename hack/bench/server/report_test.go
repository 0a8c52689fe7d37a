package main

import (
	"slices"
	"strings"
	"testing"
)

func TestARowHasTheMedianOfTheRoundsRatios(t *testing.T) {
	// The medians of the two sides are alike, and only pairing the turns shows who is ahead.
	c := comparison{name: "GET", peer: "Redis", ours: series{20, 30, 40, 50, 10}, theirs: series{10, 20, 30, 40, 50}, target: 1.05}
	if got, want := c.row(), "| GET | 30 | 30, Redis | 1.33 | 1.25 to 1.50 | 1.05, met |\n"; got != want {
		t.Errorf("the row is %q, want %q", got, want)
	}
	c.lowerWins = true
	if got, want := c.row(), "| 0.75 | 0.67 to 0.80 | 1.05, **missed** |\n"; !strings.HasSuffix(got, want) {
		t.Errorf("where lower wins, the row is %q, want it to end in %q", got, want)
	}
}

func TestOnlyTakesPartsAndGroups(t *testing.T) {
	chosen, err := choose("speed/tls,memory")
	var names []string
	for _, p := range chosen {
		names = append(names, p.name)
	}
	if want := []string{"speed/tls", "memory/density", "memory/growth"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("chose %v, %v; want %v", names, err, want)
	}
	if _, err := choose("tls"); err == nil || !strings.Contains(err.Error(), "speed/tls") {
		t.Errorf("an unknown name gives %v, want an error that lists the parts", err)
	}
}
