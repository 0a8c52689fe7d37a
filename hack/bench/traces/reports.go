package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

type bench struct {
	rows       []row
	contenders []contender
	seed       uint64
	out        io.Writer
}

var reports = map[string]func(bench) error{
	"policies": bench.comparePolicies,
	"sets":     bench.compareSets,
	"advice":   bench.checkAdvice,
}

func (b bench) comparePolicies() error {
	t := newTable(b.out, "%.4f", names(b.contenders))
	var mismatches []error
	for _, r := range b.rows {
		ratios := make([]float64, len(b.contenders))
		for i, c := range b.contenders {
			var err error
			if c.peer != nil {
				ratios[i], err = c.peer(r.keys, r.capacity)
			} else {
				ratios[i], err = b.hitRatio(r, c.policy, 1)
			}
			if err != nil {
				return err
			}
			mismatches = append(mismatches, r.check(c.name, ratios[i]))
		}
		t.add(r, ratios)
	}
	t.finish()
	return errors.Join(mismatches...)
}

// check compares the policies that have one right answer with the reference.
func (r row) check(name string, ratio float64) error {
	want, known := r.expected[strings.ToLower(name)]
	if got := fmt.Sprintf("%.4f", ratio); known && got != want && (name == "LRU" || name == "FIFO") {
		return fmt.Errorf("%s on %s at %d gave %s, and hit-ratios.tsv has %s", name, r.trace, r.capacity, got, want)
	}
	return nil
}

// compareSets prints, for each policy, the points of hit ratio that small sets
// gain over one set. It rounds capacities down to whole sets, and skips those
// too small for two of the largest.
func (b bench) compareSets() error {
	const largest = 1024
	for _, c := range b.contenders {
		if c.peer != nil {
			continue
		}
		_, _ = fmt.Fprintf(b.out, "%s: points gained over one set, by entries to a set\n\n", c.name)
		t := newTable(b.out, "%+.2f", []string{"16", "64", "1024"})
		for _, r := range b.rows {
			if r.capacity -= r.capacity % largest; r.capacity < 2*largest {
				continue
			}
			gains, err := b.gainsOverOneSet(r, c.policy, 16, 64, largest)
			if err != nil {
				return err
			}
			t.add(r, gains)
		}
		t.finish()
	}
	return nil
}

func (b bench) gainsOverOneSet(r row, f policy.Factory, perSet ...int) ([]float64, error) {
	const maxSets = 1 << 16
	whole, err := b.hitRatio(r, f, 1)
	if err != nil {
		return nil, err
	}
	gains := make([]float64, len(perSet))
	for i, entries := range perSet {
		gains[i] = math.NaN()
		if sets := r.capacity / entries; sets <= maxSets {
			ratio, err := b.hitRatio(r, f, sets)
			if err != nil {
				return nil, err
			}
			gains[i] = 100 * (ratio - whole)
		}
	}
	return gains, nil
}

// checkAdvice prints by how many points the estimates of an LRU cache, at the
// end of a trace, differ from full replays of the same recent traffic. The last
// column is their mean distance from the hit ratios of the whole trace.
func (b bench) checkAdvice() error {
	builtins := contenders()[:len(policy.Builtins())]
	t := newTable(b.out, "%.2f", append(names(builtins), "LRU, half", "LRU, twice", "All", "All, whole trace"))
	for _, r := range b.rows {
		advised, err := b.replay(r, options{Sets: 1, CapacityPerSet: r.capacity, Advise: true})
		if err != nil {
			return err
		}
		var distances []float64
		var recent, whole float64
		for _, e := range advised.advice.Estimates {
			f := builtins[slices.Index(names(builtins), e.Policy)].policy
			full, err := b.replay(r, options{Policy: f, Sets: 1, CapacityPerSet: int(e.Scale * float64(r.capacity))})
			if err != nil {
				return err
			}
			distance := 100 * math.Abs(e.HitRatio-full.recent)
			distances = append(distances, distance)
			recent, whole = recent+distance, whole+100*math.Abs(e.HitRatio-full.hitRatio)
		}
		if n := float64(len(distances)); n > 0 { // A very short trace gets no advice.
			t.add(r, append(distances, recent/n, whole/n))
		}
	}
	t.finish()
	return nil
}
