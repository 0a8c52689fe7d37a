package expiry

import (
	"syscall"
	"time"
)

// timerSlack covers how late a timer fires in an idle process: the runtime
// waits in epoll, which counts in milliseconds.
const timerSlack = 1500 * time.Microsecond

// nap blocks the thread for at most d.
func nap(d time.Duration) {
	if d > 0 {
		span := syscall.NsecToTimespec(int64(d))
		_ = syscall.Nanosleep(&span, nil) // The caller sleeps whatever is left.
	}
}
