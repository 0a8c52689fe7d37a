package store

import (
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

// The promise on memory has slack for requests. What they need beyond that for a while comes
// out of the byte limit, and so evicts entries.

// A limit is the byte limit that the engine runs with, and what lowers it.
type limit struct {
	inForce atomic.Int64
	// shared is what the store and its copies may hold together, and forCopies their reserve.
	shared, forCopies atomic.Int64

	// mu is held while the limit changes, and guards the fields below.
	mu      sync.Mutex
	budgets []*budget.Budget
	// forRequests and forTables are taken off maxBytes.
	forRequests, forTables int64
	// withheld is the fraction of maxBytes beyond the store's share. most, if set, is the reserve of a store of copies.
	withheld float64
	most     int64
}

// MakeRoomFor has the store give way when the requests that b pays for are very large.
func (s *Store) MakeRoomFor(b *budget.Budget) {
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	s.limit.budgets = append(s.limit.budgets, b)
	b.OnOverdraft(s.followBudgets)
}

// followBudgets returns once the room that the budgets need is free.
func (s *Store) followBudgets() {
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	need := -s.slack()
	for _, b := range s.limit.budgets {
		need += int64(b.Overdraft())
	}
	need, before := max(0, need), s.limit.forRequests
	if need == before {
		return
	}
	if need < before { // The buffers must be gone before entries take their place.
		debug.FreeOSMemory()
	}
	s.limit.forRequests = need
	_ = s.applyLimit() // Only a closed engine refuses.
	s.helpCompact(int(need))
	s.arena.Trim()
	s.heapArena.Trim()
}

// slack is room for one value of the largest size, as far as the promise has that to spare.
func (s *Store) slack() int64 {
	const least, spare = 24 << 20, 20 << 20
	largest := s.MaxValue() + s.MaxValue()/8 // a buffer grows from an eighth of its size
	return max(least, min(largest, spare+s.MaxBytes()/7))
}

// changeLimit puts the configured limit in force, less so many bytes for tables.
func (s *Store) changeLimit(forTables int64) error {
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	s.limit.forTables = forTables
	return s.applyLimit()
}

// applyLimit never takes more than half for requests and tables. The caller holds limit.mu.
func (s *Store) applyLimit() error {
	configured := s.config.Load().MaxBytes
	next := s.divide(configured - min(configured/2, s.limit.forRequests+s.limit.forTables))
	if s.limit.most > 0 {
		next = min(next, s.limit.most)
	}
	if s.limit.inForce.Swap(next) == next {
		return nil
	}
	return s.cache.SetMaxBytes(next)
}
