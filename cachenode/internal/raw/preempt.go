//go:build linux && (amd64 || arm64)

package raw

import (
	"sync/atomic"
	"syscall"
	"time"
)

// The runtime's thread that preempts goroutines falls asleep whenever the process is idle. It
// wakes for an ordinary system call, or for the first timer that was set when it fell asleep.
// With raw calls alone it could sleep through a long command, which would then hold up all
// others. So the first input after a pause makes an ordinary call, and a timer runs until the next pause.

const pulse = 10 * time.Millisecond

const (
	paused int32 = iota // no timer is set
	quiet               // there was no input since the timer was set
	busy
)

var traffic atomic.Int32

func keepPreempting() {
	if traffic.Load() != busy && traffic.Swap(busy) == paused {
		time.AfterFunc(pulse, beat)
		_, _ = syscall.Read(-1, nil) // any ordinary call will do, and this one does nothing
	}
}

func beat() {
	if !traffic.CompareAndSwap(quiet, paused) {
		traffic.Store(quiet)
		time.AfterFunc(pulse, beat)
	}
}
