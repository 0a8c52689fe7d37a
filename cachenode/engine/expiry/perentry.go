package expiry

import (
	"time"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// PerEntry keeps a runtime timer for each entry that has a deadline. It is the
// simplest scheduler, and takes by far the most memory.
func PerEntry() Scheduler { return perEntry{} }

type perEntry struct{}

func (perEntry) Track(set Set) Tracker {
	return &entryTimers{set: set, timers: map[policy.ID]*time.Timer{}}
}

type entryTimers struct {
	set    Set
	timers map[policy.ID]*time.Timer
}

func (t *entryTimers) Schedule(id policy.ID, deadline int64) {
	switch timer := t.timers[id]; {
	case deadline != 0 && timer == nil:
		t.timers[id] = time.AfterFunc(clock.Until(deadline), func() { t.fire(id) })
	case deadline != 0:
		timer.Reset(clock.Until(deadline))
	case timer != nil:
		timer.Stop()
		delete(t.timers, id)
	}
}

// fire may come too late to be stopped. Expire then finds nothing due.
func (t *entryTimers) fire(id policy.ID) {
	t.set.Lock()
	defer t.set.Unlock()
	t.set.Expire(id)
}

func (t *entryTimers) Stop() {
	for _, timer := range t.timers {
		timer.Stop()
	}
	t.timers = nil
}
