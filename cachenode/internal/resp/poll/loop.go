//go:build linux && (amd64 || arm64)

package poll

import (
	"errors"
	"net"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/setcache/setcache/cachenode/internal/raw"
)

// A Loop is an epoll instance and the goroutine that takes its events.
//
// That goroutine never blocks in the kernel, where it would keep a processor from all others. It
// waits for the epoll instance through Go's own poller, as if for a socket.
type Loop[Owner any] struct {
	handler Handler[Owner]
	epoll   int
	file    *os.File
	running sync.WaitGroup

	// mu guards conns, which is by file descriptor. An event can be older than the connection
	// that has its descriptor now. That is harmless: it only prompts an attempt to read or write.
	mu    sync.Mutex
	conns map[int32]*conn[Owner]
}

// NewLoop starts a loop.
func NewLoop[Owner any](handler Handler[Owner]) (*Loop[Owner], error) {
	epoll, err := syscall.EpollCreate1(syscall.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = syscall.SetNonblock(epoll, true) // which makes Go's poller take the file
	l := &Loop[Owner]{handler: handler, epoll: epoll, file: os.NewFile(uintptr(epoll), "epoll"), conns: map[int32]*conn[Owner]{}}
	file, fileErr := l.file.SyscallConn()
	// Only a file that the poller has taken can have a deadline.
	if err = errors.Join(err, fileErr, l.file.SetReadDeadline(never)); err != nil {
		_ = l.file.Close()
		return nil, err
	}
	l.running.Go(func() { l.run(file) })
	return l, nil
}

// Close ends the loop, whose connections must all be closed.
func (l *Loop[Owner]) Close() {
	_ = l.file.Close()
	l.running.Wait()
}

func (l *Loop[Owner]) run(file syscall.RawConn) {
	buffer := make([]syscall.EpollEvent, 256)
	var ready []Owner
	_ = file.Read(func(uintptr) (done bool) { // It returns once the file is closed.
		for more := true; more; {
			events := raw.Events(l.epoll, buffer)
			if ready = l.notify(events, ready[:0]); len(ready) > 0 {
				l.handler.Ready(ready)
				clear(ready)
			}
			more = len(events) == len(buffer)
		}
		return false
	})
}

// notify passes events on, and appends the owners of the connections that were parked.
func (l *Loop[Owner]) notify(events []syscall.EpollEvent, ready []Owner) []Owner {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, event := range events {
		if c := l.conns[event.Fd]; c != nil && c.notify(event.Events) {
			ready = append(ready, c.owner)
		}
	}
	return ready
}

// Adopt takes a connection over from Go's poller, and closes tcp. After an error tcp is as it was.
func (l *Loop[Owner]) Adopt(tcp *net.TCPConn, owner Owner) (Conn, error) {
	fd, err := duplicate(tcp)
	if err != nil {
		return nil, err
	}
	c := &conn[Owner]{loop: l, owner: owner, local: tcp.LocalAddr(), remote: tcp.RemoteAddr(), fd: fd}
	c.changed.L = &c.mu
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.control(syscall.EPOLL_CTL_ADD, fd); err != nil {
		_ = syscall.Close(fd)
		return nil, err
	}
	l.conns[int32(fd)] = c
	_ = tcp.Close()
	return c, nil
}

func duplicate(tcp *net.TCPConn) (fd int, err error) {
	socket, err := tcp.SyscallConn()
	if err != nil {
		return 0, err
	}
	closed := socket.Control(func(original uintptr) { fd, err = unix.FcntlInt(original, unix.F_DUPFD_CLOEXEC, 0) })
	return fd, errors.Join(closed, os.NewSyscallError("fcntl", err))
}

// control adds or renews the watch on a socket. Either makes an event if the socket is ready now.
func (l *Loop[Owner]) control(operation, fd int) error {
	event := syscall.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLOUT | unix.EPOLLRDHUP | unix.EPOLLET, Fd: int32(fd)}
	return os.NewSyscallError("epoll_ctl", syscall.EpollCtl(l.epoll, operation, fd, &event))
}

// remove closes a socket.
func (l *Loop[Owner]) remove(fd int) error {
	l.mu.Lock()
	delete(l.conns, int32(fd))
	l.mu.Unlock()
	return os.NewSyscallError("close", syscall.Close(fd))
}
