package index

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

func TestIndexAgainstAList(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, test := range map[string]struct {
		pairs, reserve int
		position       func() uint32
	}{
		"even":           {40_000, 0, rng.Uint32},
		"reserved":       {40_000, 10_000, rng.Uint32},
		"lopsided":       {20_000, 0, func() uint32 { return rng.Uint32() >> rng.IntN(4) }},
		"all at the end": {3500, 0, func() uint32 { return ^rng.Uint32N(50) }},
	} {
		t.Run(name, func(t *testing.T) {
			var x Index
			x.Reserve(test.reserve)
			want := map[policy.ID]uint32{}
			for id := policy.ID(1); len(want) < test.pairs; id++ {
				want[id] = test.position()
				x.Add(want[id], id)
				gone := policy.ID(rng.IntN(4 * int(id)))
				if pos, present := want[gone]; present {
					x.Remove(pos, gone)
					delete(want, gone)
				}
			}
			checkProbes(t, &x, want)
			checkScan(t, &x, want)
			if len(x.directory) > test.pairs/16 {
				t.Errorf("the directory has grown to %d elements", len(x.directory))
			}
		})
	}
}

func checkProbes(t *testing.T, x *Index, want map[policy.ID]uint32) {
	t.Helper()
	for id, pos := range want {
		probe := x.Probe(pos)
		for got := probe.Next(); got != id; got = probe.Next() {
			if other, present := want[got]; !present || other != pos {
				t.Fatalf("looking for %d at %d found %d", id, pos, got)
			}
		}
	}
}

func checkScan(t *testing.T, x *Index, want map[policy.ID]uint32) {
	t.Helper()
	var all []policy.ID
	for from, more := uint32(0), true; more; more = from != 0 {
		ids, next := x.Scan(from, 30, nil)
		for _, id := range ids {
			if pos, present := want[id]; !present || pos < from || pos > next-1 {
				t.Fatalf("scanning from %d to %d found %d at %d", from, next, id, pos)
			}
		}
		all, from = append(all, ids...), next
	}
	found := len(all)
	if slices.Sort(all); found != len(want) || len(slices.Compact(all)) != found {
		t.Errorf("scanning found %d pairs, or some twice; want %d", found, len(want))
	}
}
