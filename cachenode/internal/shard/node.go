// Package shard makes one cache of many nodes. It joins the parts that do so, and shows them to
// the front ends as a [Cache]:
//
//   - ownership knows which slots this node serves,
//   - lease knows whether it may serve at all,
//   - route takes calls to their keys' owners,
//   - move carries entries along when slots change hands,
//   - backup keeps second copies in step with their owners,
//   - bulk answers requests that concern all keys,
//   - scripting runs scripts, and keeps them known on all nodes,
//   - pubsub and tracking send clients messages and invalidations,
//   - peer is the links between nodes, and legacy the previous release's use of them.
package shard

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/backup"
	"github.com/setcache/setcache/cachenode/internal/bulk"
	"github.com/setcache/setcache/cachenode/internal/clients"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/lease"
	"github.com/setcache/setcache/cachenode/internal/legacy"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/pubsub"
	"github.com/setcache/setcache/cachenode/internal/route"
	"github.com/setcache/setcache/cachenode/internal/scripting"
	"github.com/setcache/setcache/cachenode/internal/store"
	"github.com/setcache/setcache/cachenode/internal/tracking"
)

// Options describe a node.
type Options struct {
	Self int
	// Host is the address at which clients reach this node.
	Host    string
	Store   *store.Store
	Network peer.Network
	Log     *slog.Logger
	// Lease is nil for a node that keeps none.
	Lease *lease.Terms
	// MaxChanges is as in [move.Options].
	MaxChanges int64
	// MaxBacklog is as in [backup.New].
	MaxBacklog int

	alone bool
}

// A Node is one process's part in the cache. It serves nothing until it has a slot map.
type Node struct {
	opts    Options
	slots   *ownership.Table
	lease   *lease.Keeper
	peers   *peer.Pool
	server  *peer.Server
	mover   *move.Mover
	backups *backup.Service
	router  *route.Router
	bulk    *bulk.Service
	scripts *scripting.Service

	clients  *clients.Registry
	broker   *pubsub.Broker
	tracking *tracking.Service

	// mu is held to end ctx, and to add to background while it has not ended.
	mu         sync.Mutex
	ctx        context.Context
	stop       context.CancelFunc
	background sync.WaitGroup
}

// New returns a node of a Cache.
func New(opts Options) *Node {
	n := &Node{opts: opts, slots: ownership.New(opts.Self), server: peer.NewServer(opts.Self)}
	n.ctx, n.stop = context.WithCancel(context.Background())
	opts.Store.MakeRoomFor(n.server.Budget())
	n.peers = peer.NewPool(n.ctx, opts.Self, peer.Network{Dial: n.dialIfLeased, Name: opts.Network.Name})
	n.scripts = scripting.New(scripting.Options{Slots: n.slots, Store: opts.Store, Peers: n.peers, Server: n.server})
	n.mover = move.New(move.Options{
		Slots: n.slots, Store: opts.Store, Peers: n.peers, Server: n.server, Log: opts.Log,
		Go: func(work func(context.Context)) { n.spawn(work) }, ForLegacy: legacy.Downgrade, MaxChanges: opts.MaxChanges,
		Inherit: n.scripts.Inherit,
		Admit:   func(m *admin.SlotMap) error { return n.lease.AdmitRelayed(m) },
		Adopted: n.mapChanged,
	})
	n.backups = backup.New(n.mover, opts.MaxBacklog)
	n.router = route.New(route.Options{
		Slots: n.slots, Store: opts.Store, Mover: n.mover, Backups: n.backups, Peers: n.peers, Server: n.server,
		Commands: command.NewTable(append(command.Rows(), n.scripts.Rows()...)), Legacy: legacy.Format{},
	})
	n.bulk = bulk.New(n.mover, n.backups)
	n.serveListeners()
	n.server.Handle(peer.MethodOps, legacy.Handler(n.router))
	if opts.Lease != nil {
		n.keepLease(*opts.Lease)
	}
	return n
}

// Alone returns a node that serves every slot, and always will.
func Alone(entries *store.Store, log *slog.Logger) *Node {
	n := New(Options{Store: entries, Log: log, alone: true})
	n.slots.Adopt(&admin.SlotMap{Epoch: 1, Ranges: []admin.Range{{Last: admin.SlotCount - 1}}})
	return n
}

// Close ends the node's links and moves. The store stays open.
func (n *Node) Close() {
	n.mu.Lock()
	n.stop()
	n.mu.Unlock()
	n.background.Wait()
}

// spawn runs work in the background unless the node is closed.
func (n *Node) spawn(work func(context.Context)) (started bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if started = n.ctx.Err() == nil; started {
		n.background.Go(func() { work(n.ctx) })
	}
	return started
}

// SlotMap returns the map in force, which the caller must not change.
func (n *Node) SlotMap() *admin.SlotMap { return n.slots.View().SlotMap }

// Adopt puts a map from the operator in force, unless it is no newer than the node's. When it returns,
// the node has stopped serving every slot that m gives to others.
func (n *Node) Adopt(m *admin.SlotMap) error {
	if n.opts.alone {
		return errors.New("this node runs alone, and takes no slot map")
	}
	if err := n.lease.Admit(m); err != nil {
		return err
	}
	return n.mover.Adopt(m)
}

// ServePeer answers another node's link until it ends.
func (n *Node) ServePeer(socket net.Conn) {
	ended := make(chan error)
	if !n.spawn(func(ctx context.Context) { ended <- n.server.Serve(ctx, socket) }) {
		_ = socket.Close()
		return
	}
	n.opts.Log.Debug("a link from another node has ended", "from", socket.RemoteAddr(), "reason", <-ended)
}

// Report fills in the part of status that concerns slots and traffic.
func (n *Node) Report(status *admin.NodeStatus) {
	n.slots.Report(status)
	status.Lease = n.lease.Status()
	status.Copies = n.backups.Status()
	n.router.Report(&status.Traffic)
	n.mover.Report(&status.Traffic)
}

// AwaitHandover returns once the node neither owns nor backs up a slot, and keeps no entries for a new owner.
func (n *Node) AwaitHandover(ctx context.Context) error { return n.slots.AwaitHandover(ctx) }
