package advisor

import (
	"cmp"
	"math"
	"slices"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

const (
	// maxEntries bounds a shadow whose policy favours tiny entries, or that has
	// no limit to follow.
	maxEntries = 4 * targetEntries
	// maxSets bounds the policies that a shadow runs. Sets that are tinier than
	// this allows are modelled as fewer, larger ones.
	maxSets = targetEntries / 8
)

// A shadow is a miniature of the cache that holds only metadata. It keeps the
// real number of entries to a set where it can, since that affects the policy.
type shadow struct {
	column  int // its place among the shadows
	keys    *directory
	factory policy.Factory
	scale   float64 // of the real limits

	sets     []*shadowSet
	maxBytes int64
	len      int
	bytes    int64
	tick     int64
	hand     int  // the set that donor looks at next
	evicted  bool // it has been full
}

// A resident is an entry on its way from one shadow to another.
type resident struct {
	hash uint64
	meta policy.Meta
}

// start gives an empty shadow its limits and entries, the way a live switch
// starts a new policy.
func (s *shadow) start(limits Limits, rate float64, residents []resident) {
	scaled := func(n, by float64) int { return int(min(max(math.Round(n*by), 1), math.MaxInt32)) }
	sets, capacity := min(scaled(float64(limits.Sets), rate), maxSets), 0
	if limits.Entries > 0 {
		capacity = scaled(float64(limits.Entries), rate*s.scale)
		sets = min(sets, capacity)
	} else if s.factory.Rank != nil {
		sets = 1 // The cache compares the victims of its sets, and so acts as one.
	}
	s.sets = make([]*shadowSet, sets)
	for i := range s.sets {
		s.sets[i] = newShadowSet(s.factory, (capacity+i)/sets)
	}
	s.maxBytes, s.hand = math.MaxInt64, 0
	if bytes := float64(limits.Bytes) * rate * s.scale; bytes > 0 && bytes < math.MaxInt64 {
		s.maxBytes = int64(bytes)
	}
	s.replay(residents)
}

func (s *shadow) replay(residents []resident) {
	order := s.factory.Replay
	if order == nil {
		order = func(m policy.Meta) int64 { return m.Used }
	}
	slices.SortFunc(residents, func(a, b resident) int { return cmp.Compare(order(a.meta), order(b.meta)) })
	for _, r := range residents {
		s.tick = max(s.tick, r.meta.Used)
		k := s.keys.open(r.hash)
		s.add(k, r.meta)
		s.keys.close(k)
	}
}

func (s *shadow) residents() []resident {
	all := make([]resident, 0, s.len)
	for _, set := range s.sets {
		for _, e := range set.entries {
			if e.key != nil {
				all = append(all, resident{e.key.hash, e.meta})
			}
		}
	}
	return all
}

// drain empties the shadow, and returns what it held.
func (s *shadow) drain() []resident {
	all := s.residents()
	for _, r := range all {
		s.remove(s.keys.byHash[r.hash], false)
	}
	return all
}

func (s *shadow) holds(k *key) bool { return k.ids[s.column] != 0 }

func (s *shadow) locate(k *key) (*shadowSet, policy.ID) {
	return s.sets[k.hash>>32*uint64(len(s.sets))>>32], policy.ID(k.ids[s.column])
}

// find is locate after the set has shed its expired entries.
func (s *shadow) find(k *key, now int64) (*shadowSet, policy.ID) {
	set, _ := s.locate(k)
	for old := set.expired(now); old != nil; old = set.expired(now) {
		s.remove(old, false)
	}
	return set, policy.ID(k.ids[s.column])
}

func (s *shadow) read(k *key, now int64) (hit bool) {
	set, id := s.find(k, now)
	if id == policy.None {
		return false
	}
	s.tick++
	set.entries[id].meta.Used = s.tick
	set.policy.Use(id)
	return true
}

func (s *shadow) write(k *key, size, expires, now int64) {
	s.tick++
	meta := policy.Meta{Size: size, Written: s.tick, Used: s.tick, Expires: expires}
	set, id := s.find(k, now)
	if id == policy.None || size > s.maxBytes {
		s.remove(k, false)
		s.add(k, meta)
		return
	}
	s.bytes += size - set.Meta(id).Size
	set.setMeta(id, meta)
	set.policy.Update(id)
	for s.bytes > s.maxBytes {
		s.evict(s.donor(set))
	}
}

func (s *shadow) setDeadline(k *key, expires int64) {
	set, id := s.locate(k)
	meta := set.Meta(id)
	meta.Expires = expires
	set.setMeta(id, meta)
}

func (s *shadow) add(k *key, meta policy.Meta) {
	if meta.Size > s.maxBytes {
		s.evicted = true
		return
	}
	set, _ := s.locate(k)
	if set.full() {
		s.evict(set)
	}
	for s.bytes > s.maxBytes-meta.Size || s.len >= maxEntries {
		s.evict(s.donor(set))
	}
	k.ids[s.column] = uint16(set.add(k, meta)) //nolint:gosec // At most maxEntries.
	k.users++
	s.len++
	s.bytes += meta.Size
}

func (s *shadow) evict(from *shadowSet) {
	s.evicted = true
	s.remove(from.victim(), true)
}

func (s *shadow) remove(k *key, evicted bool) {
	set, id := s.locate(k)
	if id == policy.None {
		return
	}
	s.len--
	s.bytes -= set.Meta(id).Size
	set.remove(id, evicted)
	k.ids[s.column] = 0
	s.keys.close(k)
}

// donor returns the longer of own and the next set in turn that has entries.
func (s *shadow) donor(own *shadowSet) *shadowSet {
	for {
		s.hand = (s.hand + 1) % len(s.sets)
		if other := s.sets[s.hand]; other.Len() > own.Len() {
			return other
		} else if own.Len() > 0 {
			return own
		}
	}
}
