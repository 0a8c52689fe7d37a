package expiry

import (
	"time"

	"github.com/setcache/setcache/cachenode/engine/internal/clock"
)

// Goroutine keeps a goroutine that sleeps until the next deadline, for as long
// as there is one. It is the most exact: on Linux, where the timers of an idle
// Go process fire up to a millisecond late, it leaves that last stretch to the
// kernel.
func Goroutine(queue NewQueue) Scheduler {
	s := new(sleeper)
	s.newQueue, s.alarm = queue, s.rouse
	return s
}

type sleeper struct {
	agenda
	wake chan struct{} // guarded by agenda.mu; nil while no goroutine runs
}

// rouse makes the goroutine look at the agenda. The caller holds mu.
func (s *sleeper) rouse() {
	if s.wake == nil {
		s.wake = make(chan struct{}, 1)
		go s.loop(s.wake)
		return
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *sleeper) loop(wake <-chan struct{}) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	sleep := func(d time.Duration) (undisturbed bool) {
		if d <= 0 {
			return true
		}
		timer.Reset(d)
		select {
		case <-timer.C:
			return true
		case <-wake:
			return false
		}
	}
	for next := s.nextOrQuit(); next != 0; next = s.nextOrQuit() {
		if !sleep(clock.Until(next) - timerSlack) {
			continue
		}
		nap(clock.Until(next))
		if sleep(clock.Until(next)) { // A signal can cut the nap short.
			s.run(clock.Now())
		}
	}
}

// nextOrQuit returns the first deadline. If there is none, it records that the
// goroutine has ended.
func (s *sleeper) nextOrQuit() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.first()
	if next == 0 {
		s.wake = nil
	}
	return next
}
