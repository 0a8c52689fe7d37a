package shard_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

// A pair is node 0, which owns every slot, and node 1, which backs them up. Node 2 has nothing.
type pair struct {
	*world
	stored        *admin.SlotMap
	owner, backup *process
}

func withPair(t *testing.T, test func(t *testing.T, p *pair), options ...func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		p := &pair{world: newWorld(t, 1), stored: allTo(admin.NewSlotMap(), 0)}
		p.steady = true
		for _, option := range options {
			option(p.world)
		}
		p.owner, p.backup = p.start(0, p.stored), p.start(1, p.stored)
		p.start(2, p.stored)
		p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
		p.settle()
		test(t, p)
	})
}

// edit stores the next map, and pushes it to the nodes that run.
func (p *pair) edit(change func(*admin.SlotMap)) {
	p.stored = p.stored.Next()
	change(p.stored)
	for node := range 3 {
		if running := p.process(node); running != nil {
			p.push(running, p.stored)
		}
	}
}

// settle lets all moves and refills end.
func (p *pair) settle() {
	p.t.Helper()
	time.Sleep(20 * time.Second)
	p.edit(func(m *admin.SlotMap) {
		for node := range 3 {
			if running := p.process(node); running != nil {
				status := running.status()
				if m.Settle(status); status.Arriving+status.Copies.Filling > 0 {
					p.t.Fatalf("node %d has %d slots arriving, and %d filling", node, status.Arriving, status.Copies.Filling)
				}
			}
		}
	})
	synctest.Wait()
}

func (p *pair) failOver(node int) {
	p.kill(node)
	p.edit(func(m *admin.SlotMap) { failOver(m, node) })
	p.edit(func(m *admin.SlotMap) { m.Fence(node) })
}

func TestAPipelineWaitsForItsBackupOnce(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		const roundTrip = 2 * time.Millisecond
		var writes []command.Call
		for i := range 100 {
			writes = append(writes, set(simKey(i), "1"), incr(simKey(i)), get(simKey(i)))
		}
		began := time.Now()
		do(p.owner.Whole(), writes...)
		if copies, _ := p.backup.store.CopySize(); time.Since(began) != roundTrip || copies != 100 {
			t.Errorf("the replies took %v, and the backup had %d entries by then", time.Since(began), copies)
		}
		began = time.Now()
		if want(t, do(p.owner.Whole(), get(simKey(0))), "2"); time.Since(began) != 0 {
			t.Errorf("a read of what is confirmed took %v", time.Since(began))
		}
	})
}

func TestNoReadReturnsWhatCouldBeUndone(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		want(t, do(p.owner.Whole(), set("key", "confirmed"), set("other", "confirmed")), "OK", "OK")
		p.stall(0, 1, time.Minute)
		written := make(chan []string)
		go func() { written <- do(p.owner.Whole(), set("key", "unconfirmed")) }()
		synctest.Wait()
		want(t, do(p.process(2).Whole(), get("other"), get("key")), "confirmed", miss)
		want(t, <-written, unknown)
		want(t, do(p.owner.Whole(), set("other", "refused"), get("other")), unavailable, "confirmed")
		if _, err := p.owner.Whole().Remove(t.Context(), entry.Filter{}); err == nil {
			t.Error("a flush has succeeded without the backup")
		}

		p.failOver(0)
		want(t, do(p.backup.Whole(), get("key"), get("other")), "confirmed", "confirmed")
		time.Sleep(2 * time.Minute) // The effect arrives at last.
		want(t, do(p.backup.Whole(), get("key")), "confirmed")
	})
}

func TestAWriteGoesThroughOnceItsBackupIsDropped(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		replicated := p.owner.Whole().Replicated()
		want(t, do(p.owner.Whole(), set("key", "old")), "OK")
		p.stall(0, 1, 2*time.Second)
		time.AfterFunc(time.Second, func() {
			p.stored = p.stored.Next()
			p.stored.DropBackup(admin.AllSlots(), 1)
			p.push(p.owner, p.stored)
		})
		want(t, do(p.owner.Whole(), del("key"), set("key", "new")), "1", "OK")
		if !replicated || p.owner.Whole().Replicated() {
			t.Error("WAIT would count the wrong number of replicas")
		}

		// The backup misses that map, and must not take the next assignment for the one that it had.
		p.kill(0)
		p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
		p.failOver(0)
		want(t, do(p.backup.Whole(), get("key")), miss)
	})
}

