package store

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// Remove removes the entries in slots that filter selects, and returns how many there were.
// If each is set, it borrows their keys under the lock of their set.
func (s *Store) Remove(slots *admin.Slots, filter *entry.Filter, each func(entry.Key)) int64 {
	flush := *filter == entry.Filter{DB: filter.DB}
	removed := s.remove(slots, filter, func(key packed.Key) {
		if !flush {
			s.lost(key)
		}
		if each != nil {
			each(entry.Key{DB: key.DB(), Name: key.Name()})
		}
	})
	if o := s.observer.Load(); o != nil {
		if flush {
			(*o).AllChanged()
		}
		(*o).AwaitTold(context.Background())
	}
	return removed
}

// remove is Remove that tells the observer nothing.
func (s *Store) remove(slots *admin.Slots, filter *entry.Filter, each func(packed.Key)) int64 {
	if slots.Len() == 0 {
		return 0
	}
	r := &removal{slots: slots, filter: filter}
	s.removals.begin(r)
	removed := s.cache.RemoveFunc(func(key packed.Key, v packed.Value, meta engine.Meta) bool {
		var e entry.Entry
		setEntry(&e, key, v, meta)
		selected := r.selects(&e)
		if selected {
			each(key)
		}
		return selected
	})
	s.removals.end(r)
	s.wake()
	return int64(removed) + r.claimed.Load()
}

// A removal is a call of Remove in progress.
type removal struct {
	slots   *admin.Slots
	filter  *entry.Filter
	claimed atomic.Int64 // entries that it got from renames
}

func (r *removal) selects(e *entry.Entry) bool {
	return r.slots.Has(slot.Of(e.Key)) && r.filter.Selects(e)
}

// removals keeps a rename from carrying an entry from ahead of a removal to behind it.
type removals struct {
	mu     sync.RWMutex // a rename holds it for reading while its entry is between keys
	active []*removal
	ended  atomic.Uint64
}

func (rs *removals) begin(r *removal) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.active = append(rs.active, r)
}

func (rs *removals) end(r *removal) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.active = slices.DeleteFunc(rs.active, func(other *removal) bool { return other == r })
	rs.ended.Add(1)
}

func (rs *removals) idle() bool {
	rs.mu.RLock()
	defer rs.mu.RUnlock()
	return len(rs.active) == 0
}

// selects reports whether a removal in progress would take e. The caller holds mu.
func (rs *removals) selects(e *entry.Entry) bool {
	return slices.ContainsFunc(rs.active, func(r *removal) bool { return r.selects(e) })
}

// claim reports whether a removal takes e, and counts it if so. The caller holds mu.
func (rs *removals) claim(e *entry.Entry) bool {
	for _, r := range rs.active {
		if r.selects(e) {
			r.claimed.Add(1)
			return true
		}
	}
	return false
}
