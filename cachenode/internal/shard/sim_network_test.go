package shard_test

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/lease"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A world is real nodes on a network that a test can delay, stall and cut. It runs in a
// synctest bubble, so timeouts take no time.
type world struct {
	t        *testing.T
	settings admin.Settings
	// maxChanges and maxBacklog go into each node's [shard.Options].
	maxChanges int64
	maxBacklog int
	// steady makes all bytes take a millisecond, so that no link delivers while the test is running.
	steady bool
	// instant makes them take no time.
	instant atomic.Bool
	// version1 makes all links speak that version.
	version1 bool
	// terms, if set, makes each process keep a lease.
	terms func(ordinal int, stored *admin.SlotMap) *lease.Terms

	// relayed counts the bytes on all links.
	relayed atomic.Int64

	mu        sync.Mutex
	random    *rand.Rand
	processes map[int]*process // the latest of each ordinal
	stalled   map[[2]int]time.Time
	sockets   map[[2]int][]connection
	relays    sync.WaitGroup
}

// A connection is the network's ends of a link: one faces the caller, and one the called node.
type connection struct{ near, far net.Conn }

// A process is one run of a node.
type process struct {
	*shard.Node
	store *store.Store
	dead  atomic.Bool
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{
		t: t, settings: shardtest.Settings(), random: rand.New(rand.NewPCG(seed, 0)),
		processes: map[int]*process{}, stalled: map[[2]int]time.Time{}, sockets: map[[2]int][]connection{},
	}
	t.Cleanup(w.relays.Wait)
	return w
}

// start runs a new process for an ordinal, on the map that it would read from the API server.
func (w *world) start(ordinal int, stored *admin.SlotMap) *process {
	p := &process{store: shardtest.NewStore(w.t, w.settings)}
	var terms *lease.Terms
	if w.terms != nil {
		terms = w.terms(ordinal, stored)
	}
	p.Node = shard.New(shard.Options{
		Self: ordinal, Store: p.store, Log: slog.New(slog.DiscardHandler), Lease: terms,
		MaxChanges: w.maxChanges, MaxBacklog: w.maxBacklog,
		Network: peer.Network{Name: strconv.Itoa, Dial: func(ctx context.Context, host string) (net.Conn, error) {
			to, _ := strconv.Atoi(host)
			return w.dial(ctx, ordinal, to)
		}},
	})
	w.t.Cleanup(p.Close)
	w.push(p, stored)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.processes[ordinal] = p
	return p
}

func (w *world) push(p *process, slots *admin.SlotMap) {
	if err := p.Adopt(slots); err != nil {
		w.t.Error(err)
	}
}

// process returns the live process of an ordinal, or nil.
func (w *world) process(ordinal int) *process {
	w.mu.Lock()
	defer w.mu.Unlock()
	if p := w.processes[ordinal]; p != nil && !p.dead.Load() {
		return p
	}
	return nil
}

// kill ends a process. What it has already sent may still arrive.
func (w *world) kill(ordinal int) {
	if p := w.process(ordinal); p != nil {
		p.dead.Store(true)
		p.Close()
	}
}

// stall holds back the bytes from one node to another for a while, and then delivers them.
func (w *world) stall(from, to int, d time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stalled[[2]int{from, to}] = time.Now().Add(d)
}

// cut breaks the links that one node has opened to another.
func (w *world) cut(from, to int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.sockets[[2]int{from, to}] {
		_, _ = c.near.Close(), c.far.Close()
	}
	delete(w.sockets, [2]int{from, to})
}

// reset is cut at the caller's end alone. What is on its way to the other end still arrives.
func (w *world) reset(from, to int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.sockets[[2]int{from, to}] {
		_ = c.near.Close()
	}
}

// delay returns how long the next bytes take. Whole milliseconds make many goroutines wake at once.
func (w *world) delay(from, to int) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	usual := time.Millisecond
	if w.instant.Load() {
		usual = 0
	} else if !w.steady {
		usual *= time.Duration(w.random.IntN(3))
	}
	return max(usual, time.Until(w.stalled[[2]int{from, to}]))
}

func (w *world) dial(ctx context.Context, from, to int) (net.Conn, error) {
	if !pause.For(ctx, w.delay(from, to)) {
		return nil, ctx.Err()
	}
	p := w.process(to)
	if p == nil {
		return nil, errors.New("connection refused")
	}
	caller, near := net.Pipe()
	far, called := net.Pipe()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sockets[[2]int{from, to}] = append(w.sockets[[2]int{from, to}], connection{near, far})
	w.relays.Go(func() { w.relay(near, far, from, to) })
	w.relays.Go(func() { w.relay(far, near, to, from) })
	w.relays.Go(func() { p.ServePeer(called) })
	if w.version1 {
		return shardtest.Version1(caller), nil
	}
	return caller, nil
}

func (w *world) relay(in, out net.Conn, from, to int) {
	defer out.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := in.Read(buffer)
		w.relayed.Add(int64(n))
		time.Sleep(w.delay(from, to)) // the end of the stream is late too
		if err != nil {
			return
		}
		if _, err := out.Write(buffer[:n]); err != nil {
			return
		}
	}
}

func (p *process) status() *admin.NodeStatus {
	var status admin.NodeStatus
	p.Report(&status)
	return &status
}
