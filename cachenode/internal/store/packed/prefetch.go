package packed

import (
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/store/prefetch"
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
		prefetch.Line(&segment.group(home).tags[0])
		prefetch.Line(&segment.group(home + 1).tags[0])
		return
	}
	id := segment.find(hash, func(policy.ID) bool { return true })
	switch {
	case id == policy.None:
	case step == 1:
		c := s.table.at(id)
		prefetch.Line(&c[0])
		prefetch.Line(&c[len(c)-1])
	default:
		r := s.pool.arena.Block(s.table.at(id).ref())
		r = r[:min(len(r), recordLines*cacheLine)]
		for at := 0; at < len(r); at += cacheLine {
			prefetch.Line(&r[at])
		}
		prefetch.Line(&r[len(r)-1])
	}
}
