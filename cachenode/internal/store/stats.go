package store

import (
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// Count returns the number of entries in slots. It includes those that have just expired.
func (s *Store) Count(slots *admin.Slots) op.Counts { return s.pool.Count(slots) }

// Stats describes the store as it is now.
func (s *Store) Stats() admin.StoreStats {
	counters := s.cache.Stats()
	return admin.StoreStats{
		Policy:  s.cache.PolicyInForce(),
		Entries: int64(s.cache.Len()),
		Bytes:   s.cache.Bytes(),
		Hits:    s.hits.net(counters.Hits),
		Misses:  counters.Misses,
		Evictions: map[string]uint64{
			"capacity": counters.CapacityEvictions,
			"bytes":    counters.ByteEvictions,
			"expired":  counters.Expirations,
		},
		Advice: s.advice(),
	}
}

func (s *Store) advice() (estimates []admin.Estimate) {
	advice, _ := s.cache.Advice()
	for _, e := range advice.Estimates {
		estimates = append(estimates, admin.Estimate{Policy: e.Policy, Scale: e.Scale, HitRatio: e.HitRatio})
	}
	return estimates
}

// hits corrects the engine's count for the reads that were left pending, and come again.
type hits struct {
	putOff atomic.Uint64

	mu       sync.Mutex
	reported int64 // The two counts are not read at one instant, yet a counter must never fall.
}

func (h *hits) net(gross uint64) uint64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.reported = max(h.reported, int64(gross-h.putOff.Load()))
	return uint64(h.reported)
}
