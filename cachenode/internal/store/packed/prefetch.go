package packed

import (
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/raw"
)

const (
	cacheLine = 64
	// recordLines is how much of a record is prefetched. Past that, the processor sees the pattern.
	recordLines = 4
)

// Prefetch implements [engine.Prefetcher]. The steps load the group, the cell and the record.
func (s *Storage) Prefetch(hash uint64, step int) {
	if s.index.count == 0 {
		return
	}
	segment := s.index.segment(hash)
	if step == 0 {
		home := segment.home(hash)
		raw.Prefetch(segment.group(home))
		raw.Prefetch(segment.group(home + 1))
		return
	}
	id := segment.find(hash, func(policy.ID) bool { return true })
	switch {
	case id == policy.None:
	case step == 1:
		c := s.table.at(id)
		raw.Prefetch(&c[0])
		raw.Prefetch(&c[len(c)-1])
	default:
		r := s.pool.arena.Block(s.table.at(id).ref())
		r = r[:min(len(r), recordLines*cacheLine)]
		for at := 0; at < len(r); at += cacheLine {
			raw.Prefetch(&r[at])
		}
		raw.Prefetch(&r[len(r)-1])
	}
}

// prefetchLabels starts to load the keys of many entries.
func (s *Storage) prefetchLabels(ids []policy.ID) {
	for _, id := range ids {
		raw.Prefetch(s.table.at(id))
	}
	for _, id := range ids {
		raw.Prefetch(&s.pool.arena.Block(s.table.at(id).ref())[0])
	}
}
