package shard_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/shard"
)

const entries = 2000

// A move is a source with entries and an empty target, before the flip between them.
type move struct {
	*world
	source, target *process
	flipped        *admin.SlotMap
}

func withMove(t *testing.T, test func(t *testing.T, m *move), options ...func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		m := &move{world: newWorld(t, 1)}
		for _, option := range options {
			option(m.world)
		}
		first := allTo(admin.NewSlotMap(), 0)
		m.source, m.target, m.flipped = m.start(0, first), m.start(1, first), allTo(first, 1)
		fill(t, m.source.Whole(), entries)
		test(t, m)
	})
}

// begin returns when the target serves the slots, and before the stream has brought anything.
func (m *move) begin() {
	m.push(m.target, m.flipped)
	do(m.target.Whole(), set("begun", "")) // waits for the claim, and needs nothing of the source
	if s := m.target.status(); s.Arriving != admin.SlotCount || s.Traffic.MovedEntries == entries {
		m.t.Fatalf("the move is over too soon for the test: %+v", s.Traffic)
	}
}

func (m *move) finish() {
	time.Sleep(time.Minute)
	if s := m.target.status(); s.Settled.Len() != admin.SlotCount {
		m.t.Fatalf("%d slots are still arriving", s.Arriving)
	}
}

func TestAMoveCarriesEntriesWithTheirMetadata(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		write := op.Op{Kind: op.Set, DB: 3, Key: []byte("page"), Value: []byte("<p>"), Arg: []byte("text/html"), Expiry: op.Expiry{Mode: op.After, Millis: 1e7}}
		peek := op.Op{Kind: op.Peek, DB: 3, Key: write.Key}
		before := do(m.source.Whole(), write, peek)[1]
		m.begin()
		m.finish()

		if after := do(m.target.Whole(), peek)[0]; after.Meta != before.Meta || string(after.ContentType) != "text/html" {
			t.Errorf("the entry arrived as %+v, and left as %+v", after, before)
		}
		if got := kept(m.source.Whole(), entries); got != entries {
			t.Errorf("%d of %d entries arrived", got, entries)
		}
		if err := m.source.AwaitHandover(t.Context()); err != nil || m.source.store.Stats().Entries != 0 {
			t.Errorf("the source still has %d entries (%v)", m.source.store.Stats().Entries, err)
		}
	})
}

func TestLargeValuesTravelToo(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		large := strings.Repeat("0123456789", 60_000)
		do(m.target.Whole(), set("fetched", large), set("streamed", large), set("empty", ""))
		m.begin()
		wantValue(t, m.source.Whole(), "fetched", large)
		m.finish()
		wantValue(t, m.source.Whole(), "streamed", large)
		if !do(m.source.Whole(), get("empty"))[0].Found {
			t.Error("the empty value is lost")
		}
	})
}

func TestClientsGetEntriesAheadOfTheStream(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		do(m.source.Whole(), set("counter", "41"))
		m.begin()
		if r := do(m.target.Whole(), incr("counter"))[0]; r.N != 42 {
			t.Errorf("the counter is %d, want 42", r.N)
		}
		if got := kept(m.target.Whole(), entries); got != entries {
			t.Errorf("%d of %d reads hit", got, entries)
		}
	})
}

func TestAnArrivingEntryNeverUndoesAChange(t *testing.T) {
	changes := map[string]func(*testing.T, *move){
		"delete": func(_ *testing.T, m *move) { do(m.target.Whole(), del(simKey(7))) },
		"write, then eviction": func(_ *testing.T, m *move) {
			do(m.target.Whole(), set(simKey(7), "new"))
			m.target.store.Remove(admin.AllSlots(), &op.Filter{}) // behind the shard layer's back
		},
		"flush":                       func(t *testing.T, m *move) { remove(t, m.target.Whole(), op.Filter{}) },
		"flush of the source's share": func(t *testing.T, m *move) { remove(t, m.source.Own(), op.Filter{}) },
		"bulk removal":                func(t *testing.T, m *move) { remove(t, m.target.Whole(), op.Filter{Key: regexp.MustCompile("7$")}) },
		"write, then a restart": func(_ *testing.T, m *move) {
			do(m.target.Whole(), set(simKey(7), "new"))
			m.kill(1)
			m.target = m.start(1, m.flipped)
		},
		"write, then a move back": func(_ *testing.T, m *move) {
			do(m.target.Whole(), set(simKey(7), "new"))
			m.kill(1)
			back := allTo(m.flipped, 0)
			back.Fence(1)
			m.push(m.source, back)
			m.target = m.source
		},
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			withMove(t, func(t *testing.T, m *move) {
				m.begin()
				change(t, m)
				m.finish()
				wantValue(t, m.target.Whole(), simKey(7), "")
			})
		})
	}
}

func remove(t *testing.T, c op.Cache, filter op.Filter) {
	t.Helper()
	if _, err := c.Remove(t.Context(), filter); err != nil {
		t.Fatal(err)
	}
}

