package store

import (
	"strings"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func TestConfigureIsWholeOrNothing(t *testing.T) {
	s := newStore(t, testSettings())
	fill(s, 100)
	for want, spoil := range map[string]func(*admin.Settings){
		"Auto, BiggestFirst, FIFO, LRU, MRU, S3FIFO, TinyLFU": func(c *admin.Settings) { c.Policy = "example.com/other" },
		"compression.rules[0].contentType": func(c *admin.Settings) {
			c.Compression = []admin.CompressionRule{{ContentType: "[", Codec: "S2"}}
		},
		"sets is 0":      func(c *admin.Settings) { c.Sets = 0 },
		"maxBytes is -1": func(c *admin.Settings) { c.MaxBytes = -1 },
	} {
		settings := admin.Settings{Sets: 1, CapacityPerSet: 1, Policy: "FIFO", MaxBytes: 4 << 20}
		spoil(&settings)
		if err := s.Configure(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
		if stats := s.Stats(); stats.Entries != 100 || stats.Policy != "LRU" || s.MaxValue() != 4<<20 {
			t.Errorf("refused settings had an effect: %+v", stats)
		}
	}
}

func TestFewerLargerSetsLoseNothing(t *testing.T) {
	s := newStore(t, admin.Settings{Sets: 64, CapacityPerSet: 100, Policy: "LRU", MaxBytes: 4 << 20})
	fill(s, 1000)
	configure(t, s, admin.Settings{Sets: 1, CapacityPerSet: 1000, Policy: "FIFO", MaxBytes: 4 << 20})
	if entries := s.Stats().Entries; entries != 1000 {
		t.Fatalf("%d entries are left", entries)
	}
	get(s, keyOf(0))
	if set(s, "one more", ""); peek(s, keyOf(0)).Found || !peek(s, keyOf(1)).Found {
		t.Error("the first entry written was not the first to go")
	}
}

func TestSetsThatCostTooMuchAreJoined(t *testing.T) {
	for _, c := range []struct {
		sets, capacity, wantSets, wantCapacity int
		maxBytes                               int64
	}{
		{4096, 3, 4096, 3, 4 << 20},
		{65536, 3, 4096, 48, 4 << 20},
		{65535, 0, 4095, 0, 4 << 20},
		{65536, 3, 65536, 3, 4 << 30},
	} {
		got := joinSets(admin.Settings{Sets: c.sets, CapacityPerSet: c.capacity, MaxBytes: c.maxBytes})
		if got.Sets != c.wantSets || got.CapacityPerSet != c.wantCapacity {
			t.Errorf("%+v: got %d sets of %d", c, got.Sets, got.CapacityPerSet)
		}
	}
}

// scratchFirst evicts the latest key that starts with "tmp:", and has no other preference.
type scratchFirst struct {
	policy.Policy
	set    policy.Set
	victim policy.ID
}

func (p *scratchFirst) Add(id policy.ID) {
	p.Policy.Add(id)
	if key, _ := policy.Key[string](p.set, id); strings.HasPrefix(key, "tmp:") {
		p.victim = id
	}
}

func (p *scratchFirst) Victim() policy.ID { return p.victim }

func TestOwnPolicySeesKeys(t *testing.T) {
	const name = "example.com/scratch"
	s, err := New(admin.Settings{Sets: 1, CapacityPerSet: 3, Policy: name, MaxBytes: 4 << 20}, Options{
		Policies: map[string]policy.Factory{name: {New: func(set policy.Set) policy.Policy {
			return &scratchFirst{Policy: policy.LRU().New(set), set: set}
		}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for _, key := range []string{"a", "tmp:b", "c", "d"} {
		set(s, key, "")
	}
	if peek(s, "tmp:b").Found || !peek(s, "a").Found || s.Stats().Policy != name {
		t.Errorf("the policy is not in force: %+v", s.Stats())
	}
}

func TestStatsHaveTheAdviceAndThePolicyInForce(t *testing.T) {
	s := newStore(t, admin.Settings{Sets: 1, CapacityPerSet: 500, Policy: "Auto", MaxBytes: 4 << 20})
	if stats := s.Stats(); stats.Advice != nil || stats.Policy != "LRU" {
		t.Fatalf("with no traffic: %+v", stats)
	}
	for n := range 30_000 { // a loop that LRU never hits
		if name := keyOf(n % 600); !get(s, name).Found {
			set(s, name, "")
		}
	}
	s.Reorder()
	if stats := s.Stats(); len(stats.Advice) == 0 || stats.Policy == "LRU" || stats.Policy == "Auto" {
		t.Errorf("after a loop: %+v", stats)
	}
}
