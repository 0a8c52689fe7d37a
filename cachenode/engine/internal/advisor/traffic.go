package advisor

import (
	"math"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Samples reports whether the advisor wants to hear of a key. A nil advisor
// never does.
func (a *Advisor) Samples(hash uint64) bool { return a != nil && lot(hash) < a.below.Load() }

// Read reports a read and the entry that it found, if any. It returns whether a
// review is due.
func (a *Advisor) Read(hash uint64, hit bool, entry policy.Meta) (due bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.since.reads++
	if hit {
		a.since.realHits++
	}
	var hits columns
	if hit || a.keys.has(hash) {
		hits = a.readShadows(hash, hit, entry)
	}
	if a.state.Steered && a.inForce != nil {
		a.race.record(hits, a.inForce.column, a.inForce.len)
	}
	return a.count()
}

// readShadows returns the shadows that hit. The cache's user is taken to write
// a key back after a miss, so a shadow that misses where the cache hits admits
// the entry as if that had happened.
func (a *Advisor) readShadows(hash uint64, hit bool, entry policy.Meta) (hits columns) {
	k, now := a.keys.open(hash), a.now(entry.Expires)
	defer a.keys.close(k)
	k.missed = !hit
	if entry.Expires != 0 {
		entry.Expires = now + min(entry.Expires-entry.Written, math.MaxInt64-now)
	}
	for _, s := range a.shadows {
		found := s.read(k, now)
		if !found && hit {
			found = !s.evicted // Then it lacks the key only for having started late.
			s.write(k, entry.Size, entry.Expires, now)
		}
		if found {
			a.since.shadowHits[s.column]++
			hits |= 1 << s.column
		}
	}
	return hits
}

// Write reports a write, and returns whether a review is due.
func (a *Advisor) Write(hash uint64, size, expires int64) (due bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	k, now := a.keys.open(hash), a.now(expires)
	defer a.keys.close(k)
	for _, s := range a.shadows {
		// A write that follows a miss would not have happened after a hit.
		if !k.missed || !s.holds(k) {
			s.write(k, size, expires, now)
		}
	}
	k.missed = false
	return a.count()
}

// Renew reports a new deadline, which counts as a use.
func (a *Advisor) Renew(hash uint64, expires int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	k, now := a.keys.open(hash), a.now(expires)
	defer a.keys.close(k)
	for _, s := range a.shadows {
		if s.read(k, now) {
			s.setDeadline(k, expires)
		}
	}
}

// Remove reports the deletion of a key, whether or not the cache had it.
func (a *Advisor) Remove(hash uint64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	k := a.keys.open(hash)
	defer a.keys.close(k)
	for _, s := range a.shadows {
		s.remove(k, false)
	}
}

// Clear reports that the cache was emptied.
func (a *Advisor) Clear() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range a.shadows {
		s.drain()
		s.start(a.state.Limits, a.rate, nil)
	}
}

func (a *Advisor) now(deadline int64) int64 {
	if a.timed = a.timed || deadline != 0; !a.timed {
		return 0
	}
	return clock.Now()
}

// count counts an event, and reports whether a review is due. A review visits
// every set, so many sets make it rarer.
func (a *Advisor) count() bool {
	if !a.filled && a.inForce != nil && a.inForce.evicted {
		a.filled = true
		a.makeOpeningMove()
	}
	a.since.events++
	return a.since.events >= max(reviewEvery, a.state.Limits.Sets) || a.race.won
}
