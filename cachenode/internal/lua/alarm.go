package lua

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/pause"
)

// An alarm tells a run to end. Looking at it is so cheap that the VM does so before every instruction.
//
// To set and stop a timer would be much of the cost of a short run. So the timer is left running
// between runs, and when it fires it looks at the run that is in progress then.
type alarm struct {
	reason atomic.Pointer[LimitError]

	mu      sync.Mutex // guards all that follows
	running bool
	started time.Duration // since epoch, which needs only one of the system's clocks
	limit   time.Duration
	epoch   time.Time
	timer   *time.Timer
	armed   bool
}

func (a *alarm) start(limit time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.timer == nil {
		a.epoch, a.timer = time.Now(), time.AfterFunc(limit, a.check)
	} else if !a.armed || limit < a.limit {
		a.timer.Reset(limit)
	}
	a.running, a.armed, a.started, a.limit = true, true, time.Since(a.epoch), limit
}

func (a *alarm) stop() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.running = false
}

func (a *alarm) check() {
	a.mu.Lock()
	defer a.mu.Unlock()
	left := a.limit - a.elapsed()
	if a.armed = a.running && left > 0; a.armed {
		a.timer.Reset(left)
	} else if a.running {
		a.reason.CompareAndSwap(nil, &LimitError{fmt.Sprintf("script passed its time limit of %v", a.limit)})
	}
}

func (a *alarm) elapsed() time.Duration {
	if !a.running {
		return 0
	}
	return time.Since(a.epoch) - a.started
}

// Poll ends the run if its time is up, or if it was stopped.
func (vm *VM) Poll() {
	if vm.steps++; vm.steps > stepsPerTurn || vm.alarm.reason.Load() != nil {
		vm.pause()
	}
}

// A run lets others go first after so many polls, which take a fraction of a millisecond. Go's
// own turns last 10 ms, so a hundred endless loops would keep everything else waiting for a second.
const (
	stepsPerTurn = 1 << 14
	// bytesPerStep is about how much memory can be filled in the time of one instruction.
	bytesPerStep = 16
)

func (vm *VM) pause() {
	if err := vm.alarm.reason.Load(); err != nil {
		vm.abort(err)
	}
	vm.steps = 0
	pause.Yield()
}

// Stop ends any run with a [LimitError], from now until [VM.Reset]. Any goroutine may call it.
func (vm *VM) Stop(message string) { vm.alarm.reason.CompareAndSwap(nil, &LimitError{message}) }

// Elapsed returns how long the run in progress has taken, or 0 if there is none. Any goroutine may call it.
func (vm *VM) Elapsed() time.Duration {
	vm.alarm.mu.Lock()
	defer vm.alarm.mu.Unlock()
	return vm.alarm.elapsed()
}
