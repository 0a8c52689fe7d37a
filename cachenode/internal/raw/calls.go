//go:build linux && (amd64 || arm64)

package raw

import (
	"syscall"
	"unsafe"
)

// These calls never block, so they return at once and no signal interrupts them.

// MaxTransfer is the most that one call moves. More would keep the scheduler waiting too long.
const MaxTransfer = 256 << 10

// Receive reads from a socket that does not block.
func Receive(fd int, p []byte) (int, syscall.Errno) {
	keepPreempting()
	return transfer(syscall.SYS_RECVFROM, fd, p, 0)
}

// Send writes to a socket that does not block.
func Send(fd int, p []byte) (int, syscall.Errno) {
	return transfer(syscall.SYS_SENDTO, fd, p, syscall.MSG_NOSIGNAL)
}

func transfer(trap uintptr, fd int, p []byte, flags uintptr) (int, syscall.Errno) {
	n, _, errno := syscall.RawSyscall6(trap, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(min(len(p), MaxTransfer)), flags, 0, 0)
	return max(0, int(n)), errno
}

// Events returns those that an epoll instance has now, as far as they fit in buffer.
func Events(epoll int, buffer []syscall.EpollEvent) []syscall.EpollEvent {
	n, _, errno := syscall.RawSyscall6(syscall.SYS_EPOLL_PWAIT, uintptr(epoll), uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)), 0, 0, 0)
	if errno != 0 {
		panic(errno) // Without a timeout it fails only on bad arguments.
	}
	return buffer[:n]
}
