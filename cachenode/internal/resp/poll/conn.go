//go:build linux && (amd64 || arm64)

package poll

import (
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/setcache/setcache/cachenode/internal/raw"
)

// A conn implements [Conn]. This file has its system calls, and wait.go its waits.
type conn[Owner any] struct {
	loop          *Loop[Owner]
	owner         Owner
	local, remote net.Addr

	// inUse is held for reading during a system call, so that fd is never closed, and given to
	// another connection, under one. After Close fd is -1, with which every call fails.
	inUse sync.RWMutex
	fd    int

	// ended is set once the input has an end or an error, which a short read does not reveal.
	ended atomic.Bool

	// mu guards the fields below, and changed tells of a change to them.
	mu             sync.Mutex
	changed        sync.Cond
	in, out        direction
	parked, closed bool
}

func (c *conn[Owner]) Read(p []byte) (int, error) {
	for len(p) > 0 {
		if err := c.await(&c.in); err != nil {
			return 0, err
		}
		switch n, errno := c.receive(p); {
		case n > 0:
			return n, nil
		case errno == 0:
			return 0, io.EOF
		case errno != syscall.EAGAIN:
			return 0, c.failure("read", errno)
		}
	}
	return 0, nil
}

func (c *conn[Owner]) TryRead(p []byte) (int, bool) {
	n, errno := c.receive(p)
	return n, n > 0 || errno == syscall.EAGAIN
}

// receive reads once. The kernel reports only new input, so it notes whether old may be left.
func (c *conn[Owner]) receive(p []byte) (int, syscall.Errno) {
	p = p[:min(len(p), raw.MaxTransfer)]
	c.in.ready.Store(false)
	c.inUse.RLock()
	n, errno := raw.Receive(c.fd, p)
	c.inUse.RUnlock()
	if drained := errno == syscall.EAGAIN || n > 0 && n < len(p) && !c.ended.Load(); !drained {
		c.in.ready.Store(true)
	}
	return n, errno
}

func (c *conn[Owner]) Write(p []byte) (written int, err error) {
	for c.out.ready.Store(true); written < len(p); {
		if err := c.await(&c.out); err != nil {
			return written, err
		}
		c.out.ready.Store(false)
		n, errno := c.send(p[written:])
		if written += n; errno == 0 {
			c.out.ready.Store(true)
		} else if errno != syscall.EAGAIN {
			return written, c.failure("write", errno)
		}
	}
	return written, nil
}

func (c *conn[Owner]) TryWrite(p []byte) int {
	n, _ := c.send(p)
	return n
}

func (c *conn[Owner]) send(p []byte) (int, syscall.Errno) {
	c.inUse.RLock()
	defer c.inUse.RUnlock()
	return raw.Send(c.fd, p)
}

func (c *conn[Owner]) failure(operation string, errno syscall.Errno) error {
	return &net.OpError{Op: operation, Net: "tcp", Source: c.local, Addr: c.remote, Err: os.NewSyscallError(operation, errno)}
}

func (c *conn[Owner]) LocalAddr() net.Addr  { return c.local }
func (c *conn[Owner]) RemoteAddr() net.Addr { return c.remote }

// CloseWrite is as [net.TCPConn.CloseWrite].
func (c *conn[Owner]) CloseWrite() error {
	c.inUse.RLock()
	defer c.inUse.RUnlock()
	return os.NewSyscallError("shutdown", syscall.Shutdown(c.fd, syscall.SHUT_WR))
}

// SetLinger is as [net.TCPConn.SetLinger], for seconds that are not negative.
func (c *conn[Owner]) SetLinger(seconds int) error {
	c.inUse.RLock()
	defer c.inUse.RUnlock()
	linger := syscall.Linger{Onoff: 1, Linger: int32(seconds)}
	return os.NewSyscallError("setsockopt", syscall.SetsockoptLinger(c.fd, syscall.SOL_SOCKET, syscall.SO_LINGER, &linger))
}

func (c *conn[Owner]) Close() error {
	if !c.endWaits() {
		return net.ErrClosed
	}
	c.inUse.Lock()
	fd := c.fd
	c.fd = -1
	c.inUse.Unlock()
	return c.loop.remove(fd)
}
