package peer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"sync"
	"time"
)

// redialAfter is the least time between two attempts to reach a node.
const redialAfter = 50 * time.Millisecond

// A Network is how a node reaches the others.
type Network struct {
	// Dial connects to the admin port of a host.
	Dial func(ctx context.Context, host string) (net.Conn, error)
	// Name returns the DNS name of a node.
	Name func(node int) string
}

// A Pool holds a node's links to the others, and opens them as they are needed.
type Pool struct {
	ctx     context.Context
	network Network
	from    uint32
	run     uint64

	mu      sync.Mutex
	remotes map[int]*remote
}

// A remote is what the pool knows of another node. The pool's lock guards it.
type remote struct {
	hint   string
	link   *Link
	serial uint64
	// dialed is closed when the attempt under way ends, and nil if there is none.
	dialed chan struct{}

	// After an attempt that failed slowly, callers get its error at once for a while, so
	// that a dead node does not hold up the pipelines that also have keys on live ones.
	err               error
	failed, failUntil time.Time
}

// NewPool returns the pool of the node with the ordinal self. Its links end with ctx.
func NewPool(ctx context.Context, self int, network Network) *Pool {
	return &Pool{ctx: ctx, network: network, from: uint32(self), run: rand.Uint64(), remotes: map[int]*remote{}}
}

// NewLeasePool returns a second pool for a node, whose links are for renewing its lease.
func NewLeasePool(ctx context.Context, self int, network Network) *Pool {
	p := NewPool(ctx, self, network)
	p.from |= forLease
	return p
}

// CloseLinks ends the links that are open.
func (p *Pool) CloseLinks(why error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.remotes {
		if r.link != nil {
			r.link.close(why)
		}
	}
}

// Run returns the number that tells this process from others with the same ordinal.
func (p *Pool) Run() uint64 { return p.run }

// Hint tells the pool where nodes were last seen.
func (p *Pool) Hint(addresses map[int]string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for node, address := range addresses {
		if r := p.remote(node); r.hint != address {
			r.hint, r.failed, r.failUntil = address, time.Time{}, time.Time{}
		}
	}
}

// Call sends a request to a node, and waits for the reply for as long as the link lives.
func (p *Pool) Call(ctx context.Context, node int, method Method, request []byte) ([]byte, error) {
	l, err := p.Link(node)
	if err != nil {
		return nil, err
	}
	var call Call
	l.start(&call, method, &Message{Bytes: request}, math.MaxInt)
	select {
	case err := <-call.done:
		return call.Reply, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Host returns the address at which a node answers, or else the best guess.
func (p *Pool) Host(node int) string {
	if l, err := p.Link(node); err == nil {
		if host, _, err := net.SplitHostPort(l.socket.RemoteAddr().String()); err == nil {
			return host
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if hint := p.remote(node).hint; hint != "" {
		return hint
	}
	return p.network.Name(node)
}

func (p *Pool) remote(node int) *remote {
	r := p.remotes[node]
	if r == nil {
		r = &remote{}
		p.remotes[node] = r
	}
	return r
}

// Ready returns the link to a node if it is open, speaks this version and takes a small frame without a wait, or else nil.
func (p *Pool) Ready(node int) *Link {
	p.mu.Lock()
	l := p.remote(node).link
	p.mu.Unlock()
	if l == nil || l.Legacy || l.ctx.Err() != nil || l.congested() {
		return nil
	}
	return l
}

// Link returns the link to a node, which it opens if need be. Its error is an [ErrNotSent].
func (p *Pool) Link(node int) (*Link, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.remote(node)
	if r.link != nil {
		if r.link.ctx.Err() == nil {
			return r.link, nil
		}
		r.link = nil
	}
	if r.dialed == nil && time.Since(r.failed) >= redialAfter {
		r.serial++
		r.dialed = make(chan struct{})
		go p.connect(r, hello{From: p.from, To: uint32(node), Run: p.run, Serial: r.serial}, r.hint)
	}
	if dialed := r.dialed; dialed != nil && !time.Now().Before(r.failUntil) {
		p.mu.Unlock()
		<-dialed
		p.mu.Lock()
	}
	if r.link == nil {
		return nil, fmt.Errorf("%w: node %d: %w", ErrNotSent, node, cmp.Or(r.err, net.ErrClosed))
	}
	return r.link, nil
}

func (p *Pool) connect(r *remote, h hello, hint string) {
	began := time.Now()
	var link *Link
	socket, err := p.network.reach(p.ctx, h, hint)
	if err == nil {
		link, err = openLink(newConn(p.ctx, socket))
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	r.err, r.failed, r.failUntil = err, time.Time{}, time.Time{}
	if err == nil {
		r.link = link
	} else if hint == r.hint {
		r.failed = time.Now()
		r.failUntil = r.failed.Add(2 * r.failed.Sub(began))
	}
	close(r.dialed)
	r.dialed = nil
}
