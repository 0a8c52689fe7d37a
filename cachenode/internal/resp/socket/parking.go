package socket

import (
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

// Park leaves the socket to its event loop, without a buffer, until there is input or Fill would
// return for another reason. It fails if there is no loop, or if the client is in the middle of something.
func (s *Socket) Park() bool {
	if s.polled == nil || len(s.Buffered()) > 0 || s.interrupted.Load() {
		return false
	}
	s.dropBuffer()
	return !s.Lease.Holds() && s.polled.Park() // Only a Fill can tell the budget that its client stalls.
}

// TryFill takes the input of a socket that was parked, if it has any. It reports false if Fill would fail.
func (s *Socket) TryFill() (ok bool) {
	s.in = input{buf: getBuffer(s.usualSize)}
	if s.in.end, ok = s.polled.TryRead(s.in.buf); s.in.end == len(s.in.buf) {
		s.usualSize = budget.Free
	}
	return ok
}

// TryWrite writes as much as needs no wait to a socket that was parked, and returns the rest.
func (s *Socket) TryWrite(p []byte, now time.Time) (rest []byte) {
	s.mu.Lock()
	s.lastWrite = now
	s.mu.Unlock()
	return p[s.polled.TryWrite(p):]
}
