package shard_test

import (
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

func TestAPipelineTakesOneFrameForEachOwner(t *testing.T) {
	c := shardtest.Start(t, 3)
	var ops []op.Op
	for i := range 300 {
		ops = append(ops, incr(simKey(i%30)))
	}
	for i, r := range do(c.Nodes[0].Whole(), ops...) {
		if r.N != int64(i/30+1) {
			t.Fatalf("operation %d returned %d: out of order", i, r.N)
		}
	}
	var status admin.NodeStatus
	if c.Nodes[0].Report(&status); status.Traffic.Frames != 2 {
		t.Errorf("%d operations went in %d frames, want 2", status.Traffic.Forwarded, status.Traffic.Frames)
	}
	if got := c.Nodes[1].Whole().Count(t.Context())[0].Entries; got != 30 {
		t.Errorf("the cache counts %d entries, want 30", got)
	}
}

// race runs write for rising numbers, while check looks at what read returns.
func race(t *testing.T, c *shardtest.Cluster, write func(value string) []op.Op, read func() []op.Op, ok func(first, second int) bool) {
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(func() {
		for i := range 500 {
			do(c.Nodes[0].Whole(), write(strconv.Itoa(i))...)
		}
	})
	for range 500 {
		results := do(c.Nodes[1].Whole(), read()...)
		first, _ := strconv.Atoi(string(results[0].Value))
		second, _ := strconv.Atoi(string(results[1].Value))
		if !ok(first, second) {
			t.Fatalf("read %d and then %d", first, second)
		}
	}
}

func TestAGroupOnOneNodeIsAtomic(t *testing.T) {
	c := shardtest.Start(t, 3)
	a, b := keyOn(c.Nodes[0].SlotMap(), 2), "a" // slot 15495
	race(t, c,
		func(value string) []op.Op { return chain(0, set(a, value), set(b, value)) },
		func() []op.Op { return chain(0, get(a), get(b)) },
		func(first, second int) bool { return first == second })
}

func TestAnOrderedGroupKeepsItsOrderAcrossNodes(t *testing.T) {
	c := shardtest.Start(t, 3)
	data, flag := keyOn(c.Nodes[0].SlotMap(), 2), keyOn(c.Nodes[0].SlotMap(), 0)
	race(t, c,
		func(value string) []op.Op { return chain(op.Ordered, set(data, value), set(flag, value)) },
		func() []op.Op { return chain(op.Ordered, get(flag), get(data)) },
		func(flag, data int) bool { return flag <= data })
}

func TestGuards(t *testing.T) {
	whole := shardtest.Start(t, 3).Nodes[0].Whole()
	absent := func(key string, guarded int64) op.Op { return op.Op{Kind: op.Absent, Key: []byte(key), N: guarded} }

	wantStatuses(t, do(whole, chain(0, absent("{a}1", 1), set("{a}1", "x"), absent("{a}1", 1), set("{a}2", "y"), set("b", "z"))...),
		op.OK, op.OK, op.Unmet, op.Skipped, op.OK)
	wantStatuses(t, do(whole, chain(0, absent("c", 1), set("d", "x"), set("e", "y"))...), op.CrossSlot, op.CrossSlot, op.OK)

	rename := op.Op{Kind: op.Rename, Key: []byte("e"), Arg: []byte("f")}
	wantStatuses(t, do(whole, rename), op.CrossSlot)
	wantStatuses(t, do(shardtest.Alone(t).Whole(), set("e", "y"), rename), op.OK, op.OK)
}

func TestAWatchSeesAKeyComeAndGo(t *testing.T) {
	whole := shardtest.Start(t, 3).Nodes[0].Whole()
	token := do(whole, op.Op{Kind: op.Watch, Key: []byte("{a}1")})[0].Meta.Version
	guard := op.Op{Kind: op.Unchanged, Key: []byte("{a}1"), Version: token}

	wantStatuses(t, do(whole, set("{a}2", "x"), del("{a}1"), guard), op.OK, op.OK, op.OK)
	wantStatuses(t, do(whole, set("{a}1", "x"), del("{a}1"), guard), op.OK, op.OK, op.Unmet)
}

func TestAValueWaitsForRoom(t *testing.T) {
	c := shardtest.Start(t, 2)
	value := strings.Repeat("x", 100_000)
	for owner := range c.Nodes {
		key := keyOn(c.Nodes[0].SlotMap(), owner)
		do(c.Nodes[0].Whole(), set(key, value))
		for _, ops := range [][]op.Op{{get(key)}, chain(0, get(key), get(key))} {
			b := op.Batch{Ops: ops, Results: make([]op.Result, len(ops)), Room: 1000}
			c.Nodes[0].Whole().Do(t.Context(), &b)
			if r := b.Results[0]; r.Status != op.Pending || r.N != int64(len(ops)*len(value)) {
				t.Fatalf("without room: status %d, need %d", r.Status, r.N)
			}
			b.Room = int(b.Results[0].N)
			c.Nodes[0].Whole().Do(t.Context(), &b)
			if r := b.Results[len(ops)-1]; string(r.Value) != value {
				t.Errorf("with room: status %d, %d bytes", r.Status, len(r.Value))
			}
		}
	}
}

func TestADeadNodeCostsOnlyItsOwnKeys(t *testing.T) {
	c := shardtest.Start(t, 3)
	whole, slots := c.Nodes[0].Whole(), c.Nodes[0].SlotMap()
	dead, alive := keyOn(slots, 1), keyOn(slots, 2)
	do(c.Nodes[1].Whole(), set(dead, "x"))
	c.Kill(1)

	results := do(whole, get(dead), set(dead, "y"), del(dead), set(alive, "z"))
	wantStatuses(t, results, op.OK, op.Unavailable, op.Unavailable, op.OK)
	if got := whole.Count(t.Context())[0].Entries; results[0].Found || got != 1 {
		t.Errorf("the dead node's entry was found (%t) or counted (%d)", results[0].Found, got)
	}
}

func TestANodesOwnViewRedirects(t *testing.T) {
	c := shardtest.Start(t, 3)
	fill(t, c.Nodes[0].Whole(), 100)
	own, key := c.Nodes[0].Own(), keyOn(c.Nodes[0].SlotMap(), 2)

	if r := do(own, get(key))[0]; r.Status != op.Moved || r.N != int64(slot.Of([]byte(key))) || string(r.Value) != shardtest.Host(2) {
		t.Errorf("got %+v, want a redirection to node 2", r)
	}
	share := c.Stores[0].Stats().Entries
	if removed, err := own.Remove(t.Context(), op.Filter{}); removed != share || err != nil || kept(c.Nodes[1].Whole(), 100) != 100-int(share) {
		t.Errorf("a flush removed %d entries (%v), want the node's own %d", removed, err, share)
	}
	if layout := own.Layout(t.Context()); len(layout.Ranges) != 3 || layout.Hosts[1] != shardtest.Host(1) {
		t.Errorf("the layout is %+v", layout)
	}
}
