package arena

import (
	"fmt"
	"math/bits"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

var pageSize = os.Getpagesize()

const (
	// regionSize is the least address space to ask the system for.
	regionSize = 16 << 20
	// maxWarm bounds the free memory that is kept resident, to spare its next user the page faults.
	maxWarm = 4 << 20
)

// pages hands out extents: slices whose capacity is a power of two of address space, and
// of which only the length is resident. Extents never split or merge. What that wastes
// is addresses, which are plentiful.
type pages struct {
	resident atomic.Int64

	mu        sync.Mutex
	regions   [][]byte
	cold      [bits.UintSize][][]byte // free extents of length zero, by order
	warm      [][]byte                // free extents that are still resident, oldest first
	warmBytes int
}

// order returns the binary logarithm of the capacity of an extent of length n.
func order(n int) int { return bits.Len(uint(n - 1)) }

// take returns an extent of length n, a multiple of the page size.
func (p *pages) take(n int) []byte {
	extent := p.find(order(n))
	if len(extent) > n {
		release(extent[n:])
	}
	p.resident.Add(int64(n - len(extent)))
	return extent[:n]
}

func (p *pages) find(ord int) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, extent := range slices.Backward(p.warm) {
		if cap(extent) == 1<<ord {
			return p.takeWarm(i)
		}
	}
	if len(p.cold[ord]) == 0 {
		p.addRegion(ord)
	}
	last := len(p.cold[ord]) - 1
	extent := p.cold[ord][last]
	p.cold[ord] = p.cold[ord][:last]
	return extent
}

func (p *pages) takeWarm(i int) []byte {
	extent := p.warm[i]
	p.warm = slices.Delete(p.warm, i, i+1)
	p.warmBytes -= len(extent)
	return extent
}

// addRegion maps address space and cuts it into extents. Like the Go runtime, it treats
// a refusal as fatal: no caller could carry on.
func (p *pages) addRegion(ord int) {
	size := 1 << ord
	region, err := reserve(max(size, regionSize))
	if err != nil {
		panic(fmt.Sprintf("out of memory: cannot map %d bytes: %v", max(size, regionSize), err))
	}
	p.regions = append(p.regions, region)
	for end := len(region); end > 0; end -= size {
		p.cold[ord] = append(p.cold[ord], region[end-size:end-size:end])
	}
}

// give takes back an extent.
func (p *pages) give(extent []byte) {
	if len(extent) > maxWarm {
		p.cool(extent)
		return
	}
	p.mu.Lock()
	p.warm = append(p.warm, extent)
	p.warmBytes += len(extent)
	p.mu.Unlock()
	p.trim(maxWarm)
}

// trim cools the oldest warm extents until at most keep bytes are left.
func (p *pages) trim(keep int) {
	p.mu.Lock()
	for p.warmBytes > keep {
		extent := p.takeWarm(0)
		p.mu.Unlock()
		p.cool(extent)
		p.mu.Lock()
	}
	p.mu.Unlock()
}

// cool gives an extent's memory to the system.
func (p *pages) cool(extent []byte) {
	release(extent)
	p.resident.Add(-int64(len(extent)))
	p.mu.Lock()
	defer p.mu.Unlock()
	ord := order(cap(extent))
	p.cold[ord] = append(p.cold[ord], extent[:0])
}

func (p *pages) unmap() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, region := range p.regions {
		_ = unix.Munmap(region) // It fails only for what is not a mapping.
	}
}
