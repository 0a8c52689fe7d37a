package move

import (
	"slices"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// maxRemovals bounds the filters that every arriving entry is checked against.
const maxRemovals = 256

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

// ifCurrent calls use if e, from the reply to r, is still the newest entry of its key, and reports
// whether it is. It remains so until use returns.
func (t *transfer) ifCurrent(r request, e *entry.Entry, use func()) bool {
	in := slot.Of(e.Key)
	s := t.Slots.Slot(in)
	s.Lock()
	defer s.Unlock()
	if s.Arrival() != t.arrival || r.slots != nil && !r.slots.Has(in) {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	current := t.expects(r.since, e.Name()) && !slices.ContainsFunc(t.removals, func(f *entry.Filter) bool { return f.Selects(e) })
	if current {
		use()
	}
	return current
}

// freshen guesses when entries from a copy, which has seen no reads, were last used. One that was
// written before this node's own coldest were used has been read since, or its owner would have
// evicted it. Those count as just used, in the order that they had. The others keep their times.
func (t *transfer) freshen(from *source, entries []entry.Entry) {
	for i := range entries {
		if used := &entries[i].Meta.Used; from.ticket.Copy && *used < t.coldest {
			*used = t.began - (t.began-*used)>>20
		}
	}
}

// admit stores those of the source's entries that are still current. It returns those that it
// would have stored, had they come with their values.
func (t *transfer) admit(r request, entries []entry.Entry) (large []entry.Entry) {
	t.freshen(r.source, entries)
	var count, size uint64
	for i := range entries {
		e := &entries[i]
		t.ifCurrent(r, e, func() {
			if e.Withheld() {
				large = append(large, *e)
			} else if t.dropOwnCopy(e.Name()); t.Store.Import(e) {
				count++
				size += uint64(len(e.Key) + len(e.Stored))
			}
		})
	}
	t.movedEntries.Add(count)
	t.movedBytes.Add(size)
	return large
}

// dropOwnCopy is for an entry that is about to be stored or changed. The copy would not follow, and the two may not both fit.
func (t *transfer) dropOwnCopy(key entry.Key) {
	if t.ownCopy {
		t.Copies.Taken(key)
	}
}
