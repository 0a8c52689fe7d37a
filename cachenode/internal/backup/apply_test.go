package backup

import (
	"context"
	"encoding/binary"
	"log/slog"
	"net"
	"strconv"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Package shard tests copies between whole nodes. Here the test plays the owner, and writes the batches.

type rig struct {
	testing.TB
	*Service
	links  *peer.Pool
	serial uint64
}

// newRig returns node 1, which backs up every slot since epoch 1.
func newRig(tb testing.TB) *rig {
	entries, err := store.New(admin.Settings{Sets: 2, Policy: "LRU", MaxBytes: 4 << 20}, store.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(entries.Close)
	ctx := tb.Context()
	node := move.New(move.Options{
		Slots: ownership.New(1), Store: entries, Peers: peer.NewPool(ctx, 1, peer.Network{}), Server: peer.NewServer(1),
		Log: slog.New(slog.DiscardHandler), Go: func(func(context.Context)) {}, Admit: (*admin.SlotMap).Validate,
	})
	r := &rig{TB: tb, Service: New(node, 0), links: peer.NewPool(ctx, 0, peer.Network{
		Name: strconv.Itoa,
		Dial: func(context.Context, string) (net.Conn, error) {
			near, far := net.Pipe()
			go func() { _ = node.Server.Serve(ctx, far) }()
			return near, nil
		},
	})}
	if err := node.Adopt(&admin.SlotMap{Epoch: 5, Ranges: []admin.Range{{Last: admin.SlotCount - 1, Backups: []admin.Backup{{Node: 1, Since: 1}}}}}); err != nil {
		tb.Fatal(err)
	}
	return r
}

// batch returns the next batch of a run, with the effects that add makes.
func (r *rig) batch(run uint64, add func(*stream)) []byte {
	st := &stream{Service: r.Service}
	add(st)
	r.serial++
	header{node: run, run: run, serial: r.serial}.put(st.next)
	return st.next
}

func (r *rig) send(batch []byte) {
	r.Helper()
	if _, err := r.links.Call(r.Context(), 1, peer.MethodEffects, batch); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) wantValue(want string) {
	r.Helper()
	var got string
	r.node.Store.Copies().Export(0, []byte("key"), func(e *entry.Entry) { got = string(e.Stored) })
	if got != want {
		r.Errorf("the copy is %q, want %q", got, want)
	}
}

func version(n int64, value string) *entry.Entry {
	return &entry.Entry{Key: []byte("key"), Stored: []byte(value), Meta: entry.Meta{Length: int64(len(value)), Written: n, Version: uint64(n)}}
}

func put(n int64, value string) func(*stream) {
	return func(st *stream) { st.addEntry(putEffect, version(n, value), []byte(value)) }
}

func bindAll(from, epoch uint64) func(*stream) {
	return func(st *stream) {
		addJSON(st, bindEffect, binding{Since: 1, Slots: *admin.AllSlots(), From: from, Epoch: epoch})
	}
}

// patch changes the first byte of the version base.
func patch(base, n int64, value string) func(*stream) {
	return func(st *stream) {
		st.addEntry(patchEffect, version(n, value), []byte{0, value[0]})
		st.next = binary.AppendUvarint(st.next, uint64(base))
	}
}

func TestACopyFollowsOneRun(t *testing.T) {
	r := newRig(t)
	r.send(r.batch(7, put(1, "unbound")))
	r.wantValue("")
	r.send(r.batch(7, bindAll(0, 1)))
	first := r.batch(7, put(1, "first"))
	r.send(first)
	r.send(r.batch(7, put(2, "second")))
	r.send(first)
	r.wantValue("second")

	r.send(r.batch(8, bindAll(7, 3)))
	r.send(r.batch(7, bindAll(move.AnyRun, 2)))
	r.send(r.batch(7, put(3, "late")))
	r.wantValue("second")

	r.send(r.batch(9, bindAll(7, 4))) // It starts from entries that the copy may not be in step with.
	r.wantValue("")
}

func TestAPatchNeedsItsBase(t *testing.T) {
	r := newRig(t)
	for _, step := range []struct {
		add  func(*stream)
		want string
	}{
		{bindAll(0, 1), ""}, {patch(1, 2, "bx"), ""}, {put(1, "ax"), "ax"}, {patch(1, 2, "bx"), "bx"},
		{patch(1, 2, "cx"), "bx"}, // A refill has brought the result already.
		{patch(3, 4, "dx"), ""},
	} {
		r.send(r.batch(7, step.add))
		r.wantValue(step.want)
	}
}

// FuzzEffects sends a backup any effects. The link and the byte limit must outlive them.
func FuzzEffects(f *testing.F) {
	r := newRig(f)
	f.Add(r.batch(7, func(st *stream) {
		put(1, "ax")(st)
		patch(1, 2, "bx")(st)
		st.addDrop(entry.Key{Name: []byte("key")})
		for _, e := range []*entry.Entry{version(3, "long"), {Key: []byte("set"), Stored: []byte("\x02\x02m"), Meta: entry.Meta{Length: 9, Written: 1, Type: entry.Set}}} {
			st.addEntry(startEffect, e, nil)
			st.next = append(st.next, byte(len(e.Stored)))
			st.begin(pieceEffect)
			st.next = appendData(st.next, e.Stored)
			st.addEntry(fillEffect, e, nil)
		}
		addJSON(st, removeEffect, removal{Slots: *admin.AllSlots(), Filter: entry.Filter{DB: new(uint8(1))}})
		addJSON(st, filledEffect, *admin.AllSlots())
	})[headerSize:])
	f.Fuzz(func(t *testing.T, effects []byte) {
		before, _ := r.links.Link(1)
		_, err := r.links.Call(t.Context(), 1, peer.MethodEffects, append(r.batch(7, bindAll(7, 1)), effects...))
		after, _ := r.links.Link(1)
		if _, bytes := r.node.Store.CopySize(); after != before || bytes > r.node.Store.MaxBytes() {
			t.Fatalf("the copies take %d bytes, or the link has ended: %v", bytes, err)
		}
	})
}
