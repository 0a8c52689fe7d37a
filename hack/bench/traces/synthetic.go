package main

import "math/rand/v2"

// A pattern makes up the key of the i-th request.
type pattern func(i uint64) uint64

// syntheticRows are traces of known shape, the same on every run.
func syntheticRows() []row {
	const capacity, phase, phases = 4096, 50 * 4096, 6
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // Repeatable on purpose.
	ranks := rand.NewZipf(random, 1.01, 1, 100*capacity)

	zipf := func(uint64) uint64 { return ranks.Uint64() }
	moving := func(i uint64) uint64 { return i/phase<<32 + ranks.Uint64() }
	uniform := func(uint64) uint64 { return random.Uint64N(3 * capacity) }
	loop := func(i uint64) uint64 { return i % (capacity * 3 / 2) }
	// Each key is popular for a short while after it appears.
	recent := func(i uint64) uint64 { return 1<<40 + i/3 - random.Uint64N(capacity) }
	// A hot set that fits, with a scan between its requests.
	scan := func(i uint64) uint64 {
		if i%2 == 0 {
			return 1<<50 + i
		}
		return random.Uint64N(capacity * 4 / 5)
	}

	var rows []row
	add := func(name string, inTurn ...pattern) {
		keys := make([]uint64, phase*phases)
		for i := range uint64(len(keys)) {
			keys[i] = inTurn[i/phase%uint64(len(inTurn))](i)
		}
		rows = append(rows, row{trace: name, keys: keys, capacity: capacity})
	}
	add("zipf", zipf)
	add("moving zipf", moving)
	add("uniform", uniform)
	add("recent, loop", recent, loop)
	add("recent, scan", recent, scan)
	return rows
}
