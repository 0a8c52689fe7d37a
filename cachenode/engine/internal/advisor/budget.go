package advisor

import (
	"time"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
)

// A small cache, or a very hot key, puts much of the traffic in the sample. So
// an advisor that only reports takes at most budgetEvents in each budgetPeriod,
// and rests for the remainder. One that steers must see every change at once,
// and never rests.
const (
	budgetEvents = 1 << 20
	budgetPeriod = time.Minute
)

type budget struct {
	ends    int64 // the current period
	spent   int
	alarm   *time.Timer // set while resting
	gap     bool        // traffic has gone unseen since the last review
	stopped bool
}

func (b *budget) resting() bool { return b.alarm != nil }

// spend charges the events since the last review, and rests if that is too many.
func (a *Advisor) spend() {
	b := &a.budget
	b.gap = b.resting()
	if a.state.Steered || b.stopped {
		a.wake()
		return
	}
	if now := clock.Now(); now >= b.ends {
		b.ends, b.spent = now+int64(budgetPeriod), 0
	}
	if b.spent += a.since.events; b.spent >= budgetEvents && !b.resting() {
		a.below.Store(0)
		b.gap = true
		b.alarm = time.AfterFunc(clock.Until(b.ends), func() {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.wake()
		})
	}
}

func (a *Advisor) wake() {
	if a.budget.resting() {
		a.budget.alarm.Stop()
		a.budget.alarm = nil
		a.openSample()
	}
}

// Stop ends the advisor's background work.
func (a *Advisor) Stop() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.wake()
	a.budget.stopped = true
}
