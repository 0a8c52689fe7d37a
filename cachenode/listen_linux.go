package cachenode

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// limitUnsent keeps the kernel from queueing megabytes for each client that stops reading,
// all of which count against the container. Accepted sockets inherit it from their listener.
func limitUnsent(_, _ string, listener syscall.RawConn) error {
	const mostUnsent = 32 << 10
	return listener.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, mostUnsent) // A sandbox may lack it.
	})
}
