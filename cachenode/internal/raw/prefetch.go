//go:build amd64 || arm64

package raw

import "unsafe"

// Prefetch asks the processor to start loading the cache line at p, and does not wait for it.
// It is only a hint: it reads and changes nothing that a program can see, and needs no lock.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// PrefetchEnds is [Prefetch] for a small value that may lie across two cache lines.
func PrefetchEnds[T any](p *T) {
	prefetch(unsafe.Pointer(p))
	prefetch(unsafe.Add(unsafe.Pointer(p), unsafe.Sizeof(*p)-1))
}

//go:noescape
func prefetch(p unsafe.Pointer)
