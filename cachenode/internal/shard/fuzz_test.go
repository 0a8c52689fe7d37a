package shard_test

import (
	"context"
	"log/slog"
	"math"
	"net"
	"strconv"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// FuzzRequests sends a node any request that another could. The link must outlive it.
func FuzzRequests(f *testing.F) {
	entries := shardtest.NewStore(f, admin.Settings{Sets: 2, Policy: "LRU", MaxBytes: 4 << 20})
	// A seed that a change of format has left behind would lead the fuzzer nowhere.
	add := func(method peer.Method, body []byte) {
		node, links := isolatedNode(f, entries)
		defer node.Close()
		if _, err := links.Call(f.Context(), 0, method, body); err != nil {
			f.Fatalf("a seed for method %d: %v", method, err)
		}
		f.Add(byte(method), body)
	}
	const ticket = `{"flipped":2,"run":1,"slots":"0-99"}`
	const flipped = `"map":{"epoch":2,"ranges":[{"first":0,"last":16383,"owner":1,"flipped":2,"former":[0]}]}`
	for method, body := range map[peer.Method]string{
		// Room for 100 bytes, a guard that the key is absent, and a write with a lifetime.
		peer.MethodOps:     "d" + "\x0e\x00\x00\x01\x00\x02\x00\x00\x03key\x00\x00" + "\x04\x00\x03\x00\xd0\x0f\x00\x00\x00\x03key\x00\x05value",
		peer.MethodMap:     "{" + flipped + "}",
		peer.MethodClaim:   "{" + flipped + `,"ticket":` + ticket + "}",
		peer.MethodSurvey:  ticket,
		peer.MethodPull:    `{"ticket":` + ticket + `,"query":{"cursor":0,"used":[0,5],"room":100}}`,
		peer.MethodFetch:   `{"flipped":2,"run":1,"room":100,"keys":[{"db":0,"key":"a2V5"}]}`,
		peer.MethodRelease: ticket,
		peer.MethodScan:    `{"slots":"0-16383","query":{"cursor":7,"count":3,"db":0}}`,
		peer.MethodCount:   `"0-9,20"`,
		peer.MethodRemove:  `{"slots":"0-16383","filter":{"db":1,"key":"^a+","largerThan":3}}`,
		peer.MethodPiece:   `{"flipped":2,"run":1,"key":{"db":0,"key":"a2V5"},"version":1,"cursor":0}`,
		// A deadline that has passed, a transaction, a token, its patience, and two slots.
		peer.MethodHold:   "\x00\x02\x03\x00\x05\x06",
		peer.MethodUnhold: "\x03",
	} {
		add(method, []byte(body))
	}
	put := command.Call{Command: &command.PutEntry, Args: command.WriteArgs([]byte("key"), []byte("value"), entry.Write{})}
	add(peer.MethodCalls, frame(put, call("getrange", "key", "1", "2"), call("rename", "key", "other")))
	add(peer.MethodCalls, frame(chain(call("watch.check", "key", "t1"), call("set", "key", "1", "px", "9"), call("mget", "a", "b"))...))

	node, links := isolatedNode(f, entries)
	f.Fuzz(func(t *testing.T, method byte, body []byte) {
		// A node takes long to make, so one serves until an input changes its map.
		if node.SlotMap().Epoch != 1 {
			node.Close()
			node, links = isolatedNode(t, entries)
		}
		before, _ := links.Link(0)
		_, err := links.Call(t.Context(), 0, peer.Method(method), body)
		if after, _ := links.Link(0); after == nil || after != before {
			t.Fatalf("the link has ended: %v", err)
		}
	})
	node.Close()
}

// frame returns the request that carries calls to their owner, with no deadline to speak of.
func frame(calls ...command.Call) []byte {
	var m peer.Message
	m.Uint(0)     // no transaction
	m.Bool(false) // not shared
	m.Uint(100)   // room
	m.Uint(uint64(len(calls)))
	for _, c := range calls {
		m.Bytes = append(m.Bytes, c.DB)
		m.Bool(c.Chained)
		m.Bool(c.RESP3)
		m.Uint(uint64(c.Guarded))
		m.Uint(0) // the client
		m.Data([]byte(c.Command.Name))
		m.Uint(0) // the place of the first key
		m.Uint(uint64(len(c.Args)))
		for _, arg := range c.Args {
			m.Data(arg)
		}
	}
	m.Int(math.MaxInt64)
	return m.Bytes
}

// isolatedNode returns a node that owns every slot and can reach no other, and another's links to it.
func isolatedNode(t testing.TB, entries *store.Store) (*shard.Node, *peer.Pool) {
	node := shard.New(shard.Options{Store: entries, Log: slog.New(slog.DiscardHandler), Network: peer.Network{
		Name: strconv.Itoa,
		Dial: func(context.Context, string) (net.Conn, error) { return nil, net.ErrClosed },
	}})
	if err := node.Adopt(&admin.SlotMap{Epoch: 1, Ranges: []admin.Range{{Last: admin.SlotCount - 1}}}); err != nil {
		t.Fatal(err)
	}
	return node, peer.NewPool(context.Background(), 1, peer.Network{
		Name: strconv.Itoa,
		Dial: func(context.Context, string) (net.Conn, error) {
			near, far := net.Pipe()
			go node.ServePeer(far)
			return near, nil
		},
	})
}
