package backup

import (
	"context"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// Remove removes the entries of slots that filter selects, here and at their backups. It returns
// how many there were, and the slots whose backups may still have them.
//
// The filter travels first. An entry that follows it, and that the owner then removes, is dropped by its key.
func (s *Service) Remove(slots *admin.Slots, filter *entry.Filter) (removed int64, unconfirmed admin.Slots) {
	s.countRemovals(+1)
	defer s.countRemovals(-1)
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
	removed = s.node.Store.Remove(&reachable, filter, s.dropIfSent)

	tick := s.ticks.Load()
	for st, backed := range s.byStream(&reachable) {
		if !st.await(context.Background(), tick, forever) {
			unconfirmed.Join(backed)
		}
	}
	return removed, unconfirmed
}

func (s *Service) countRemovals(change int32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removals.Add(change) > 0 {
		return
	}
	for _, st := range s.streams {
		st.mu.Lock()
		st.sentDuringRemoval = nil
		st.mu.Unlock()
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

func (s *Service) dropIfSent(key entry.Key) {
	r := s.routes.Load()
	if r == nil {
		return
	}
	for _, st := range r.of(slot.Of(key.Name)) {
		st.mu.Lock()
		if _, sent := st.sentDuringRemoval[hashOf(key)]; sent {
			st.addDrop(key)
		}
		st.mu.Unlock()
	}
}
