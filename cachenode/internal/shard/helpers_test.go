package shard_test

import (
	"context"
	"slices"
	"strconv"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

func doAll(c op.Cache, b *op.Batch) {
	for slices.ContainsFunc(b.Results, func(r op.Result) bool { return r.Status == op.Pending }) {
		c.Do(context.Background(), b)
	}
}

func do(c op.Cache, ops ...op.Op) []op.Result {
	b := op.Batch{Ops: ops, Results: make([]op.Result, len(ops))}
	doAll(c, &b)
	return b.Results
}

func get(key string) op.Op  { return op.Op{Kind: op.Get, Key: []byte(key)} }
func del(key string) op.Op  { return op.Op{Kind: op.Delete, Key: []byte(key)} }
func incr(key string) op.Op { return op.Op{Kind: op.Incr, Key: []byte(key), N: 1} }

func set(key, value string) op.Op { return op.Op{Kind: op.Set, Key: []byte(key), Value: []byte(value)} }

// chain makes one group of ops.
func chain(flags op.Flags, ops ...op.Op) []op.Op {
	for i := range ops {
		ops[i].Flags |= flags
	}
	b := op.Batch{Ops: ops}
	b.Chain(0)
	return ops
}

// fill stores n entries whose values are their keys.
func fill(t testing.TB, c op.Cache, n int) {
	t.Helper()
	var ops []op.Op
	for i := range n {
		ops = append(ops, set(simKey(i), simKey(i)))
	}
	for i, r := range do(c, ops...) {
		if r.Status != op.OK {
			t.Fatalf("writing %s: status %d", simKey(i), r.Status)
		}
	}
}

// kept returns how many of the entries that fill stored are there.
func kept(c op.Cache, n int) (found int) {
	var ops []op.Op
	for i := range n {
		ops = append(ops, get(simKey(i)))
	}
	for i, r := range do(c, ops...) {
		if string(r.Value) == simKey(i) {
			found++
		}
	}
	return found
}

func wantValue(t *testing.T, c op.Cache, key, want string) {
	t.Helper()
	if r := do(c, get(key))[0]; r.Status != op.OK || string(r.Value) != want {
		t.Errorf("%s holds %.40q with status %d, want %.40q", key, r.Value, r.Status, want)
	}
}

func wantStatuses(t *testing.T, results []op.Result, want ...op.Status) {
	t.Helper()
	var got []op.Status
	for _, r := range results {
		got = append(got, r.Status)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the statuses are %v, want %v", got, want)
	}
}

// keyOn returns a key that node owns.
func keyOn(m *admin.SlotMap, node int) string {
	for i, owned := 0, m.Owned(node); ; i++ {
		if key := "k" + strconv.Itoa(i); owned.Has(slot.Of([]byte(key))) {
			return key
		}
	}
}

// allTo returns the next map, in which node has every slot.
func allTo(m *admin.SlotMap, node int) *admin.SlotMap {
	m = m.Next()
	m.Flip(admin.AllSlots(), node)
	return m
}
