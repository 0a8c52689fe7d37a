package backup

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/ownership"
)

// A copy outlasts a change of owner only if the new one starts from the same entries: from that very
// copy, or from a former owner whose last effect the copy has. Any other may lack a write that was
// never acknowledged, yet that the new owner has and shows. So it starts anew.

// routes lead from a slot to the streams of its backups. They never change.
type routes struct {
	view *ownership.View
	// byRange is empty for the ranges of other owners.
	byRange [][]*stream
	latest  *[admin.SlotCount]atomic.Uint64
}

func (r *routes) of(slot int) []*stream {
	if r == nil {
		return nil
	}
	return r.byRange[r.view.IndexOf(slot)]
}

// MapChanged brings the streams in line with the map. It reports whether any map so far had backups.
func (s *Service) MapChanged() (active bool) {
	view := s.node.Slots.View()
	if !s.used.Load() && !slices.ContainsFunc(view.Ranges, func(r admin.Range) bool { return len(r.Backups) > 0 || r.Promoted != 0 }) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.used.Swap(true) {
		s.latest = new([admin.SlotCount]atomic.Uint64)
		s.node.Store.OnLoss(s.lost)
	}
	s.route(view)
	served, _ := s.node.Slots.Served()
	for node, st := range s.streams {
		st.keepBound(assignments(view, node, &served), view.Epoch)
	}
	return true
}

// route opens and closes streams. One to a backup of a slot that is leaving stays for its last effects.
func (s *Service) route(view *ownership.View) {
	self, needed := s.node.Slots.Self(), map[int]bool{}
	next, used := &routes{view: view, byRange: make([][]*stream, len(view.Ranges)), latest: s.latest}, false
	for i, r := range view.Ranges {
		if r.Owner != self && !slices.Contains(r.Former, self) {
			continue
		}
		needed[r.Owner] = needed[r.Owner] || r.Promoted != 0
		for _, b := range r.Backups {
			if needed[b.Node] = true; r.Owner == self {
				next.byRange[i], used = append(next.byRange[i], s.streamTo(b.Node)), true
			}
		}
	}
	if !used {
		next = nil
	}
	s.routes.Store(next)
	for node, st := range s.streams {
		if !needed[node] {
			st.drop()
			delete(s.streams, node)
		}
	}
}

func (s *Service) streamTo(node int) *stream {
	if s.streams[node] == nil {
		s.streams[node] = s.openStream(node)
	}
	return s.streams[node]
}

// assignments returns those of the slots that a node backs up, by the epoch since which it does.
func assignments(view *ownership.View, node int, slots *admin.Slots) map[uint64]*admin.Slots {
	bySince := map[uint64]*admin.Slots{}
	for slot := range slots.All() {
		if since := view.RangeOf(slot).BackupOn(node); since != 0 {
			addTo(bySince, since, slot)
		}
	}
	return bySince
}

func addTo[K comparable](sets map[K]*admin.Slots, key K, slot int) {
	if sets[key] == nil {
		sets[key] = new(admin.Slots)
	}
	sets[key].Add(slot)
}

// TakeOver binds the copies of slots that the node is about to serve, while no map is being adopted.
// The slots' entries come from the former owner's run from, or with [move.AnyRun] from a copy.
// It returns, for each slot that has one, the node whose copy to turn to.
func (s *Service) TakeOver(slots *admin.Slots, from uint64) (holders map[int]*admin.Slots) {
	if !s.used.Load() {
		return nil
	}
	view, holders := s.node.Slots.View(), map[int]*admin.Slots{}
	own := s.promote(slots, from)
	for slot := range slots.All() {
		if backups := view.RangeOf(slot).Backups; own.Has(slot) {
			addTo(holders, s.node.Slots.Self(), slot)
		} else if len(backups) > 0 {
			addTo(holders, backups[0].Node, slot)
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	for node, st := range s.streams {
		for since, backed := range assignments(view, node, slots) {
			kept := *backed
			if from == move.AnyRun {
				if kept = (admin.Slots{}); holders[node] != nil {
					kept = *holders[node]
					kept.Intersect(backed)
				}
			}
			backed.Subtract(&kept)
			st.takeOver(binding{Since: since, Slots: kept, From: from}, binding{Since: since, Slots: *backed})
		}
	}
	// Until its copies are bound, what a read finds in a slot could be undone.
	tick := s.ticks.Load()
	for slot := range slots.All() {
		s.latest[slot].Store(tick)
	}
	return holders
}

// AwaitBound reports whether a node has taken the bindings so far, once it has or cannot be reached.
func (s *Service) AwaitBound(ctx context.Context, holder int) bool {
	s.mu.Lock()
	st := s.streams[holder]
	s.mu.Unlock()
	return st == nil || st.await(ctx, st.boundAt.Load(), patience)
}

// Drain reports whether all backups have all effects so far, once they have or one cannot be reached.
// It returns the run that they follow, or 0 if there have never been any.
func (s *Service) Drain(ctx context.Context) (run uint64, drained bool) {
	if !s.used.Load() {
		return 0, true
	}
	s.mu.Lock()
	streams, tick := slices.Collect(maps.Values(s.streams)), s.ticks.Load()
	s.mu.Unlock()
	return s.node.Peers.Run(), !slices.ContainsFunc(streams, func(st *stream) bool { return !st.await(ctx, tick, patience) })
}

// A binding makes the copies of slots follow the stream's run, if the backup's map assigns them since that epoch.
type binding struct {
	Since uint64      `json:"since"`
	Slots admin.Slots `json:"slots"`
	// From is the run that a copy must have followed to keep its entries, or [move.AnyRun], or 0 for none.
	From uint64 `json:"from,omitempty"`
	// Epoch is that of the owner's map. It keeps a late binding from undoing a newer owner's.
	Epoch uint64 `json:"epoch"`
}

// keepBound binds the slots that are newly assigned, and forgets those that are not assigned any more.
func (st *stream) keepBound(assigned map[uint64]*admin.Slots, epoch uint64) {
	st.mu.Lock()
	defer st.mu.Unlock()
	var all admin.Slots
	before := st.bound
	st.bound, st.epoch = map[uint64]*admin.Slots{}, epoch
	for since, slots := range assigned {
		all.Join(slots)
		fresh := *slots
		if st.bound[since] = slots; before[since] != nil {
			fresh.Subtract(before[since])
		}
		st.bind(binding{Since: since, Slots: fresh})
	}
	st.due.Intersect(&all)
	st.refilling.Intersect(&all)
}

func (st *stream) takeOver(bindings ...binding) {
	st.mu.Lock()
	defer st.mu.Unlock()
	for _, b := range bindings {
		if st.bound[b.Since] == nil {
			st.bound[b.Since] = new(admin.Slots)
		}
		st.bound[b.Since].Join(&b.Slots)
		st.bind(b)
	}
}

// rebindAll is for a backup that has restarted. The caller holds mu.
func (st *stream) rebindAll() {
	for since, slots := range st.bound {
		st.bind(binding{Since: since, Slots: *slots, From: st.node.Peers.Run()})
	}
}

// bind sends a binding, and has the slots' copies looked after. The caller holds mu.
func (st *stream) bind(b binding) {
	if b.Slots.Len() == 0 {
		return
	}
	b.Epoch, st.needsEpoch = st.epoch, st.epoch
	st.boundAt.Store(addJSON(st, bindEffect, b))
	st.due.Join(&b.Slots)
	st.refilling.Subtract(&b.Slots)
	signal(st.refillDue)
	st.flush()
}
