package arena

import "golang.org/x/sys/unix"

// reserve maps n bytes, which take no memory until they are written.
func reserve(n int) ([]byte, error) {
	mem, err := unix.Mmap(-1, 0, n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err == nil {
		// Huge pages would fill in what was released. A kernel without them refuses the advice.
		_ = unix.Madvise(mem, unix.MADV_NOHUGEPAGE)
	}
	return mem, err
}

// release gives whole pages back to the system. They stay mapped.
func release(mem []byte) {
	_ = unix.Madvise(mem, unix.MADV_DONTNEED) // It fails only for locked memory, which must stay.
}
