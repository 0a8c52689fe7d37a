package shard_test

import (
	"context"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/lease"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// An interloper runs once, in the middle of a removal.
type interloper struct {
	store.Observer
	ran atomic.Bool
	run func()
}

func (i *interloper) AwaitTold(context.Context) {}

func (i *interloper) Changed([]byte, int64) bool {
	if !i.ran.Swap(true) {
		go i.run()
		synctest.Wait()
	}
	return false
}

func TestAWriteBehindARemovalsFilterDoesNotOutliveTheRemoval(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		fill(t, p.owner.Whole(), 100)
		var last string
		p.owner.store.Walk(0, func(e *entry.Entry, _ int) bool {
			last = string(e.Key)
			return true
		})
		p.owner.store.Observe(&interloper{run: func() { do(p.owner.Whole(), call("append", last, "!")) }})
		remove(t, p.owner.Whole(), entry.Filter{Key: regexp.MustCompile("key")})
		p.failOver(0)
		want(t, do(p.backup.Whole(), get(last)), miss)
	})
}

func TestARefillBringsWhatIsUsedMeanwhile(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), 1) })
		use(p.owner, entries, inTurn())
		time.Sleep(time.Second)
		p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
		time.Sleep(15 * time.Millisecond)
		if copies, _ := p.backup.store.CopySize(); copies == 0 || copies > entries/2 {
			t.Fatalf("the test needs a refill that is under way, and there are %d copies", copies)
		}
		use(p.owner, 100, inTurn())
		p.settle()
		requireMirrored(t, p.owner, p.backup)
	})
}

func TestASourceOnAnotherNodeOutlastsADestinationWithoutACopy(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) {
			m.Flip(slotsOf(admin.Range{First: slot.Of([]byte("from")), Last: slot.Of([]byte("from"))}), 2)
		})
		p.settle()
		want(t, do(p.owner.Whole(), set("from", "value")), "OK")
		p.stall(0, 1, time.Minute)
		want(t, do(p.owner.Whole(), call("rename", "from", "to")), unknown)
		p.failOver(0)
		want(t, do(p.backup.Whole(), get("from"), get("to")), "value", miss)
	})
}

// recovering restarts the owner, and returns it while its entries are coming back.
func (p *pair) recovering() *process {
	use(p.owner, entries, inTurn())
	want(p.t, do(p.owner.Whole(), set("counter", "41")), "OK")
	time.Sleep(time.Second)
	use(p.owner, entries, inTurn())
	do(p.owner.Whole(), set("begun", ""))
	p.kill(0)
	restarted := p.start(0, p.stored)
	want(p.t, do(restarted.Whole(), get("begun")), "")
	return restarted
}

func TestAWriteDoesNotMistakeACopyOutOfReachForNone(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		restarted := p.recovering()
		p.stall(1, 0, 3*time.Second)
		p.cut(0, 1)
		if outcome := do(restarted.Whole(), incr("counter"))[0]; outcome != unavailable {
			t.Errorf("the increment has the outcome %s", outcome)
		}
		p.settle()
		want(t, do(restarted.Whole(), get("counter")), "41")
	})
}

func TestSlotsThatMoveOnDuringARecoveryComeWhole(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.recovering()
		p.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 2) })
		if p.settle(); use(p.process(2), entries, inTurn()) < 1 {
			t.Error("entries are lost")
		}
	})
}

func TestALargeValueComesFromTheCopyIfItsFormerOwnerRestarts(t *testing.T) {
	large := strings.Repeat("x", 300_000)
	for _, write := range [][]string{{"set", "key", large}, {"rpush", "key", large, large}} {
		for after := 10 * time.Millisecond; after <= 30*time.Millisecond; after += 5 * time.Millisecond {
			withPair(t, func(t *testing.T, p *pair) {
				run(p.owner.Whole(), call(write[0], write[1:]...))
				p.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 2) })
				time.Sleep(after)
				p.kill(0)
				p.start(0, p.stored)
				if p.settle(); !p.process(2).store.Has(entry.Key{Name: []byte("key")}) {
					t.Errorf("what %s wrote is lost in a restart %v into the move", write[0], after)
				}
			})
		}
	}
}

func TestAConfirmationCountsOnlyWithALease(t *testing.T) {
	var slept atomic.Int64 // by the owner's machine
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) {
			m.Members = &admin.Members{Era: m.Epoch, Since: m.Epoch, Nodes: []int{0, 1, 2}}
		})
		p.stall(0, 2, time.Minute)
		time.AfterFunc(1500*time.Microsecond, func() {
			slept.Store(int64(time.Hour))
			p.kill(1)
		})
		want(t, do(p.owner.Whole(), set("key", "value")), unknown)
	}, func(w *world) {
		booted := time.Now()
		w.terms = func(ordinal int, stored *admin.SlotMap) *lease.Terms {
			return &lease.Terms{
				Lease:   lease.Begin(lease.Process{Node: ordinal}, stored, 0),
				Clock:   func() lease.Time { return time.Since(booted) + time.Duration(slept.Load()) },
				ReadMap: func(context.Context) (*admin.SlotMap, error) { return nil, context.Canceled },
			}
		}
	})
}

