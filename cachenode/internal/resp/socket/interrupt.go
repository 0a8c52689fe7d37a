package socket

import (
	"errors"
	"os"
	"time"
)

// An idle connection is parked, or its goroutine waits in a read. To make it write something,
// either is ended by a deadline in the past.

var longAgo = time.Unix(1, 0)

// Interrupt makes the Fill in progress return, or else a later one, with or without new input.
// Any goroutine may call it.
func (s *Socket) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.interrupted.Swap(true) && !s.writing { // A write may be reading in advance.
		_ = s.conn.SetReadDeadline(longAgo)
	}
}

// read reads into p, unless it is interrupted. It then returns no bytes and no error.
func (s *Socket) read(p []byte) (int, error) {
	if s.interrupted.Load() {
		// A flood of interrupts must not keep the client from being heard.
		const listenEvery, listenFor = 16, 100 * time.Microsecond
		if s.interrupts++; s.interrupts%listenEvery != 0 {
			s.endInterrupt()
			return 0, nil
		}
		s.mu.Lock()
		_ = s.conn.SetReadDeadline(time.Now().Add(listenFor))
		s.mu.Unlock()
	}
	n, err := s.Lease.Read(s.conn, p)
	if s.interrupted.Load() && (err == nil || errors.Is(err, os.ErrDeadlineExceeded)) {
		s.endInterrupt()
		return n, nil
	}
	return n, err
}

func (s *Socket) endInterrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.interrupted.Store(false)
	_ = s.conn.SetReadDeadline(s.readDeadline)
}
