package backup

import (
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A standby is the copies that a node keeps for others. Its locks are taken in the order of their fields.
type standby struct {
	node          *move.Mover
	refilledBytes atomic.Uint64

	// applying is held while a batch is applied, and guards the fields below it.
	applying sync.Mutex
	db       *store.DB
	senders  map[uint64]*sender // by ordinal
	effects  []effect

	// discarding is held while void copies are removed.
	discarding sync.Mutex

	// Changing view or copies takes both applying and mu, so reading them takes either.
	mu     sync.Mutex
	view   *ownership.View
	copies *[admin.SlotCount]copyState // nil until there is a first
	// void slots may have entries that nobody must ever see. mu alone guards it.
	void admin.Slots
}

// A copyState describes the copy of one slot.
type copyState struct {
	// since is the epoch of the assignment, or 0 if there is none.
	since uint64
	// follows is the run whose effects it takes, or 0 before the first, and epoch that of its binding.
	follows, epoch uint64
	filled         bool
}

// followMap voids the copies whose assignment has ended. The caller holds applying.
func (s *standby) followMap() {
	view := s.node.Slots.View()
	if view == s.view {
		return
	}
	s.mu.Lock()
	if s.view = view; s.copies == nil {
		s.copies, s.senders, s.db = new([admin.SlotCount]copyState), map[uint64]*sender{}, s.node.Store.Copies().Open()
	}
	for slot := range s.copies {
		if since := view.RangeOf(slot).CopyOn(s.node.Slots.Self()); since != s.copies[slot].since {
			s.reset(slot, since)
		}
	}
	s.mu.Unlock()
	for _, from := range s.senders {
		if from.long != nil && s.copies[slot.Of(from.long.entry.Key)].follows != from.run {
			from.abandonLong()
		}
	}
}

// reset starts a slot's copy anew. The caller holds applying and mu.
func (s *standby) reset(slot int, since uint64) {
	if s.copies[slot].follows != 0 {
		s.void.Add(slot)
	}
	s.copies[slot] = copyState{since: since}
}

// tidyCopies frees the memory of void copies.
func (s *standby) tidyCopies() {
	s.applying.Lock()
	s.followMap()
	s.applying.Unlock()
	s.discard()

	s.applying.Lock()
	defer s.applying.Unlock()
	s.node.Store.ReleaseFromCopies()
}

// discard removes the entries of the slots that are void now. They take no new ones until then.
func (s *standby) discard() {
	s.discarding.Lock()
	defer s.discarding.Unlock()
	s.mu.Lock()
	void := s.void
	s.mu.Unlock()
	if entries := s.node.Store.Copies(); entries.Count(&void) != (entry.Counts{}) {
		entries.Discard(&void)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.void.Subtract(&void)
}

// bind makes copies follow a run. The caller holds applying.
func (s *standby) bind(run uint64, b *binding) {
	s.mu.Lock()
	var bound admin.Slots
	for slot := range b.Slots.All() {
		c := &s.copies[slot]
		if c.since == 0 || c.since != b.Since || c.epoch > b.Epoch {
			continue
		}
		if !c.inStepWith(b.From) {
			s.reset(slot, c.since)
		}
		c.follows, c.epoch = run, b.Epoch
		bound.Add(slot)
	}
	bound.Intersect(&s.void)
	s.mu.Unlock()
	if bound.Len() > 0 {
		s.discard()
	}
}

func (c *copyState) inStepWith(run uint64) bool {
	return c.follows != 0 && (run == c.follows || run == move.AnyRun)
}

// promote binds to this node its own copies of slots that it now owns. It returns those that it can start from.
func (s *standby) promote(slots *admin.Slots, from uint64) (kept admin.Slots) {
	s.applying.Lock()
	defer s.applying.Unlock()
	s.followMap()
	s.mu.Lock()
	defer s.mu.Unlock()
	for slot := range slots.All() {
		if c := &s.copies[slot]; c.inStepWith(from) {
			c.follows, c.epoch = s.node.Peers.Run(), s.view.Epoch
			kept.Add(slot)
		} else {
			s.reset(slot, c.since)
			c.epoch = s.view.Epoch
		}
	}
	return kept
}

// Taken drops this node's copy of an entry that it is about to store as its own.
func (s *standby) Taken(key entry.Key) {
	s.node.Store.Copies().Drop(key)
	if s.applying.TryLock() { // If not, the end of the batch does this.
		defer s.applying.Unlock()
		s.node.Store.ReleaseFromCopies()
	}
}

// Following returns those of the asked slots whose copies follow a run, those of them that are not filled, and their store.
func (s *standby) Following(run uint64, asked *admin.Slots) (held *store.Store, slots, partial admin.Slots) {
	held = s.node.Store.Copies()
	s.mu.Lock()
	defer s.mu.Unlock()
	for slot := range asked.All() {
		if s.copies != nil && run != 0 && s.copies[slot].follows == run && !s.void.Has(slot) {
			if slots.Add(slot); !s.copies[slot].filled {
				partial.Add(slot)
			}
		}
	}
	return held, slots, partial
}

// Status describes the copies by the map in force.
func (s *standby) Status() *admin.CopyStatus {
	status, view, self := &admin.CopyStatus{RefilledBytes: s.refilledBytes.Load()}, s.node.Slots.View(), s.node.Slots.Self()
	status.Entries, status.Bytes = s.node.Store.CopySize()
	s.mu.Lock()
	defer s.mu.Unlock()
	for slot := range view.Backed(self).All() {
		if s.copies != nil && s.copies[slot].filled && s.copies[slot].since == view.RangeOf(slot).BackupOn(self) {
			status.Filled.Add(slot)
		} else {
			status.Filling++
		}
	}
	return status
}
