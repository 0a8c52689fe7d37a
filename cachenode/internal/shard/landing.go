package shard

import (
	"hash/maphash"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// maxRemovals bounds the filters that every arriving entry is checked against.
const maxRemovals = 256

var keySeed = maphash.MakeSeed()

func keyHash(db uint8, key []byte) uint64 { return maphash.Bytes(keySeed, key) + uint64(db) }

// touch records that a key of an arrival is about to be written or deleted, so that the
// source's older entry can no longer land. The caller holds the slot's lock.
func (n *Node) touch(a *arrival, db uint8, key []byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	hash := keyHash(db, key)
	if _, known := a.touched[hash]; known || a.ended {
		return
	}
	a.touched[hash] = struct{}{}
	if n.touched.Add(1) > n.maxTouched() {
		n.endLocked(a)
	}
}

// exclude keeps the entries that filter selects from landing.
func (n *Node) exclude(a *arrival, filter *op.Filter) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.removals = append(a.removals, filter)
	if *filter == (op.Filter{}) || len(a.removals) > maxRemovals {
		n.endLocked(a)
	}
}

// end keeps all further entries from landing.
func (n *Node) end(a *arrival) {
	a.mu.Lock()
	defer a.mu.Unlock()
	n.endLocked(a)
}

func (n *Node) endLocked(a *arrival) {
	n.touched.Add(-int64(len(a.touched)))
	a.ended, a.touched, a.removals, a.due = true, nil, nil, op.Counts{}
}

// expects reports whether the source's entry for a key could still land.
func (a *arrival) expects(db uint8, key []byte) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.expectsLocked(db, key)
}

func (a *arrival) expectsLocked(db uint8, key []byte) bool {
	_, touched := a.touched[keyHash(db, key)]
	return !touched && !a.ended
}

// ifCurrent calls use if e, from an arrival's source, is still the newest entry of its key.
// It remains so until use returns.
func (n *Node) ifCurrent(a *arrival, e *op.Entry, use func()) {
	s := &n.slots[slot.Of(e.Key)]
	s.Lock()
	defer s.Unlock()
	if s.arrival != a {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.expectsLocked(e.DB, e.Key) && !slices.ContainsFunc(a.removals, func(f *op.Filter) bool { return f.Selects(e) }) {
		use()
	}
}

// land stores those of an arrival's entries that are still current. It returns those
// that it would have stored, had they come with their values.
func (n *Node) land(a *arrival, entries []op.Entry) (large []op.Entry) {
	var count, size uint64
	for i := range entries {
		e := &entries[i]
		n.ifCurrent(a, e, func() {
			if withheld(e) {
				large = append(large, *e)
			} else if n.store.Import(e) {
				count++
				size += uint64(len(e.Key) + len(e.Stored))
			}
		})
	}
	n.traffic.movedEntries.Add(count)
	n.traffic.movedBytes.Add(size)
	return large
}
