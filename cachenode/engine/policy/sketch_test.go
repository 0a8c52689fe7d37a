package policy

import "testing"

func TestSketchCountsGrowsAndAges(t *testing.T) {
	const entries = 1000
	var s sketch
	s.fit(entries)
	for key := range uint64(20) {
		for range key {
			s.increment(key, entries)
		}
	}
	check := func(when string, divisor uint64) {
		t.Helper()
		for key := range uint64(20) {
			if got, want := s.estimate(key), min(key, counterMax)/divisor; got != want {
				t.Errorf("%s: key %d has the count %d, want %d", when, key, got, want)
			}
		}
	}
	check("at first", 1)
	s.fit(8 * entries)
	check("after growing", 1)
	s.seen = agingPeriod * entries
	s.increment(100, entries)
	check("after aging", 2)
}

func TestGhostsRememberAboutTheLastKeysOnce(t *testing.T) {
	const n = 1000
	var g ghosts
	for key := range uint64(10 * n) {
		g.add(key, n)
	}
	taken := func(from, to uint64) (count int) {
		for key := from; key < to; key++ {
			if g.take(key) {
				count++
			}
		}
		return count
	}
	if old := taken(0, 5*n); old > 5 {
		t.Errorf("%d keys of long ago are remembered", old)
	}
	if recent := taken(9*n+n/2, 10*n); recent < n/2*9/10 {
		t.Errorf("%d of the last %d keys are remembered", recent, n/2)
	}
	if again := taken(9*n+n/2, 10*n); again != 0 {
		t.Errorf("%d keys were taken twice", again)
	}
}
