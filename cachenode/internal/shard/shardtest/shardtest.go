// Package shardtest runs the nodes of a cache in a test's own process.
package shardtest

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A Cluster is nodes that share the slots evenly, joined by links in memory.
type Cluster struct {
	Nodes  []*shard.Node
	Stores []*store.Store

	mu   sync.Mutex
	down map[string]bool
}

// Settings returns those that [Start] gives each node.
func Settings() admin.Settings { return admin.Settings{Sets: 16, Policy: "LRU", MaxBytes: 64 << 20} }

// Host returns the address of a node.
func Host(node int) string { return fmt.Sprintf("127.0.0.%d", node+1) }

// Start runs a Cache of so many nodes until the test ends.
func Start(t testing.TB, nodes int) *Cluster { return StartWith(t, nodes, Settings()) }

// StartWith is Start with other settings.
func StartWith(t testing.TB, nodes int, settings admin.Settings) *Cluster {
	t.Helper()
	c := &Cluster{down: map[string]bool{}}
	slots := admin.NewSlotMap().Next()
	for i := range nodes {
		entries := NewStore(t, settings)
		node := shard.New(shard.Options{
			Self: i, Host: Host(i), Store: entries, Log: slog.New(slog.DiscardHandler),
			Network: peer.Network{Dial: c.dial, Name: Host},
		})
		t.Cleanup(node.Close)
		c.Nodes, c.Stores = append(c.Nodes, node), append(c.Stores, entries)

		var share admin.Slots
		share.AddRange(i*admin.SlotCount/nodes, (i+1)*admin.SlotCount/nodes-1)
		slots.Flip(&share, i)
	}
	for i := range nodes {
		slots.Settle(&admin.NodeStatus{Node: i, Epoch: slots.Epoch, Settled: *admin.AllSlots()})
	}
	c.Push(t, slots)
	return c
}

// Alone runs a node without a Cache until the test ends.
func Alone(t testing.TB) *shard.Node {
	t.Helper()
	node := shard.Alone(NewStore(t, Settings()), slog.New(slog.DiscardHandler))
	t.Cleanup(node.Close)
	return node
}

// NewStore returns a store that is closed when the test ends. All have the same seed.
func NewStore(t testing.TB, settings admin.Settings) *store.Store {
	t.Helper()
	entries, err := store.New(settings, store.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(entries.Close)
	return entries
}

// Push gives every node a map.
func (c *Cluster) Push(t testing.TB, slots *admin.SlotMap) {
	t.Helper()
	for _, node := range c.Nodes {
		if err := node.Adopt(slots); err != nil {
			t.Fatal(err)
		}
	}
}

// Kill stops a node for good, and leaves it its slots.
func (c *Cluster) Kill(node int) {
	c.mu.Lock()
	c.down[Host(node)] = true
	c.mu.Unlock()
	c.Nodes[node].Close()
}

func (c *Cluster) dial(_ context.Context, host string) (net.Conn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, node := range c.Nodes {
		if Host(i) == host && !c.down[host] {
			near, far := net.Pipe()
			go node.ServePeer(far)
			return near, nil
		}
	}
	return nil, fmt.Errorf("nothing listens on %s", host)
}
