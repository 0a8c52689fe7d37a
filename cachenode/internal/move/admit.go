package move

import (
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// maxRemovals bounds the filters that every arriving entry is checked against.
const maxRemovals = 256

var keySeed = maphash.MakeSeed()

func keyHash(db uint8, key []byte) uint64 { return maphash.Bytes(keySeed, key) + uint64(db) }

// WillChange records that a key of an arrival is about to be written or deleted, so that the
// source's older entry is no longer admitted. The caller holds the slot's lock.
func (m *Mover) WillChange(a *ownership.Arrival, db uint8, key []byte) {
	t := m.transferOf(a)
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.expects(db, key) {
		return
	}
	t.changed[keyHash(db, key)] = struct{}{}
	if m.changes.Add(1) > cmp.Or(m.MaxChanges, max(1<<16, m.Store.MaxValue()/128)) {
		t.endLocked()
	}
}

// Exclude keeps an arrival from admitting the entries that filter selects.
func (m *Mover) Exclude(a *ownership.Arrival, filter *entry.Filter) {
	t := m.transferOf(a)
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.removals = append(t.removals, filter)
	if *filter == (entry.Filter{}) || len(t.removals) > maxRemovals {
		t.endLocked()
	}
}

// end keeps all further entries from being admitted.
func (t *transfer) end() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.endLocked()
}

func (t *transfer) endLocked() {
	t.changes.Add(-int64(len(t.changed)))
	t.ended, t.changed, t.removals, t.due = true, nil, nil, entry.Counts{}
}

// expects reports whether the source's entry for a key could still be admitted. The caller holds mu.
func (t *transfer) expects(db uint8, key []byte) bool {
	_, changed := t.changed[keyHash(db, key)]
	return !changed && !t.ended
}

// ifCurrent calls use if e, from the source, is still the newest entry of its key, and reports
// whether it is. It remains so until use returns.
func (t *transfer) ifCurrent(e *entry.Entry, use func()) bool {
	s := t.Slots.Slot(slot.Of(e.Key))
	s.Lock()
	defer s.Unlock()
	if s.Arrival() != t.arrival {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	current := t.expects(e.DB, e.Key) && !slices.ContainsFunc(t.removals, func(f *entry.Filter) bool { return f.Selects(e) })
	if current {
		use()
	}
	return current
}

// freshen makes entries from a copy, which has seen no reads, count as just used, in the order that they had.
// Going by their times, a policy would evict the hottest first, since those were written longest ago.
func (t *transfer) freshen(from *source, entries []entry.Entry) {
	for i := range entries {
		if used := &entries[i].Meta.Used; from.ticket.Copy {
			*used = t.began - (t.began-*used)>>20
		}
	}
}

// admit stores those of the source's entries that are still current. It returns those that it
// would have stored, had they come with their values.
func (t *transfer) admit(from *source, entries []entry.Entry) (large []entry.Entry) {
	t.freshen(from, entries)
	var count, size uint64
	for i := range entries {
		e := &entries[i]
		t.ifCurrent(e, func() {
			if e.Withheld() {
				large = append(large, *e)
			} else if t.makeRoomFor(e); t.Store.Import(e) {
				count++
				size += uint64(len(e.Key) + len(e.Stored))
			}
		})
	}
	t.movedEntries.Add(count)
	t.movedBytes.Add(size)
	return large
}

// makeRoomFor drops the node's own copy of an entry that is about to be stored, since the two may not both fit.
func (t *transfer) makeRoomFor(e *entry.Entry) {
	if t.ownCopy {
		t.Copies.Taken(e.Name())
	}
}
