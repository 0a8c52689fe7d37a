package shard

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Options describe a node.
type Options struct {
	Self int
	// Host is the address at which clients reach this node.
	Host    string
	Store   *store.Store
	Network peer.Network
	Log     *slog.Logger
}

// A Node is one process's part in the cache. It serves nothing until it has a slot map.
type Node struct {
	self  int
	host  string
	alone bool
	store *store.Store
	log   *slog.Logger

	peers  *peer.Pool
	server *peer.Server
	// transit has the least allowance that a budget can have. See borrow.
	transit *budget.Budget
	rounds  sync.Pool // of *round

	ctx        context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	view    atomic.Pointer[view]
	slots   [admin.SlotCount]slotState
	watches watchTable
	// ticks orders the moments at which slots start to be served and keys to be watched.
	// It starts at random, so that another process's ticks mean nothing here.
	ticks   atomic.Uint64
	traffic traffic
	// touched counts the keys on record in all arrivals, of which there may be maxTouched.
	touched    atomic.Int64
	maxTouched func() int64

	// mu orders all changes of the view and of the slots' states.
	mu sync.Mutex
	// changed is closed and replaced after each of them.
	changed chan struct{}
	frozen  [admin.SlotCount]*frozen
	// stale slots may have entries in the store that nobody must ever see.
	stale admin.Slots

	// discarding is held while the entries of stale slots are removed.
	discarding sync.Mutex
}

type traffic struct {
	forwarded, frames, unavailable           atomic.Uint64
	movedEntries, movedBytes, abandonedMoves atomic.Uint64
}

// New returns a node of a Cache.
func New(opts Options) *Node {
	n := &Node{
		self: opts.Self, host: opts.Host, store: opts.Store, log: opts.Log, transit: budget.New(0),
		changed: make(chan struct{}),
	}
	n.ctx, n.stop = context.WithCancel(context.Background())
	n.peers = peer.NewPool(n.ctx, opts.Self, opts.Network)
	n.server = peer.NewServer(opts.Self, n.answer, n.borrow)
	n.rounds.New = func() any { return new(round) }
	n.maxTouched = func() int64 { return max(1<<16, n.store.MaxValue()/128) }
	n.ticks.Store(rand.Uint64() >> 1)
	n.view.Store(newView(admin.NewSlotMap()))
	return n
}

// Alone returns a node that serves every slot, and always will.
func Alone(entries *store.Store, log *slog.Logger) *Node {
	n := New(Options{Store: entries, Log: log})
	n.alone = true
	n.adopt(&admin.SlotMap{Epoch: 1, Ranges: []admin.Range{{Last: admin.SlotCount - 1}}})
	return n
}

// Close ends the node's links and moves. The store stays open.
func (n *Node) Close() {
	n.mu.Lock()
	n.stop()
	n.mu.Unlock()
	n.background.Wait()
}

// Whole returns the cache of all nodes.
func (n *Node) Whole() op.Cache { return cache{node: n} }

// Own returns this node's share of the cache, for clients that follow redirections.
func (n *Node) Own() op.Cache { return cache{node: n, own: true} }

// ServePeer answers another node's link until it ends.
func (n *Node) ServePeer(socket net.Conn) {
	ended := make(chan error)
	n.mu.Lock()
	started := n.spawn(func() { ended <- n.server.Serve(n.ctx, socket) })
	n.mu.Unlock()
	if !started {
		_ = socket.Close()
		return
	}
	n.log.Debug("a link from another node has ended", "from", socket.RemoteAddr(), "reason", <-ended)
}

// Report fills in the part of status that concerns slots and traffic.
func (n *Node) Report(status *admin.NodeStatus) {
	n.mu.Lock()
	defer n.mu.Unlock()
	status.Node, status.Epoch, status.Leaving = n.self, n.view.Load().Epoch, n.leaving()
	for i := range n.slots {
		switch s := &n.slots[i]; {
		case s.arrival != nil:
			status.Arriving++
		case s.serving():
			status.Settled.Add(i)
		}
	}
	status.Traffic = admin.TrafficStats{
		Forwarded:      n.traffic.forwarded.Load(),
		Frames:         n.traffic.frames.Load(),
		Unavailable:    n.traffic.unavailable.Load(),
		MovedEntries:   n.traffic.movedEntries.Load(),
		MovedBytes:     n.traffic.movedBytes.Load(),
		AbandonedMoves: n.traffic.abandonedMoves.Load(),
	}
}

// AwaitHandover returns once the node owns no slot and keeps no entries for a new owner.
func (n *Node) AwaitHandover(ctx context.Context) error {
	for {
		n.mu.Lock()
		done, changed := n.leaving() == 0 && n.view.Load().Owned(n.self).Len() == 0, n.changed
		n.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// spawn runs work in the background unless the node is closed. The caller holds mu.
func (n *Node) spawn(work func()) bool {
	if n.ctx.Err() != nil {
		return false
	}
	n.background.Go(work)
	return true
}

// announce wakes all who wait for a change. The caller holds mu.
func (n *Node) announce() {
	close(n.changed)
	n.changed = make(chan struct{})
}
