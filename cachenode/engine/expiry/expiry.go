// Package expiry removes expired entries that nobody reads.
//
// A cache never returns an expired entry, whatever its [Scheduler] does. The
// scheduler decides how soon the entry's memory is freed and its removal is
// reported. One scheduler can serve many caches. Those supplied here hold no
// timer or goroutine while no entry has a deadline, so they need no closing.
//
// Deadlines are Unix nanoseconds on the clock of engine.Now; zero is none.
package expiry

import (
	"sync"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Scheduler watches the deadlines of sets. It must be safe for concurrent use.
type Scheduler interface {
	// Track is called, with the set locked, when a set gets its first deadline.
	Track(Set) Tracker
}

// Tracker watches the deadlines of one set. It is called with the set locked.
type Tracker interface {
	// Schedule replaces an entry's deadline. Zero cancels it.
	Schedule(id policy.ID, deadline int64)
	// Stop cancels all deadlines, and is the last call. It must not wait for
	// anything that needs the set's lock.
	Stop()
}

// Set is a scheduler's view of a set. Deadline and Expire need it locked, and
// take any ID.
type Set interface {
	sync.Locker
	// Deadline returns an entry's deadline, or zero if there is no such entry.
	Deadline(id policy.ID) int64
	// Expire removes the entry if its deadline has passed, and then calls
	// Schedule to cancel it.
	Expire(id policy.ID)
}

// Queue orders the deadlines of one set. It is called with the set locked.
type Queue interface {
	// Schedule replaces an entry's deadline. Zero cancels it.
	Schedule(id policy.ID, deadline int64)
	// Next returns a time no later than the earliest deadline, or zero if
	// there is nothing to wait for.
	Next() int64
	// Due does a short stretch of work: it takes out some entries whose
	// deadline is at or before now, and appends them to ids. Repeated calls
	// bring Next past now.
	Due(now int64, ids []policy.ID) []policy.ID
}

// NewQueue makes a set's queue: [Tree], [Heap] or one of your own. Where a
// scheduler takes one, nil means Tree.
type NewQueue func(Set) Queue

// batch bounds the entries that one call to Due looks at, and with that the
// time for which a set stays locked.
const batch = 256
