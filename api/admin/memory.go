package admin

const (
	// processBytes is what a node may use whatever its byte limit: code, runtime, buffers.
	processBytes = 64 << 20
	// socketBytes is room for the kernel's socket buffers, which count against a container.
	socketBytes = 32 << 20
)

// MemoryFor returns the container memory that a node needs to hold maxBytes.
func MemoryFor(maxBytes int64) int64 {
	return maxBytes + (maxBytes+4)/5 + processBytes + socketBytes
}

// MaxBytesIn returns the highest byte limit that a node can keep in a container with
// that much memory. It is the inverse of [MemoryFor], and 0 if nothing fits.
func MaxBytesIn(memory int64) int64 {
	room := max(0, memory-processBytes-socketBytes)
	return room - (room+5)/6
}
