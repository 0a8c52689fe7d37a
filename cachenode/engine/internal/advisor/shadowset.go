package advisor

import (
	"github.com/setcache/setcache/cachenode/engine/internal/idheap"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// shadowSet is one set of a shadow. It is the [policy.Set] of its policy.
type shadowSet struct {
	policy    policy.Policy
	capacity  int     // zero for no limit
	entries   []entry // by ID, so the first is unused
	free      []policy.ID
	deadlines idheap.Heap[policy.ID]
}

// In an entry's metadata, Written and Used count the shadow's events.
type entry struct {
	key  *key // nil while the ID is free
	meta policy.Meta
}

func newShadowSet(f policy.Factory, capacity int) *shadowSet {
	s := &shadowSet{capacity: capacity, entries: make([]entry, 1)}
	s.policy = f.New(s)
	return s
}

func (s *shadowSet) Len() int                      { return len(s.entries) - 1 - len(s.free) }
func (s *shadowSet) Capacity() int                 { return s.capacity }
func (s *shadowSet) Meta(id policy.ID) policy.Meta { return s.entries[id].meta }
func (s *shadowSet) Hash(id policy.ID) uint64      { return s.entries[id].key.hash }

func (s *shadowSet) full() bool { return s.capacity > 0 && s.Len() >= s.capacity }

func (s *shadowSet) victim() *key { return s.entries[s.policy.Victim()].key }

// expired returns a key whose deadline has passed, or nil.
func (s *shadowSet) expired(now int64) *key {
	if id, deadline := s.deadlines.Min(); id != policy.None && deadline <= now {
		return s.entries[id].key
	}
	return nil
}

func (s *shadowSet) add(k *key, meta policy.Meta) (id policy.ID) {
	if last := len(s.free) - 1; last >= 0 {
		id, s.free = s.free[last], s.free[:last]
	} else {
		id, s.entries = policy.ID(len(s.entries)), append(s.entries, entry{})
	}
	s.entries[id].key = k
	s.setMeta(id, meta)
	s.policy.Add(id)
	return id
}

func (s *shadowSet) setMeta(id policy.ID, meta policy.Meta) {
	if meta.Expires != 0 {
		s.deadlines.Set(id, meta.Expires)
	} else if s.entries[id].meta.Expires != 0 {
		s.deadlines.Remove(id)
	}
	s.entries[id].meta = meta
}

func (s *shadowSet) remove(id policy.ID, evicted bool) {
	s.policy.Remove(id, evicted)
	s.setMeta(id, policy.Meta{})
	s.entries[id].key = nil
	s.free = append(s.free, id)
}
