package shard_test

import (
	"errors"
	"regexp"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

// These tests set up the ways in which a move could bring an old value back.

func TestAnArrivingEntryNeverUndoesAChange(t *testing.T) {
	changes := map[string]func(*testing.T, *move){
		"delete": func(_ *testing.T, m *move) { do(m.target.Whole(), del(simKey(7))) },
		"write, then eviction": func(_ *testing.T, m *move) {
			do(m.target.Whole(), set(simKey(7), "new"))
			m.target.store.Remove(admin.AllSlots(), &entry.Filter{}, nil) // behind the shard layer's back
		},
		"flush":                       func(t *testing.T, m *move) { remove(t, m.target.Whole(), entry.Filter{}) },
		"flush of the source's share": func(t *testing.T, m *move) { remove(t, m.source.Own(), entry.Filter{}) },
		"bulk removal":                func(t *testing.T, m *move) { remove(t, m.target.Whole(), entry.Filter{Key: regexp.MustCompile("7$")}) },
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
				want(t, do(m.target.Whole(), get(simKey(7))), miss)
			})
		})
	}
}

func TestAMoveIsAbandonedWhenItsRecordFills(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.begin()
		do(m.target.Whole(), set(simKey(1), "new"), set(simKey(2), "new"), set(simKey(3), "new"))
		m.target.store.Remove(admin.AllSlots(), &entry.Filter{}, nil)
		m.finish()
		if got, s := kept(m.target.Whole(), entries), m.target.status(); got != 0 || s.Traffic.AbandonedMoves != 1 {
			t.Errorf("%d entries landed, and %d moves were abandoned", got, s.Traffic.AbandonedMoves)
		}
	}, func(w *world) { w.maxChanges = 2 })
}

func TestANewOwnerWaitsForTheOldOneOrItsFence(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.stall(1, 0, time.Hour)
		m.push(m.target, m.flipped)
		want(t, do(m.target.Whole(), set("a", "1"), get(simKey(1))), unavailable, miss)
		if _, err := m.target.Whole().Remove(t.Context(), entry.Filter{}); !errors.Is(err, entry.ErrUnavailable) {
			t.Errorf("a flush returned %v", err)
		}

		m.kill(0)
		fenced := m.flipped.Next()
		fenced.Fence(0)
		m.push(m.target, fenced)
		want(t, do(m.target.Whole(), set("a", "1")), "OK")
	})
}

func TestAWatchDoesNotSurviveAMove(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		guard := watch(m.source.Whole(), simKey(1), 0)
		m.begin()
		m.finish()
		do(m.target.Whole(), set(simKey(1), "changed"))
		m.push(m.source, allTo(m.flipped, 0))
		want(t, do(m.source.Whole(), guard), changed)
	})
}

func TestARenameDuringAMoveChangesBothKeys(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		do(m.source.Whole(), set("{a}from", "1"), set("{a}to", "2"))
		m.begin()
		want(t, do(m.target.Whole(), call("rename", "{a}from", "{a}to")), "OK")
		m.target.store.Remove(admin.AllSlots(), &entry.Filter{}, nil) // as an eviction would
		m.finish()
		want(t, do(m.target.Whole(), get("{a}from"), get("{a}to")), miss, miss)
	})
}

func TestACopyDuringAMoveChangesAKeyOfAnotherDatabase(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		write, read := set("{a}to", "old"), get("{a}to")
		write.DB, read.DB = 1, 1
		do(m.source.Whole(), set("{a}from", "new"), write)
		m.begin()
		want(t, do(m.target.Whole(), call("copy", "{a}from", "{a}to", "db", "1", "replace")), "1")
		m.target.store.Remove(admin.AllSlots(), &entry.Filter{}, nil) // as an eviction would
		m.finish()
		want(t, do(m.target.Whole(), read), miss)
	})
}

func TestAScanListsNoArrivingKeyThatWasDeleted(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.begin()
		do(m.target.Whole(), del(simKey(7)))
		page, next, err := m.target.Whole().Scan(t.Context(), 0, 0, 2*entries)
		listed := slices.ContainsFunc(page, func(e entry.Entry) bool { return string(e.Key) == simKey(7) })
		if listed || len(page) != entries || next != 0 || err != nil { // one has gone, and one marks the beginning
			t.Errorf("%d keys are listed up to %d (%v), the deleted one too: %t", len(page), next, err, listed)
		}
	})
}

func TestAnEntryOfAnEarlierMoveIsNotAdmitted(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.begin()
		m.stall(0, 1, 2*time.Second)
		fetching := begin(m.target.Whole(), get(simKey(7)))
		synctest.Wait()

		// While the entry is on its way, its slot goes to a third node and comes back.
		slots := allTo(m.flipped, 2)
		third := m.start(2, slots)
		do(third.Whole(), del(simKey(7)))
		time.Sleep(time.Second)
		slots = slots.Next()
		slots.Settle(third.status())
		slots.Flip(admin.AllSlots(), 1)
		m.push(m.target, slots)

		<-fetching
		m.finish()
		want(t, do(m.target.Whole(), get(simKey(7))), miss)
	})
}

func TestANewOwnerLearnsFromItsSourceThatItIsOutOfDate(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		// The third node does not wait for the target, which was down and has come back with an older map.
		slots := allTo(m.flipped, 2)
		slots.Fence(1)
		third := m.start(2, slots)
		want(t, do(third.Whole(), get(simKey(7))), simKey(7))
		m.push(m.target, m.flipped)
		want(t, do(m.target.Whole(), set(simKey(7), "new")), "OK")
		want(t, do(third.Whole(), get(simKey(7))), "new")
	})
}

func TestARemovalFailsWhileSlotsHaveNoOwner(t *testing.T) {
	withMove(t, func(t *testing.T, m *move) {
		m.push(m.target, allTo(m.flipped, admin.NoOwner)) // the source has not heard, and serves on
		if _, err := m.target.Whole().Remove(t.Context(), entry.Filter{}); !errors.Is(err, entry.ErrUnavailable) {
			t.Errorf("a flush returned %v", err)
		}
	})
}
