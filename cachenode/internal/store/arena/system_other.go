//go:build !linux

package arena

import "golang.org/x/sys/unix"

// reserve maps n bytes, which take no memory until they are written.
func reserve(n int) ([]byte, error) {
	return unix.Mmap(-1, 0, n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
}

// release lets the system take whole pages back when it needs them. They stay mapped.
func release(mem []byte) {
	_ = unix.Madvise(mem, unix.MADV_FREE) // It fails only for locked memory, which must stay.
}
