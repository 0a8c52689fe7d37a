package clock

import (
	"sync/atomic"
	"time"
)

// recentFor is how long a [Recent] keeps a time, if its timer is not held up.
const recentFor = time.Millisecond

// Recent shares one reading of the clock for a moment. It runs no timer while it
// holds none.
type Recent struct {
	time   atomic.Int64
	forget *time.Timer
}

// Init must be called first.
func (r *Recent) Init() {
	r.forget = time.AfterFunc(time.Hour, func() { r.time.Store(0) })
	r.forget.Stop()
}

// Get returns the time that is being shared, or zero.
func (r *Recent) Get() int64 { return r.time.Load() }

// Share offers a time that has just been read.
func (r *Recent) Share(now int64) {
	if r.time.CompareAndSwap(0, now) {
		r.forget.Reset(recentFor)
	}
}
