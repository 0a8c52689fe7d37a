package admin

import (
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// SlotCount is the number of slots that keys map to, as in Redis Cluster.
const SlotCount = 16384

// Slots is a set of slots. The zero value is empty. As text it reads "0-99,512".
type Slots struct{ words [SlotCount / 64]uint64 }

// AllSlots returns the set of every slot.
func AllSlots() *Slots {
	var s Slots
	s.AddRange(0, SlotCount-1)
	return &s
}

// Has reports whether slot is in the set.
func (s *Slots) Has(slot int) bool { return s.words[slot/64]&(1<<(slot%64)) != 0 }

// Add puts slot in the set.
func (s *Slots) Add(slot int) { s.words[slot/64] |= 1 << (slot % 64) }

// AddRange puts the slots from first to last, inclusive, in the set.
func (s *Slots) AddRange(first, last int) {
	for ; first <= last; first = (first/64 + 1) * 64 {
		s.words[first/64] |= wordMask(first, last)
	}
}

// HasRange reports whether all slots from first to last, inclusive, are in the set.
func (s *Slots) HasRange(first, last int) bool {
	for ; first <= last; first = (first/64 + 1) * 64 {
		if wordMask(first, last)&^s.words[first/64] != 0 {
			return false
		}
	}
	return true
}

// wordMask returns the bits of first's word that stand for the slots from first to last.
func wordMask(first, last int) uint64 {
	return (uint64(1)<<min(last-first+1, 64) - 1) << (first % 64)
}

// Subtract takes the slots of other out of the set.
func (s *Slots) Subtract(other *Slots) {
	for i := range s.words {
		s.words[i] &^= other.words[i]
	}
}

// Join puts the slots of other in the set.
func (s *Slots) Join(other *Slots) {
	for i := range s.words {
		s.words[i] |= other.words[i]
	}
}

// Intersect takes out of the set all slots that other lacks.
func (s *Slots) Intersect(other *Slots) {
	for i := range s.words {
		s.words[i] &= other.words[i]
	}
}

// Len returns the number of slots in the set.
func (s *Slots) Len() int {
	n := 0
	for _, word := range s.words {
		n += bits.OnesCount64(word)
	}
	return n
}

// All yields the slots in rising order.
func (s *Slots) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range &s.words {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// MarshalText implements [encoding.TextMarshaler].
func (s Slots) MarshalText() ([]byte, error) {
	var text []byte
	for first := range s.All() {
		if first > 0 && s.Has(first-1) {
			continue
		}
		last := first
		for last+1 < SlotCount && s.Has(last+1) {
			last++
		}
		if len(text) > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, int64(first), 10)
		if last > first {
			text = strconv.AppendInt(append(text, '-'), int64(last), 10)
		}
	}
	return text, nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Slots) UnmarshalText(text []byte) error {
	*s = Slots{}
	if len(text) == 0 {
		return nil
	}
	next := 0
	for run := range strings.SplitSeq(string(text), ",") {
		from, to, isRange := strings.Cut(run, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(to)
		if firstErr != nil || lastErr != nil || first < next || last < first || last >= SlotCount {
			return fmt.Errorf("slots: %.32q is not a rising range within 0-%d", run, SlotCount-1)
		}
		s.AddRange(first, last)
		next = last + 1
	}
	return nil
}