func TestAWriteThatBeganBeforeTheFirstBackupIsCopied(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), 1) })
		want(t, do(p.owner.Whole(), set("key", "old")), "OK")
		write := set("key", "new")
		slow, run := *write.Command, write.Command.Run
		// A wait for a lock stops the bubble's clock, so the write yields, and the network takes no time.
		slow.Run = func(db command.Keyspace, args [][]byte, w *wire.Writer) error {
			p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
			for range 20_000 {
				runtime.Gosched()
			}
			return run(db, args, w)
		}
		write.Command = &slow
		p.instant.Store(true)
		want(t, do(p.owner.Whole(), write), "OK")
		p.settle()
		requireMirrored(t, p.owner, p.backup)
	})
}

func TestWritesDuringARecoveryLoseNothing(t *testing.T) {
	for name, strike := range map[string]func(*pair) *process{
		"restart":  func(p *pair) *process { p.kill(0); return p.start(0, p.stored) },
		"failover": func(p *pair) *process { p.failOver(0); return p.backup },
		"move": func(p *pair) *process {
			p.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 2) })
			return p.process(2)
		},
	} {
		withPair(t, func(t *testing.T, p *pair) {
			const deleted = 300
			use(p.owner, entries, inTurn())
			owner := strike(p)
			for i := 0; i < deleted; i += 20 {
				var calls []command.Call
				for n := range 20 {
					calls = append(calls, set(simKey(i+n), "fetches nothing"), del(simKey(i+n)))
				}
				do(owner.Whole(), calls...)
				synctest.Wait()
			}
			p.settle()
			if left := owner.store.Stats().Entries; left != entries-deleted {
				t.Errorf("after a %s %d entries are left, want %d", name, left, entries-deleted)
			}
		}, func(w *world) { w.maxChanges = 100 })
	}
}

func TestAnEntryThatACopyHasLostIsSentAgain(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		want(t, do(p.owner.Whole(), call("set", "renewed", filler+filler, "px", "100")), "OK")
		time.Sleep(97500 * time.Microsecond)
		want(t, do(p.owner.Whole(), call("persist", "renewed")), "1") // just after its copy has expired
		p.stall(0, 1, 6*time.Second)
		want(t, do(p.owner.Whole(), set("late", strings.Repeat("x", 3<<20))), unknown)
		p.settle()
		requireMirrored(t, p.owner, p.backup)
	})
}

func TestWritesWaitForABackupThatLags(t *testing.T) {
	const keys, length = 100, 30 << 10 // three times the backlog
	for stall, outcome := range map[time.Duration]string{time.Second: "OK", 6 * time.Second: unknown} {
		withPair(t, func(t *testing.T, p *pair) {
			writeAll := func(letter string) []string {
				var calls []command.Call
				for i := range keys {
					calls = append(calls, set(simKey(i), strings.Repeat(letter, length)))
				}
				return do(p.owner.Whole(), calls...)
			}
			writeAll("a")
			p.stall(0, 1, stall)
			var ahead atomic.Bool
			time.AfterFunc(stall/2, func() {
				p.owner.store.Export(0, []byte(simKey(keys-1)), func(e *entry.Entry) { ahead.Store(e.Stored[0] != 'a') })
			})
			if got := writeAll("b")[0]; got != outcome || ahead.Load() {
				t.Errorf("in a stall of %v the first write has the outcome %q, want %q; the last ran ahead: %v", stall, got, outcome, ahead.Load())
			}
			p.settle()
			requireMirrored(t, p.owner, p.backup)
		})
	}
}

func TestABackupIsDroppedInTheMiddleOfALongValue(t *testing.T) {
	for range 8 { // The sender then has two things to wake for.
		withPair(t, func(t *testing.T, p *pair) {
			p.stall(0, 1, 900*time.Millisecond)
			next := p.stored.Next()
			next.DropBackup(admin.AllSlots(), 1)
			time.AfterFunc(500*time.Millisecond, func() { p.push(p.owner, next) })
			want(t, do(p.owner.Whole(), call("set", "key", strings.Repeat("x", 3<<20), "px", "200")), "OK")
			time.Sleep(5 * time.Second)
		})
	}
}

func TestLongValuesOfTwoOwnersDoNotWaitForEachOtherInVain(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) { m.Flip(sixth(0), 2) })
		p.settle()
		value, began := strings.Repeat("x", 9<<20), time.Now()
		var both sync.WaitGroup
		for _, node := range []int{0, 2} {
			both.Go(func() { want(t, do(p.process(node).Whole(), set(keyOn(p.stored, node), value)), "OK") })
		}
		if both.Wait(); time.Since(began) > time.Second {
			t.Errorf("they took %v", time.Since(began))
		}
	})
}