func TestWritesHoldForWhatOnlyTheBackupHas(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		keys := []string{"deleted", "expired", "emptied", "matched", "kept"}
		do(p.owner.Whole(), set(keys[0], "old"), set(keys[1], "old"), call("sadd", keys[2], "old"), set(keys[3], "old"), set(keys[4], "old"))
		for _, key := range keys {
			p.owner.store.Drop(entry.Key{Name: []byte(key)})
		}
		want(t, do(p.owner.Whole(), del(keys[0]), call("expire", keys[1], "0"), call("srem", keys[2], "old")), "0", "0", "0")
		remove(t, p.owner.Whole(), entry.Filter{Key: regexp.MustCompile("^match")})
		p.failOver(0)
		want(t, do(p.backup.Whole(), call("exists", keys[0]), call("exists", keys[1]), call("exists", keys[2]), get(keys[3]), get(keys[4])),
			"0", "0", "0", miss, "old")
	})
}

func TestASecondBackupStartsAnewIfItMayLackWhatTheNewOwnerHas(t *testing.T) {
	for delay, shown := range map[time.Duration]string{0: "new", time.Minute: miss} {
		withPair(t, func(t *testing.T, p *pair) {
			p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 2) })
			p.settle()
			want(t, do(p.owner.Whole(), set("key", "old")), "OK")
			p.stall(0, 2, time.Minute)
			want(t, do(p.owner.Whole(), set("key", "new")), unknown)
			p.stall(1, 2, delay)
			p.failOver(0)
			want(t, do(p.backup.Whole(), get("key")), shown)
			p.failOver(1)
			if got := do(p.process(2).Whole(), get("key"))[0]; got == "old" && shown == "new" {
				t.Errorf("the key is %s again", got)
			}
		})
	}
}

func TestAFormerOwnerHandsOverOnlyWhatItsBackupHas(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		want(t, do(p.owner.Whole(), set("key", "old")), "OK")
		p.stall(0, 1, 6*time.Second)
		want(t, do(p.owner.Whole(), set("key", "new")), unknown)
		p.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 2) })
		p.settle()
		want(t, do(p.process(2).Whole(), get("key")), "new")
		p.failOver(2)
		want(t, do(p.backup.Whole(), get("key")), "new")
	})
}

func TestEitherNodeGetsItsEntriesBackAfterACrash(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		fill(t, p.owner.Whole(), entries)
		for _, node := range []int{1, 0, 1, 0} {
			p.kill(node)
			p.start(node, p.stored)
			want(t, do(p.process(0).Whole(), get(simKey(7))), simKey(7))
			p.settle()
		}
		if found := kept(p.process(0).Whole(), entries); found != entries {
			t.Errorf("%d of %d entries are left", found, entries)
		}
	})
}

func TestANodeWaitsToExitWhileItIsABackup(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		began := time.Now()
		time.AfterFunc(time.Second, func() { p.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), 1) }) })
		if err := p.backup.AwaitHandover(t.Context()); err != nil || time.Since(began) != time.Second {
			t.Errorf("it was done after %v: %v", time.Since(began), err)
		}
		synctest.Wait()
	})
}

func TestOnlyTheChangeToALargeValueTravels(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		members := shape{5000, 20}.split(1 << 40)
		do(p.owner.Whole(), set("string", strings.Repeat("x", 1<<20)))
		for _, f := range families {
			do(p.owner.Whole(), f.adding(f.add, members...))
		}
		before := p.relayed.Load()
		do(p.owner.Whole(), call("setbit", "string", "99999", "1"), call("append", "string", "y"), call("expire", "string", "999"),
			call("hset", "hset", "a", "b"), call("spop", "sadd"), call("zpopmin", "zadd", "9"), call("lmove", "rpush", "rpush", "left", "right"))
		if sent := p.relayed.Load() - before; sent > 2000 {
			t.Errorf("%d bytes have travelled", sent)
		}
		requireMirrored(t, p.owner, p.backup)
	})
}
