package admin

import (
	"math"
	"sort"
)

// LeastMaxBytes is the lowest byte limit of a Cache.
const LeastMaxBytes = 4 << 20

const (
	// processBytes is what a node may use whatever its byte limit: code, runtime, buffers.
	processBytes = 64 << 20
	// socketBytes is room for the kernel's socket buffers, which count against a container.
	socketBytes = 32 << 20
	// largestValue is the most that a value can have, in a node with four times as much.
	largestValue = 128 << 20
)

// MemoryFor returns the container memory that a node needs to hold maxBytes. A fifth more
// and the process's share cover its clients. Another node can be sending or receiving a
// value of the largest size at the same time.
func MemoryFor(maxBytes int64) int64 {
	return maxBytes + maxBytes/5 + processBytes + min(maxBytes/4, largestValue) + socketBytes
}

// MaxBytesIn returns the highest byte limit that a node can keep in a container with
// that much memory. It is the inverse of [MemoryFor], and 0 if nothing fits.
func MaxBytesIn(memory int64) int64 {
	bound := int(min(memory, math.MaxInt/2))
	return int64(sort.Search(bound, func(maxBytes int) bool { return MemoryFor(int64(maxBytes)+1) > memory }))
}
