package move

import (
	"context"
	"log/slog"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Package shard tests moves between whole nodes. Here the test decides when background work runs.

type noCopies struct{ Copies }

func (noCopies) MapChanged() bool                                   { return false }
func (noCopies) Tidy()                                              {}
func (noCopies) TakeOver(*admin.Slots, uint64) map[int]*admin.Slots { return nil }

func TestASlotThatComesBackIsEmptiedBeforeItIsServed(t *testing.T) {
	entries, err := store.New(admin.Settings{Sets: 2, Policy: "LRU", MaxBytes: 4 << 20}, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer entries.Close()
	var background []func(context.Context)
	m := New(Options{
		Slots: ownership.New(0), Store: entries, Peers: peer.NewPool(t.Context(), 0, peer.Network{}), Server: peer.NewServer(0),
		Log: slog.New(slog.DiscardHandler), Go: func(work func(context.Context)) { background = append(background, work) },
		Admit: (*admin.SlotMap).Validate,
	})
	m.Copies = noCopies{}
	giveAllTo := func(owner int) {
		t.Helper()
		background = nil // what an earlier map began is slow
		settled := &admin.SlotMap{Epoch: m.Slots.View().Epoch + 1, Ranges: []admin.Range{{Last: admin.SlotCount - 1, Owner: owner}}}
		if err := m.Adopt(settled); err != nil {
			t.Fatal(err)
		}
	}
	served := func() bool {
		now := m.Slots.Snapshot(admin.AllSlots())
		if now.Served.Len() > 0 && entries.Stats().Entries > 0 {
			t.Fatal("an old entry is served")
		}
		return now.Served.Len() == admin.SlotCount
	}

	giveAllTo(0)
	if _, err := entries.Open().Put([]byte("key"), []byte("old"), entry.Write{}); err != nil {
		t.Fatal(err)
	}
	giveAllTo(1)
	giveAllTo(0)
	for i := 0; !served(); i++ {
		if i == len(background) {
			t.Fatal("the slots are never served")
		}
		background[i](t.Context())
	}
}
