package store

import (
	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// The second copies that a node keeps for others are in a store of their own, where no policy sees
// them. Its byte limit is a reserve, which follows its content and comes out of the main store's.

// Copies returns the store of second copies, which it makes on first use. It evicts only if it
// outgrows about three quarters of the byte limit.
func (s *Store) Copies() *Store {
	if c := s.copies.Load(); c != nil {
		return c
	}
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	if s.copies.Load() == nil {
		options := Options{Seed: s.seed, Policies: map[string]policy.Factory{byArrival.Name: byArrival}, unadvised: true}
		c, _ := New(forCopies(s.config.Load().Settings), options) // The settings have been checked.
		s.copies.Store(c)
	}
	return s.copies.Load()
}

func forCopies(main admin.Settings) admin.Settings {
	return admin.Settings{Sets: 16, Policy: byArrival.Name, MaxBytes: main.MaxBytes, Compression: main.Compression}
}

// byArrival is FIFO in which an overwritten entry keeps its place. Copies are hardly ever
// evicted, so their order is not worth a write's waits for memory.
var byArrival = policy.Factory{Name: "Arrival", New: func(set policy.Set) policy.Policy { return unmoved{policy.FIFO().New(set)} }}

type unmoved struct{ policy.Policy }

func (unmoved) Update(policy.ID) {}

// CopySize returns how much the store of copies holds.
func (s *Store) CopySize() (entries, bytes int64) {
	if c := s.copies.Load(); c != nil {
		return int64(c.cache.Len()), c.cache.Bytes()
	}
	return 0, 0
}

// SetShare keeps the store's own entries within a fraction of the byte limit, and returns once they are.
func (s *Store) SetShare(share float64) {
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	s.limit.withheld = 1 - share
	_ = s.applyLimit() // Only a closed engine refuses.
}

// SpareForCopies reports whether n more bytes of copies would evict nothing.
func (s *Store) SpareForCopies(n int64) bool {
	_, copied := s.CopySize()
	return s.cache.Bytes()+copied+n+2*s.reserveStep() <= s.limit.shared.Load()
}

// ReserveForCopies makes sure that the copies may grow by n bytes, and a little more. The store's own entries give way if they must.
func (s *Store) ReserveForCopies(n int64) {
	if need := s.Copies().cache.Bytes() + n; need+s.reserveStep()/2 > s.limit.forCopies.Load() {
		s.limit.mu.Lock()
		defer s.limit.mu.Unlock()
		s.limit.forCopies.Store(need + s.reserveStep())
		_ = s.applyLimit() // Only a closed engine refuses.
		s.helpCompact(int(n + s.reserveStep()))
	}
}

// ReleaseFromCopies takes back what the copies do not use of their reserve. They must not be growing.
func (s *Store) ReleaseFromCopies() {
	copies := s.Copies()
	next := copies.cache.Bytes() + s.reserveStep()
	if freed := s.limit.forCopies.Load() - next; freed > s.reserveStep() {
		s.limit.mu.Lock()
		defer s.limit.mu.Unlock()
		s.limit.forCopies.Store(next)
		copies.setMost(next) // Their memory must be gone before entries take its place.
		copies.helpCompact(int(freed))
		copies.arena.Trim()
		_ = s.applyLimit() // Only a closed engine refuses.
	}
}

func (s *Store) reserveStep() int64 { return max(s.MaxBytes()/512, 8<<10) }

// divide returns the store's own part of the bytes that it shares with the copies, and gives those theirs.
// The largest value always fits. The caller holds limit.mu.
func (s *Store) divide(shared int64) (own int64) {
	s.limit.shared.Store(shared)
	least := min(shared, s.MaxValue()+128<<10)
	reserve := min(s.limit.forCopies.Load(), shared-least)
	if copies := s.copies.Load(); copies != nil {
		copies.setMost(reserve)
	}
	if _, copied := s.CopySize(); copied == 0 && s.limit.withheld == 0 && reserve <= 2*s.reserveStep() {
		return shared
	}
	share := s.MaxBytes() - int64(s.limit.withheld*float64(s.MaxBytes()))
	return max(least, min(share, shared-reserve))
}

// setMost sets the limit of a store of copies.
func (s *Store) setMost(n int64) {
	s.limit.mu.Lock()
	defer s.limit.mu.Unlock()
	s.limit.most = max(n, 1)
	_ = s.applyLimit() // Only a closed engine refuses.
}
