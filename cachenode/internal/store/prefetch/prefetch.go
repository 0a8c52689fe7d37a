//go:build amd64 || arm64

// Package prefetch asks the processor to start loading a cache line, and does not wait for it.
// It is only a hint: it reads and changes nothing that a program can see, and never faults.
//
// An ordinary load would not do, because the next lock or unlock waits for it to finish.
package prefetch

// Line prefetches the line that holds *p.
//
//go:noescape
func Line(p *byte)
