package policy

import "math/bits"

// sketch estimates how often keys were seen lately: a count-min sketch of
// four-bit counters, at four to eight bytes an entry. A key's counters lie in
// neighbouring words, so it costs one cache miss. Call fit before use.
type sketch struct {
	words []uint64
	seen  int // increments, halved along with the counters
}

const (
	sketchDepth = 4 // counters for each key
	counterBits = 4
	counterMax  = 1<<counterBits - 1
	// The counters are halved when the increments reach this many for each entry.
	agingPeriod = 10
)

// fit sizes the sketch for a set of n entries. Growing keeps the counts.
func (s *sketch) fit(n int) {
	want := max(1<<bits.Len(uint(n/2)), sketchDepth)
	if s.words == nil || len(s.words) > 4*want {
		*s = sketch{words: make([]uint64, want)}
	}
	for len(s.words) < want {
		doubled := make([]uint64, 2*len(s.words))
		copy(doubled, s.words)
		copy(doubled[len(s.words):], s.words)
		s.words = doubled
	}
}

func (s *sketch) estimate(hash uint64) uint64 {
	hash = spread(hash)
	least := uint64(counterMax)
	for row := range sketchDepth {
		word, shift := s.counter(hash, row)
		least = min(least, *word>>shift&counterMax)
	}
	return least
}

// increment counts a key of a set with n entries.
func (s *sketch) increment(hash uint64, n int) {
	hash = spread(hash)
	saturated := true
	for row := range sketchDepth {
		if word, shift := s.counter(hash, row); *word>>shift&counterMax < counterMax {
			*word += 1 << shift
			saturated = false
		}
	}
	if saturated {
		return
	}
	if s.seen++; s.seen >= agingPeriod*n {
		s.halve()
	}
}

func (s *sketch) halve() {
	const lowThreeBits = 0x7777777777777777
	for i, word := range s.words {
		s.words[i] = word >> 1 & lowThreeBits
	}
	s.seen /= 2
}

func (s *sketch) counter(hash uint64, row int) (word *uint64, shift uint64) {
	block := int(hash>>32) &^ (sketchDepth - 1)
	position := hash >> (row * counterBits) % (64 / counterBits)
	return &s.words[(block+row)&(len(s.words)-1)], position * counterBits
}
