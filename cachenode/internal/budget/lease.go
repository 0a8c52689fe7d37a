package budget

import (
	"context"
	"math"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// largePiece is the size from which a buffer is not reused, but left to the garbage collector.
const largePiece = 2 << 20

// A Lease is the memory that one client holds. It is safe for concurrent use.
type Lease struct {
	budget *Budget
	abort  func()

	// holding says without the lock whether held is above 0.
	holding atomic.Bool
	held    int

	// waits counts the reads and writes in progress, and since is when the client last
	// moved a byte or began to be waited for.
	waits int
	since time.Time
	// behind is how far the client lagged behind minRate at that time.
	behind time.Duration
	// unbroken counts the bytes moved since the holder last gave way.
	unbroken atomic.Int64
}

// Lease returns an empty lease. The budget calls abort if the client stalls while others need
// the lease's memory, perhaps more than once. It must make the client's reads and writes fail.
func (b *Budget) Lease(abort func()) *Lease { return &Lease{budget: b, abort: abort} }

// Holds reports whether the lease has any memory.
func (l *Lease) Holds() bool { return l.holding.Load() }

// Grow waits until the lease may hold n more bytes. It fails only when ctx ends first.
func (l *Lease) Grow(ctx context.Context, n int) error {
	err := l.obtain(ctx, n)
	if err == nil && n >= largePiece {
		collect()
	}
	l.budget.reportOverdraft()
	return err
}

func (l *Lease) obtain(ctx context.Context, n int) error {
	b := l.budget
	b.mu.Lock()
	if b.take(l, n) {
		b.mu.Unlock()
		return nil
	}
	w := &waiter{lease: l, bytes: n, granted: make(chan struct{})}
	place := b.waiters.PushBack(w)
	b.serveWaiters()
	b.mu.Unlock()

	select {
	case <-w.granted:
		return nil
	case <-ctx.Done():
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	select {
	case <-w.granted:
		return nil
	default:
		b.waiters.Remove(place)
		return ctx.Err()
	}
}

// Insist is Grow for a holder that must not wait longer than patience. It then takes the bytes anyway.
func (l *Lease) Insist(ctx context.Context, n int, patience time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if l.Grow(ctx, n) != nil {
		l.Charge(n)
	}
}

// TryGrow takes n more bytes if the allowance has them to spare.
func (l *Lease) TryGrow(n int) bool {
	b := l.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used+n <= b.allowance && b.take(l, n)
}

// Charge records n bytes that are in use already. It never waits: others do, if it must be.
func (l *Lease) Charge(n int) {
	b := l.budget
	defer b.reportOverdraft()
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.take(l, n) {
		b.add(l, n)
	}
	b.serveWaiters()
}

// Shrink gives back n bytes, or all that the lease holds if that is less.
func (l *Lease) Shrink(n int) {
	if n == 0 || !l.holding.Load() {
		return
	}
	b := l.budget
	b.mu.Lock()
	if n = min(n, l.held); n >= largePiece {
		garbage.Add(int64(n))
	}
	b.add(l, -n)
	b.serveWaiters()
	// A buffer that was outgrown must leave before its successor has filled.
	outgrown := n >= largePiece && l.held > b.allowance
	b.mu.Unlock()
	if outgrown {
		debug.FreeOSMemory()
	}
	b.reportOverdraft()
}

// Release gives back all that the lease holds. It may be used again.
func (l *Lease) Release() { l.Shrink(math.MaxInt) }

// garbage is how much all budgets have got back in large pieces since the last collection.
var garbage atomic.Int64

// collect makes large buffers that were given back leave the process before the next is
// allocated. Left to itself, the collector would begin only once both are resident.
func collect() {
	const tolerated = 8 << 20
	if garbage.Load() > tolerated {
		garbage.Store(0)
		debug.FreeOSMemory()
	}
}
