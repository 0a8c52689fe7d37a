package expiry

import (
	"container/heap"
	"sync"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// agenda is what the queue-based schedulers share: a queue in each set, and a
// heap of the sets by their next deadline. A write reaches the heap only if it
// brings its set's next deadline forward. The schedulers differ in how they
// wait for the top of the heap.
type agenda struct {
	newQueue NewQueue
	// alarm is called, with mu held, when the first deadline has changed other
	// than by run.
	alarm func()

	mu   sync.Mutex // taken after a set's lock, never before
	sets bookings

	due []policy.ID // belongs to run
}

func (a *agenda) Track(set Set) Tracker {
	newQueue := a.newQueue
	if newQueue == nil {
		newQueue = Tree
	}
	return &queued{agenda: a, set: set, queue: newQueue(set)}
}

// first returns the earliest deadline of all. The caller holds mu.
func (a *agenda) first() int64 {
	if len(a.sets) == 0 {
		return 0
	}
	return a.sets[0].booked
}

// run removes all entries that are due at now. Calls must not overlap.
func (a *agenda) run(now int64) {
	for t := a.dueSet(now); t != nil; t = a.dueSet(now) {
		t.expire(now)
	}
}

func (a *agenda) dueSet(now int64) *queued {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !due(a.first(), now) {
		return nil
	}
	return a.sets[0]
}

// queued tracks one set on an agenda.
type queued struct {
	agenda *agenda
	set    Set
	queue  Queue // guarded by the set's lock; nil once stopped
	booked int64 // when to visit the set, or zero; changing it takes both locks
	place  int   // in agenda.sets while booked; guarded by agenda.mu
}

func (t *queued) Schedule(id policy.ID, deadline int64) {
	t.queue.Schedule(id, deadline)
	if earlier(t.booked, deadline) != t.booked {
		t.rebook(deadline, t.agenda.alarm)
	}
}

func (t *queued) Stop() {
	t.queue = nil
	t.rebook(0, t.agenda.alarm)
}

// expire removes one batch of entries.
func (t *queued) expire(now int64) {
	t.set.Lock()
	defer t.set.Unlock()
	if t.queue == nil {
		return
	}
	a := t.agenda
	a.due = t.queue.Due(now, a.due[:0])
	for _, id := range a.due {
		t.set.Expire(id)
	}
	t.rebook(t.queue.Next(), func() {})
}

// rebook moves the set's next visit, and calls alarm if that changes the first
// of all visits.
func (t *queued) rebook(at int64, alarm func()) {
	a := t.agenda
	a.mu.Lock()
	defer a.mu.Unlock()
	first := a.first()
	if t.booked != 0 {
		heap.Remove(&a.sets, t.place)
	}
	if t.booked = at; at != 0 {
		heap.Push(&a.sets, t)
	}
	if a.first() != first {
		alarm()
	}
}

// bookings implements heap.Interface.
type bookings []*queued

func (b *bookings) Len() int           { return len(*b) }
func (b *bookings) Less(i, j int) bool { return (*b)[i].booked < (*b)[j].booked }

func (b *bookings) Swap(i, j int) {
	s := *b
	s[i], s[j] = s[j], s[i]
	s[i].place, s[j].place = i, j
}

func (b *bookings) Push(x any) {
	t := x.(*queued)
	t.place = len(*b)
	*b = append(*b, t)
}

func (b *bookings) Pop() any {
	last := len(*b) - 1
	t := (*b)[last]
	(*b)[last] = nil
	*b = (*b)[:last]
	return t
}
