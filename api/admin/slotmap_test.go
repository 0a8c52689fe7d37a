package admin_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/setcache/setcache/api/admin"
)

func slots(t *testing.T, text string) *admin.Slots {
	t.Helper()
	var s admin.Slots
	if err := s.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return &s
}

func TestSlotsAsText(t *testing.T) {
	for text, count := range map[string]int{"": 0, "7": 1, "0-63,65,16000-16383": 449} {
		s := slots(t, text)
		if again, _ := s.MarshalText(); string(again) != text || s.Len() != count {
			t.Errorf("%q came back as %q, with %d slots", text, again, s.Len())
		}
	}
	for _, text := range []string{"-1", "16384", "5-3", "4,2", "1,", "a"} {
		if new(admin.Slots).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestTheLifeOfARange(t *testing.T) {
	m, low := admin.NewSlotMap(), slots(t, "0-99")
	settled := func(node int, epoch uint64) func() {
		return func() { m.Settle(&admin.NodeStatus{Node: node, Epoch: epoch, Settled: *admin.AllSlots()}) }
	}
	for _, step := range []struct {
		name string
		edit func()
		want admin.Range
	}{
		{"first owner", func() { m.Flip(admin.AllSlots(), 0) }, admin.Range{Last: 16383, Flipped: 1}},
		{"settled", settled(0, 1), admin.Range{Last: 16383}},
		{"moved", func() { m.Flip(low, 1) }, admin.Range{Last: 99, Owner: 1, Flipped: 3, Former: []int{0}}},
		{"moved on", func() { m.Flip(low, 2) }, admin.Range{Last: 99, Owner: 2, Flipped: 4, Former: []int{0, 1}}},
		{"moved back", func() { m.Flip(low, 0) }, admin.Range{Last: 99, Flipped: 5, Former: []int{1, 2}}},
		{"an old report", settled(0, 4), admin.Range{Last: 99, Flipped: 5, Former: []int{1, 2}}},
		{"another node's report", settled(1, 6), admin.Range{Last: 99, Flipped: 5, Former: []int{1, 2}}},
		{"fenced", func() { m.Fence(1) }, admin.Range{Last: 99, Flipped: 5, Former: []int{2}}},
		{"settled and joined", settled(0, 5), admin.Range{Last: 16383}},
	} {
		before := m
		frozen, _ := json.Marshal(before)
		m = m.Next()
		step.edit()
		if err := m.Validate(); err != nil || !reflect.DeepEqual(m.Ranges[0], step.want) {
			t.Fatalf("%s: got %+v (%v), want %+v", step.name, m.Ranges[0], err, step.want)
		}
		if now, _ := json.Marshal(before); string(now) != string(frozen) {
			t.Fatalf("%s changed the map before it", step.name)
		}
	}
}

func TestMalformedMapsAreRefused(t *testing.T) {
	for name, ranges := range map[string][]admin.Range{
		"no ranges":          nil,
		"a gap":              {{Last: 5}, {First: 7, Last: 16383}},
		"an overlap":         {{Last: 7}, {First: 7, Last: 16383}},
		"too many slots":     {{Last: 16384}},
		"a future flip":      {{Last: 16383, Flipped: 3}},
		"its own former":     {{Last: 16383, Flipped: 1, Former: []int{0}}},
		"former and settled": {{Last: 16383, Former: []int{1}}},
	} {
		if (&admin.SlotMap{Epoch: 2, Ranges: ranges}).Validate() == nil {
			t.Errorf("a map with %s was accepted", name)
		}
	}
}

func TestRangesOfSlotsEndWhereTheyShould(t *testing.T) {
	edges := []int{0, 1, 62, 63, 64, 65, 127, 128, 200, admin.SlotCount - 2, admin.SlotCount - 1}
	for _, first := range edges {
		for _, last := range edges {
			var got, want admin.Slots
			got.AddRange(first, last)
			for slot := first; slot <= last; slot++ {
				want.Add(slot)
			}
			wider := first <= last && (first > 0 && got.HasRange(first-1, last) || last+1 < admin.SlotCount && got.HasRange(first, last+1))
			if got != want || !got.HasRange(first, last) || wider {
				t.Errorf("%d-%d has %d slots, and seems wider: %t", first, last, got.Len(), wider)
			}
		}
	}
}
