//go:build !amd64 && !arm64

package raw

// Prefetch does nothing on this processor.
func Prefetch[T any](*T) {}

// PrefetchEnds does nothing on this processor.
func PrefetchEnds[T any](*T) {}
