//go:build linux && (amd64 || arm64)

package poll

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

var never time.Time

// A direction is reading or writing.
type direction struct {
	// ready is set while an attempt may succeed. It is cleared before one, so that no event is lost.
	// The owner needs no lock for it.
	ready    atomic.Bool
	deadline time.Time
}

// notify takes an event, and reports whether that has ended the connection's parking.
func (c *conn[Owner]) notify(events uint32) (unparked bool) {
	const ends = syscall.EPOLLRDHUP | syscall.EPOLLHUP | syscall.EPOLLERR
	c.mu.Lock()
	defer c.mu.Unlock()
	if events&ends != 0 {
		c.ended.Store(true)
	}
	if events&(syscall.EPOLLIN|ends) != 0 {
		c.in.ready.Store(true)
		if c.parked {
			c.parked = false
			return true
		}
	}
	c.out.ready.Store(true)
	c.changed.Broadcast()
	return false
}

// await waits until a direction is ready.
func (c *conn[Owner]) await(d *direction) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for {
		switch {
		case c.closed:
			return net.ErrClosed
		case !d.deadline.IsZero() && time.Until(d.deadline) <= 0:
			return os.ErrDeadlineExceeded
		case d.ready.Load():
			return nil
		case d.deadline.IsZero():
			c.changed.Wait()
		default:
			alarm := time.AfterFunc(time.Until(d.deadline), c.wake)
			c.changed.Wait()
			alarm.Stop()
		}
	}
}

func (c *conn[Owner]) wake() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.changed.Broadcast()
}

func (c *conn[Owner]) Park() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed || !c.in.deadline.IsZero() {
		return false
	}
	// Input that is known already gets a new event, and so takes its turn behind other connections.
	// The descriptor is valid, since Close sets closed first.
	c.parked = !c.in.ready.Load() || c.loop.control(syscall.EPOLL_CTL_MOD, c.fd) == nil
	return c.parked
}

func (c *conn[Owner]) SetDeadline(t time.Time) error {
	return errors.Join(c.SetReadDeadline(t), c.SetWriteDeadline(t))
}

func (c *conn[Owner]) SetReadDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.in.deadline = t; !t.IsZero() {
		c.interrupt()
	}
	return nil
}

func (c *conn[Owner]) SetWriteDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.out.deadline = t
	c.changed.Broadcast()
	return nil
}

// endWaits marks the connection as closed, and reports whether it was open.
func (c *conn[Owner]) endWaits() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	open := !c.closed
	c.closed = true
	c.interrupt()
	return open
}

// interrupt makes the owner look at the connection again. The caller holds mu.
func (c *conn[Owner]) interrupt() {
	c.changed.Broadcast()
	if c.parked {
		c.parked = false
		c.loop.handler.Interrupted(c.owner)
	}
}
