package expiry

import (
	"time"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
)

// Sweep removes what has expired at each multiple of a fixed interval, and
// skips the sweeps that would find nothing. It wakes least often, and an entry
// lingers for half an interval on average. With an interval that is not
// positive, it is [Timer].
func Sweep(interval time.Duration, queue NewQueue) Scheduler {
	s := &timer{interval: int64(max(interval, 1))}
	s.newQueue, s.alarm = queue, s.arm
	return s
}

// Timer keeps one timer, which it re-arms for the next deadline.
func Timer(queue NewQueue) Scheduler { return Sweep(0, queue) }

type timer struct {
	agenda
	interval int64

	// Guarded by agenda.mu.
	timer   *time.Timer // nil while nothing is booked
	running bool
}

// arm sets the timer for the first deadline. The caller holds mu.
func (s *timer) arm() {
	switch first := s.first(); {
	case s.running: // fire arms it afterwards.
	case first != 0 && s.timer == nil:
		s.timer = time.AfterFunc(s.wait(first), s.fire)
	case first != 0:
		s.timer.Reset(s.wait(first))
	case s.timer != nil:
		s.timer.Stop()
		s.timer = nil
	}
}

// wait returns the time to the first sweep at or after a deadline.
func (s *timer) wait(deadline int64) time.Duration {
	slack := (s.interval - deadline%s.interval) % s.interval
	return clock.Until(max(deadline, deadline+slack)) // The sum can overflow.
}

func (s *timer) fire() {
	if !s.begin() {
		return
	}
	s.run(clock.Now())

	s.mu.Lock()
	defer s.mu.Unlock()
	s.running = false
	s.arm()
}

// begin claims the run. A timer that is reset while it fires can fire twice.
func (s *timer) begin() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	idle := !s.running
	s.running = true
	return idle
}
