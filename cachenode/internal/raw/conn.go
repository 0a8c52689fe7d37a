//go:build linux && (amd64 || arm64)

package raw

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
)

// Conn returns a connection that behaves as c does, and is cheaper to read and write if c is TCP.
func Conn(c net.Conn) net.Conn {
	tcp, ok := c.(*net.TCPConn)
	if !ok {
		return c
	}
	socket, err := tcp.SyscallConn()
	if err != nil {
		return c
	}
	fast := &conn{TCPConn: tcp}
	fast.in.prepare("read", Receive, socket.Read)
	fast.out.prepare("write", Send, socket.Write)
	return fast
}

type conn struct {
	*net.TCPConn
	in, out direction
}

func (c *conn) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return c.TCPConn.Read(p)
	}
	c.in.mu.Lock()
	defer c.in.mu.Unlock()
	n, err := c.in.transfer(c, p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

func (c *conn) Write(p []byte) (written int, err error) {
	c.out.mu.Lock()
	defer c.out.mu.Unlock()
	for written < len(p) && err == nil {
		var n int
		n, err = c.out.transfer(c, p[written:])
		written += n
	}
	return written, err
}

// A direction is the state of one transfer at a time. It lives here so that a transfer allocates nothing.
type direction struct {
	name string
	// await calls attempt whenever the socket may be ready, until it succeeds or a deadline passes.
	await   func(attempt func(fd uintptr) bool) error
	attempt func(fd uintptr) bool

	mu    sync.Mutex
	data  []byte
	moved int
	errno syscall.Errno
}

func (d *direction) prepare(name string, call func(fd int, p []byte) (int, syscall.Errno), await func(func(uintptr) bool) error) {
	d.name, d.await = name, await
	d.attempt = func(fd uintptr) bool {
		d.moved, d.errno = call(int(fd), d.data)
		return d.errno != syscall.EAGAIN
	}
}

func (d *direction) transfer(c net.Conn, p []byte) (int, error) {
	d.data = p
	err := d.await(d.attempt)
	d.data = nil
	switch {
	case err != nil:
		return 0, err
	case d.errno != 0:
		return 0, &net.OpError{Op: d.name, Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: os.NewSyscallError(d.name, d.errno)}
	}
	return d.moved, nil
}
