package move

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/pause"
)

// A transfer records the keys that change here, so that no older entry arrives on one. A former
// owner's entries stand still, so with it a full record ends the move. But a copy follows the
// changes. Once it has them, they can be forgotten, and the copy is the only source from then on.

// A record has the hashes of the keys that were written or deleted in one stretch of time. A collision only loses an entry.
type record struct {
	changed map[uint64]struct{}
	next    *record
}

func newRecord() *record { return &record{changed: map[uint64]struct{}{}} }

var keySeed = maphash.MakeSeed()

func keyHash(key entry.Key) uint64 { return maphash.Bytes(keySeed, key.Name) + uint64(key.DB) }

// WillChange records that a key of an arrival is about to be written or deleted, so that a
// source's older entry is no longer admitted. The caller holds the slot's lock.
func (m *Mover) WillChange(a *ownership.Arrival, key entry.Key) {
	t, hash := m.transferOf(a), keyHash(key)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return
	}
	if _, recorded := t.newest.changed[hash]; recorded {
		return
	}
	t.newest.changed[hash] = struct{}{}
	t.dropOwnCopy(key)
	switch n, most := m.changes.Add(1), cmp.Or(m.MaxChanges, max(1<<16, m.Store.MaxValue()/128)); {
	case n > most:
		t.endLocked()
	case n > most/2 && t.oldest == t.newest && t.hasCopy():
		t.newest = newRecord()
		t.oldest.next = t.newest
		m.Go(t.forgetOldest)
	}
}

// forgetOldest does so once the copies have its changes. Requests under way still go by it.
func (t *transfer) forgetOldest(ctx context.Context) {
	t.Slots.AwaitCommands(t.Slots.SlotsOf(t.arrival))
	for ctx.Err() == nil && t.transferOf(t.arrival) != nil {
		if _, drained := t.Copies.Drain(ctx); drained {
			t.mu.Lock()
			defer t.mu.Unlock()
			if !t.ended {
				t.changes.Add(-int64(len(t.oldest.changed)))
				t.oldest, t.forgetful = t.oldest.next, true
			}
			return
		}
		pause.For(ctx, RetryEvery)
	}
}

// end keeps all further entries from being admitted.
func (t *transfer) end() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.endLocked()
}

func (t *transfer) endLocked() {
	for r := t.oldest; r != nil; r = r.next {
		t.changes.Add(-int64(len(r.changed)))
	}
	t.ended, t.oldest, t.newest, t.removals, t.due = true, nil, nil, nil, entry.Counts{}
}

// A request is one to a source. Its reply may be older than any change from the record since on.
type request struct {
	*source
	since *record
	// slots, unless it is nil, are the only ones for which the source has all earlier changes.
	slots *admin.Slots
}

var (
	errUnbound   = errors.New("the backup cannot be reached")
	errOvertaken = errors.New("too many writes have overtaken the former owner's entries")
)

// prepare must come before each request to a source.
func (t *transfer) prepare(ctx context.Context, from *source) (request, error) {
	t.mu.Lock()
	r, forgetful := request{source: from, since: t.oldest}, t.forgetful
	t.mu.Unlock()
	switch {
	case forgetful && !from.ticket.Copy:
		return r, errOvertaken
	case forgetful: // A backup that has been dropped may not know.
		t.Mover.mu.Lock()
		r.slots = t.offers(from)
		t.Mover.mu.Unlock()
	}
	if from.ticket.Copy && !t.Copies.AwaitBound(ctx, from.node) { // Until then it would show nothing.
		return r, errUnbound
	}
	return r, nil
}

// expects reports whether an entry for a key could be admitted that was asked for as of a record. The caller holds mu.
func (t *transfer) expects(since *record, key entry.Key) bool {
	for hash := keyHash(key); since != nil; since = since.next {
		if _, changed := since.changed[hash]; changed {
			return false
		}
	}
	return !t.ended
}
