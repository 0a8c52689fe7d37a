package failover

import "time"

// An Alarm keeps the earliest of the times that a decision is waiting for. The zero Alarm waits for none.
type Alarm struct{ at time.Time }

// Passed reports whether a time has come. If it has not, the alarm is set for then, or sooner.
func (a *Alarm) Passed(at, now time.Time) bool {
	if at.After(now) && (a.at.IsZero() || at.Before(a.at)) {
		a.at = at
	}
	return !at.After(now)
}

// Time returns when to decide again, or the zero time.
func (a *Alarm) Time() time.Time { return a.at }
