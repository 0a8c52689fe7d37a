// Package budget shares out the memory that a node spends on its clients: a number of
// connections, and an allowance for large requests and replies.
//
// Three rules keep the allowance moving:
//
//   - Small requests and replies, up to [Free] bytes, never ask for it.
//   - One lease at a time may overdraw, outside the allowance. It never waits, so leases that
//     each hold a part of what they need cannot deadlock, and the largest value always passes.
//   - While memory is short, a client that holds some and has stalled is cut off.
package budget

import (
	"container/list"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// Free is the size up to which a request or a reply needs no lease.
const Free = 16 << 10

const (
	maxClients = 10_000
	// clientBytes is what a connection is reckoned to cost while it goes on alone: its goroutine and its free buffers.
	clientBytes = 20 << 10
	// WorkBytes is what a connection at work pins in shared buffers of the full size.
	WorkBytes = 96 << 10
)

// A Budget is shared by all the client ports of a node.
type Budget struct {
	// working counts the connections and rounds at work. The first fullSize of them get buffers of the full size.
	working, fullSize atomic.Int64

	// mu guards all that follows, and the fields of every lease.
	mu sync.Mutex

	clients, clientLimit int

	allowance int
	used      int // by all holders but the overdrawn one
	holders   map[*Lease]struct{}
	overdrawn *Lease
	waiters   list.List // of *waiter, oldest first
	// Waiters are served from both ends in turn: from the front so that none starves, and from the
	// back so that a newcomer need not wait for a whole crowd of stalled clients to be found out.
	newestNext bool
	// onOverdraft was last called when the overdraft had reported large pieces.
	onOverdraft func()
	reported    int
	// sweeper is set while a look for stalled holders is due.
	sweeper *time.Timer
}

type waiter struct {
	lease   *Lease
	bytes   int
	granted chan struct{}
}

// New returns the budget of a node that stores up to maxBytes.
func New(maxBytes int64) *Budget {
	b := &Budget{holders: map[*Lease]struct{}{}}
	b.Resize(maxBytes)
	return b
}

// Resize follows a change of maxBytes. Connections and leases keep what they have.
func (b *Budget) Resize(maxBytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.allowance = int(8<<20 + maxBytes/64)
	b.fullSize.Store(int64(b.allowance / WorkBytes))
	b.clientLimit = int(min(maxClients, (20<<20+maxBytes/10)/clientBytes))
	b.serveWaiters()
}

// Admit counts a new client connection, or says why there is no room for it.
// Each success needs a [Budget.Leave].
func (b *Budget) Admit() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.clients < b.clientLimit:
		b.clients++
		return nil
	case b.clientLimit < maxClients:
		return fmt.Errorf("max number of clients reached: this node has memory for %d; raise maxBytes or replicas", b.clientLimit)
	default:
		return fmt.Errorf("max number of clients reached: a node takes %d; raise replicas", maxClients)
	}
}

// Leave counts the end of a client connection.
func (b *Budget) Leave() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.clients--
}

// BeginWork counts a connection as at work until [Budget.EndWork], and reports whether it
// may use buffers of the full size. Few are at work at once, unless their clients stop reading.
func (b *Budget) BeginWork() (fullSize bool) { return b.working.Add(1) <= b.fullSize.Load() }

// EndWork ends what [Budget.BeginWork] began.
func (b *Budget) EndWork() { b.working.Add(-1) }

// Clients returns the number of client connections, and the limit on it.
func (b *Budget) Clients() (open, limit int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.clients, b.clientLimit
}

// take gives a lease n more bytes if that needs no wait.
func (b *Budget) take(l *Lease, n int) bool {
	if b.overdrawn != l && b.used+n > b.allowance {
		if b.overdrawn != nil {
			return false
		}
		b.overdrawn = l
		b.used -= l.held
	}
	b.add(l, n)
	return true
}

// add changes what a lease holds, whatever the allowance.
func (b *Budget) add(l *Lease, n int) {
	l.held += n
	l.holding.Store(l.held > 0)
	if b.overdrawn != l {
		b.used += n
	}
	if l.held > 0 {
		b.holders[l] = struct{}{}
		return
	}
	delete(b.holders, l)
	l.behind = 0
	if b.overdrawn == l {
		b.overdrawn = nil
	}
}

// serveWaiters serves the waiters that can be served, and keeps the sweeper going while memory is short.
func (b *Budget) serveWaiters() {
	for b.serveWaiter() {
		b.newestNext = !b.newestNext
	}
	if b.short() && b.sweeper == nil {
		b.sweeper = time.AfterFunc(patience/16, b.sweep)
	}
}

func (b *Budget) serveWaiter() bool {
	first, next := b.waiters.Front(), (*list.Element).Next
	if b.newestNext {
		first, next = b.waiters.Back(), (*list.Element).Prev
	}
	for e := first; e != nil; e = next(e) {
		if w := e.Value.(*waiter); b.take(w.lease, w.bytes) {
			b.waiters.Remove(e)
			close(w.granted)
			return true
		}
	}
	return false
}

func (b *Budget) short() bool { return b.waiters.Len() > 0 || b.used > b.allowance }

// sweep aborts the holders whose clients have stalled.
func (b *Budget) sweep() {
	var stalled []*Lease
	b.mu.Lock()
	tolerated := patience
	if b.used > 2*b.allowance { // charges alone get it there, and only cutting clients off gets it back
		tolerated = patience / 16
	}
	if now := time.Now(); b.short() {
		for l := range b.holders {
			if l.lag(now) >= tolerated {
				stalled = append(stalled, l)
			}
		}
	}
	b.sweeper = nil
	b.serveWaiters()
	b.mu.Unlock()

	for _, l := range stalled {
		go l.abort() // closing a connection waits for its goroutine
	}
}
