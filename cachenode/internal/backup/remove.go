package backup

import (
	"context"
	"hash/maphash"
	"slices"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// Remove removes the entries of slots that filter selects, here and at their backups. It returns
// how many there were, and the slots whose backups may still have them.
//
// The filter travels first. An entry that follows it, and that the owner then removes, is dropped by its key.
func (s *Service) Remove(slots *admin.Slots, filter *entry.Filter) (removed int64, unconfirmed admin.Slots) {
	sent, stop := s.watchSends()
	defer stop()
	for st, backed := range s.byStream(slots) {
		st.mu.Lock()
		if st.outOfReach() {
			unconfirmed.Join(backed)
		} else {
			addJSON(st, removeEffect, removal{*backed, *filter})
			st.flush()
		}
		st.mu.Unlock()
	}
	// Where a backup is out of reach nothing changes, as with any other write.
	reachable := *slots
	reachable.Subtract(&unconfirmed)
	removed = s.node.Store.Remove(&reachable, filter, func(key entry.Key) { s.dropIfSent(sent, key) })

	tick := s.ticks.Load()
	for st, backed := range s.byStream(&reachable) {
		if !st.await(context.Background(), tick, forever) {
			unconfirmed.Join(backed)
		}
	}
	return removed, unconfirmed
}

// A sentSet has the hashes of the keys whose entries were sent during a removal, and so may have passed its filter.
type sentSet struct {
	mu     sync.Mutex
	hashes map[uint64]struct{}
}

var seed = maphash.MakeSeed()

func hashOf(key entry.Key) uint64 { return maphash.Bytes(seed, key.Name) + uint64(key.DB) }

// watchSends keeps a set of what is sent, until stop is called.
func (s *Service) watchSends() (sent *sentSet, stop func()) {
	edit := func(change func([]*sentSet) []*sentSet) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.removals.Store(new(change(slices.Clone(*s.removals.Load()))))
	}
	sent = &sentSet{hashes: map[uint64]struct{}{}}
	edit(func(all []*sentSet) []*sentSet { return append(all, sent) })
	return sent, func() {
		edit(func(all []*sentSet) []*sentSet {
			return slices.DeleteFunc(all, func(other *sentSet) bool { return other == sent })
		})
	}
}

func (s *Service) noteSent(key entry.Key) {
	for _, sent := range *s.removals.Load() {
		sent.mu.Lock()
		sent.hashes[hashOf(key)] = struct{}{}
		sent.mu.Unlock()
	}
}

func (s *Service) byStream(slots *admin.Slots) map[*stream]*admin.Slots {
	r, shares := s.routes.Load(), map[*stream]*admin.Slots{}
	for in := range slots.All() {
		for _, st := range r.of(in) {
			addTo(shares, st, in)
		}
	}
	return shares
}

func (s *Service) dropIfSent(sent *sentSet, key entry.Key) {
	sent.mu.Lock()
	_, passed := sent.hashes[hashOf(key)]
	if sent.mu.Unlock(); passed {
		for _, st := range s.routes.Load().of(slot.Of(key.Name)) {
			st.giveUp(key, false)
		}
	}
}