func TestAMoveIsAbandonedWhenItsRecordFills(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.begin()
		do(m.target.Whole(), set(simKey(1), "new"), set(simKey(2), "new"), set(simKey(3), "new"))
		m.target.store.Remove(admin.AllSlots(), &op.Filter{})
		m.finish()
		if got, s := kept(m.target.Whole(), entries), m.target.status(); got != 0 || s.Traffic.AbandonedMoves != 1 {
			t.Errorf("%d entries landed, and %d moves were abandoned", got, s.Traffic.AbandonedMoves)
		}
	}, func(w *world) { w.prepare = func(n *shard.Node) { n.LimitTouched(2) } })
}

func TestWhatDoesNotFitIsDroppedColdestFirst(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		const hot = entries / 5
		small := m.settings
		small.Sets, small.CapacityPerSet = 1, entries/2
		if err := m.target.store.Configure(small); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Minute)
		kept(m.source.Whole(), hot)
		m.begin()
		m.finish()
		if got, all := kept(m.target.Whole(), hot), m.target.store.Stats().Entries; got != hot || all != entries/2 {
			t.Errorf("%d of the %d hot entries are among the %d that fit", got, hot, all)
		}
	})
}

func TestAMoveOutlastsACutLink(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.begin()
		m.stall(0, 1, 5*time.Second)
		m.cut(1, 0)
		m.finish()
		if got := kept(m.target.Whole(), entries); got != entries {
			t.Errorf("%d of %d entries arrived", got, entries)
		}
	})
}

func TestANewOwnerWaitsForTheOldOneOrItsFence(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.stall(1, 0, time.Hour)
		m.push(m.target, m.flipped)
		wantStatuses(t, do(m.target.Whole(), set("a", "1"), get(simKey(1))), op.Unavailable, op.OK)
		if _, err := m.target.Whole().Remove(t.Context(), op.Filter{}); !errors.Is(err, op.ErrUnavailable) {
			t.Errorf("a flush returned %v", err)
		}

		m.kill(0)
		fenced := m.flipped.Next()
		fenced.Fence(0)
		m.push(m.target, fenced)
		wantStatuses(t, do(m.target.Whole(), set("a", "1")), op.OK)
	})
}

func TestAnOwnerThatMissedAFlipAndItsReversalKeepsItsSlots(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.push(m.source, allTo(m.flipped, 0))
		m.push(m.target, m.flipped)
		wantStatuses(t, do(m.target.Whole(), set(simKey(1), "new")), op.OK)
		wantValue(t, m.source.Whole(), simKey(1), "new")
		wantValue(t, m.target.Whole(), simKey(2), simKey(2))
	})
}

func TestAScanReturnsEachKeyOnceWhileSlotsAndSetsChange(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		seen, slots := map[string]int{}, m.source.SlotMap()
		nodes := []*process{m.source, m.target}
		for cursor, pages := uint64(0), 0; pages == 0 || cursor != 0; pages++ {
			if owner := slots.Ranges[0].Owner; nodes[owner].status().Settled.Len() == admin.SlotCount {
				slots = slots.Next()
				slots.Settle(nodes[owner].status())
				slots.Flip(admin.AllSlots(), 1-owner)
				m.push(nodes[1-owner], slots)
			}
			resized := m.settings
			resized.Sets = 1 + pages%7
			err := nodes[pages%2].store.Configure(resized)
			var page []op.Entry
			if err == nil {
				page, cursor, err = nodes[pages%2].Whole().Scan(t.Context(), 0, cursor, 60)
			}
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range page {
				seen[string(e.Key)]++
			}
		}
		for i := range entries {
			if seen[simKey(i)] != 1 {
				t.Fatalf("%s was listed %d times", simKey(i), seen[simKey(i)])
			}
		}
		if slots.Epoch < 3 {
			t.Errorf("only %d flips happened during the scan", slots.Epoch-1)
		}
	})
}

func TestAWriteIsNeverSentTwice(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		do(m.target.Whole(), incr("counter"))
		m.stall(0, 1, 10*time.Second) // the request arrives, and the reply does not
		wantStatuses(t, do(m.target.Whole(), incr("counter"), get("counter")), op.Unknown, op.OK)
		wantStatuses(t, do(m.target.Whole(), incr("counter")), op.Unavailable)
		time.Sleep(time.Minute)
		wantValue(t, m.target.Whole(), "counter", "2")
	})
}

func TestARequestFromASupersededLinkIsDropped(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		do(m.target.Whole(), set("key", "first"))
		m.stall(1, 0, 10*time.Second)
		outcome := make(chan []op.Result)
		go func() { outcome <- do(m.target.Whole(), set("key", "late")) }()
		synctest.Wait()
		m.stall(1, 0, 0) // for new bytes only
		m.kill(1)
		wantStatuses(t, <-outcome, op.Unknown)

		wantStatuses(t, do(m.start(1, m.source.SlotMap()).Whole(), set("key", "newest")), op.OK)
		time.Sleep(time.Minute)
		wantValue(t, m.source.Whole(), "key", "newest")
	})
}

func TestAWatchDoesNotSurviveAMove(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		token := do(m.source.Whole(), op.Op{Kind: op.Watch, Key: []byte(simKey(1))})[0].Meta.Version
		m.begin()
		m.finish()
		do(m.target.Whole(), set(simKey(1), "changed"))
		m.push(m.source, allTo(m.flipped, 0))
		guard := op.Op{Kind: op.Unchanged, Key: []byte(simKey(1)), Version: token, M: 1}
		wantStatuses(t, do(m.source.Whole(), guard), op.Unmet)
	})
}
