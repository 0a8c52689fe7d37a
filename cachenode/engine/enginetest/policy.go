package enginetest

import (
	"math/rand/v2"
	"strconv"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// fakeSet drives a policy with no cache around it, and is its [policy.Set].
type fakeSet struct {
	t        reporter
	rng      *rand.Rand
	policy   policy.Policy
	capacity int
	clock    int64
	entries  map[policy.ID]fakeEntry
	ids      map[int]policy.ID // by key
	free     []policy.ID
}

type fakeEntry struct {
	key  int
	meta policy.Meta
}

func checkPolicy(t reporter, factory policy.Factory) {
	const steps = 20_000
	for _, capacity := range []int{1, 2, 50, 3000} {
		s := &fakeSet{t: t, rng: rand.New(rand.NewPCG(3, 3)), capacity: capacity}
		s.reset()
		s.policy = factory.New(s)
		for step := range steps {
			if step == steps/2 {
				s.reset()
				s.policy.Clear()
			}
			s.step(s.rng.IntN(1 + s.rng.IntN(4*capacity)))
		}
		for s.Len() > 0 {
			s.remove(s.victim(), true)
		}
	}
}

func (s *fakeSet) reset() {
	s.entries, s.ids, s.free = map[policy.ID]fakeEntry{}, map[int]policy.ID{}, nil
}

func (s *fakeSet) step(key int) {
	s.clock++
	fresh := fakeEntry{key, policy.Meta{Size: s.rng.Int64N(1000), Written: s.clock, Used: s.clock}}
	switch id, choice := s.ids[key], s.rng.IntN(10); {
	case id == policy.None:
		s.add(fresh)
	case choice == 0:
		s.remove(id, false)
	case choice == 1:
		s.victim() // Asking does not commit the cache to evict.
	case choice == 2:
		s.entries[id] = fresh
		s.policy.Update(id)
	default:
		e := s.entries[id]
		e.meta.Used = s.clock
		s.entries[id] = e
		s.policy.Use(id)
	}
}

func (s *fakeSet) add(e fakeEntry) {
	if s.Len() == s.capacity {
		s.remove(s.victim(), true)
	}
	id := policy.ID(s.Len() + 1)
	if last := len(s.free) - 1; last >= 0 {
		id, s.free = s.free[last], s.free[:last]
	}
	s.entries[id], s.ids[e.key] = e, id
	s.policy.Add(id)
}

func (s *fakeSet) remove(id policy.ID, evicted bool) {
	s.policy.Remove(id, evicted)
	delete(s.ids, s.entries[id].key)
	delete(s.entries, id)
	s.free = append(s.free, id)
}

func (s *fakeSet) victim() policy.ID {
	id := s.policy.Victim()
	if id != policy.None {
		s.entry(id, "named as its victim")
		return id
	}
	for id = 1; ; id++ {
		if _, present := s.entries[id]; present {
			return id
		}
	}
}

func (s *fakeSet) entry(id policy.ID, action string) fakeEntry {
	e, present := s.entries[id]
	if !present {
		s.t.Fatalf("capacity %d, step %d: the policy %s entry %d, which is not there", s.capacity, s.clock, action, id)
	}
	return e
}

func (s *fakeSet) Len() int                      { return len(s.entries) }
func (s *fakeSet) Capacity() int                 { return s.capacity }
func (s *fakeSet) Meta(id policy.ID) policy.Meta { return s.entry(id, "asked about").meta }

func (s *fakeSet) Key(id policy.ID) string {
	return "key" + strconv.Itoa(s.entry(id, "asked about").key)
}

func (s *fakeSet) Hash(id policy.ID) uint64 {
	return rand.NewPCG(uint64(s.entry(id, "asked about").key), 0).Uint64()
}
