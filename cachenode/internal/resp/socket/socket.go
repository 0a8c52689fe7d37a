// Package socket is a client's connection, with the memory behind it kept within the node's budget.
//
// Input is held in one piece, which grows only as bytes arrive. Output is not held at all: a write
// blocks until the client takes it. A request and its reply cost one read and one write, with
// no deadline set.
package socket

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/resp/poll"
)

// A Socket belongs to one goroutine, except where a method says otherwise.
type Socket struct {
	// Lease pays for the input. The owner may add what else the client makes it hold.
	Lease *budget.Lease

	conn net.Conn
	// polled is conn, if an event loop watches that.
	polled     poll.Conn
	maxRequest func() int
	in         input
	// usualSize is that of the buffer which the socket takes when it has none.
	usualSize int
	// ahead is input that has not reached in yet. While a relief runs, it belongs to that.
	ahead backlog
	// interrupts counts those that were waiting when Fill began.
	interrupts uint8

	// mu guards the fields below.
	mu           sync.Mutex
	readDeadline time.Time
	writing      bool
	// interrupted may be read without the lock.
	interrupted atomic.Bool
	// watch, if watched is set, will soon look whether a write is stuck.
	watch     *time.Timer
	watched   bool
	lastWrite time.Time
	relief    *relief
}

// New wraps conn. maxRequest returns the size of the longest request, which is also how much is
// read in advance while a write is stuck. It is called only while the owner is in Fill or Write.
func New(conn net.Conn, memory *budget.Budget, maxRequest func() int) *Socket {
	s := &Socket{conn: raw.Conn(conn), maxRequest: maxRequest, usualSize: firstSize, lastWrite: time.Now(), watched: true}
	s.polled, _ = conn.(poll.Conn)
	s.Lease = memory.Lease(s.Abort)
	s.watch = time.AfterFunc(watchDelay, s.inspect)
	return s
}

// SetReadDeadline ends reads at t, also the one in progress. Any goroutine may call it.
func (s *Socket) SetReadDeadline(t time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.readDeadline = t
	_ = s.conn.SetReadDeadline(t) // it fails only on a closed connection, as the next read will
}

// Idle returns about how long ago the client was last written to. Any goroutine may call it.
func (s *Socket) Idle() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.watched {
		return 0
	}
	return time.Since(s.lastWrite)
}

// Abort cuts the client off at once. Any goroutine may call it.
func (s *Socket) Abort() {
	if tcp, ok := s.transport().(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0) // the kernel need not keep what the client never took
	}
	s.Disconnect()
}

// Disconnect is Abort that still lets the client have what was written. Any goroutine may call it.
func (s *Socket) Disconnect() { _ = s.transport().Close() }

// transport returns the connection below any TLS, whose closing would wait to say goodbye.
func (s *Socket) transport() net.Conn {
	if secured, ok := s.conn.(interface{ NetConn() net.Conn }); ok {
		return secured.NetConn()
	}
	return s.conn
}

// Close gives back the socket's memory, and ends the connection once the client has had time
// to take what was written.
func (s *Socket) Close() {
	s.watch.Stop()
	s.in, s.ahead = input{}, backlog{}
	s.Lease.Release()
	Hangup(s.conn)
}

// Hangup closes conn without losing what was written to it. Closing with input unread would
// reset the connection, so it first discards input until the client closes or falls silent.
func Hangup(conn net.Conn) {
	const silence, longest = 250 * time.Millisecond, 5 * time.Second
	defer conn.Close()
	half, ok := conn.(interface{ CloseWrite() error })
	if !ok || half.CloseWrite() != nil {
		return
	}
	for end := time.Now().Add(longest); time.Now().Before(end); {
		_ = conn.SetReadDeadline(time.Now().Add(silence))
		if _, err := io.CopyN(io.Discard, conn, budget.Free); err != nil {
			return
		}
	}
}
