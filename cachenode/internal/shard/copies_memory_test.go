package shard_test

import (
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
)

const smallLimit = 4 << 20

func small(w *world) { w.settings.MaxBytes = smallLimit }

var filler = strings.Repeat("x", 1000)

// use reads keys through a node, and writes those that miss. It returns the hit ratio.
func use(p *process, n int, next func() int) float64 {
	const batch = 100
	hits := 0
	for range n / batch {
		var reads, writes []command.Call
		for range batch {
			reads = append(reads, get(simKey(next())))
		}
		for i, value := range do(p.Whole(), reads...) {
			if value == miss {
				writes = append(writes, set(string(reads[i].Args[0]), filler))
			}
		}
		hits += batch - len(writes)
		do(p.Whole(), writes...)
	}
	return float64(hits) / float64(n)
}

func inTurn() func() int {
	n := -1
	return func() int { n++; return n }
}

// withThree runs a test on three nodes that own a third of the slots each, and have no backups yet.
func withThree(t *testing.T, test func(t *testing.T, p *pair)) {
	withPair(t, func(t *testing.T, p *pair) {
		p.edit(func(m *admin.SlotMap) {
			m.DropBackup(admin.AllSlots(), 1)
			for part := range 6 {
				m.Flip(sixth(part), part/2)
			}
		})
		p.settle()
		test(t, p)
	}, small)
}

func sixth(i int) *admin.Slots {
	return slotsOf(admin.Range{First: i * admin.SlotCount / 6, Last: (i+1)*admin.SlotCount/6 - 1})
}

func spreadBackups(m *admin.SlotMap) {
	for part := range 6 {
		m.AddBackup(sixth(part), (part/2+1+part%2)%3)
	}
}

// holdings returns how many entries and copies the nodes have, and checks that each keeps its limit.
func (p *pair) holdings() (entries, copies int64) {
	p.t.Helper()
	synctest.Wait()
	for node := range 3 {
		if running := p.process(node); running != nil {
			stats, status := running.store.Stats(), running.status().Copies
			if entries, copies = entries+stats.Entries, copies+status.Entries; stats.Bytes+status.Bytes > smallLimit {
				p.t.Errorf("node %d has %d bytes, and %d of copies", node, stats.Bytes, status.Bytes)
			}
		}
	}
	return entries, copies
}

func TestAFullCacheKeepsItsHitRatioThroughAFailover(t *testing.T) {
	withThree(t, func(t *testing.T, p *pair) {
		p.edit(spreadBackups)
		p.settle()
		const sample = 15_000
		skewed := func(seed uint64) func() int {
			zipf := rand.NewZipf(rand.New(rand.NewPCG(seed, 0)), 1.05, 20, 60_000)
			return func() int { return int(zipf.Uint64()) }
		}
		use(p.backup, sample, skewed(1))
		before := use(p.backup, sample, skewed(2))
		time.Sleep(time.Second)
		if entries, copies := p.holdings(); entries != copies || p.backup.store.Stats().Evictions["bytes"] == 0 {
			t.Errorf("%d entries have %d copies, or none was evicted", entries, copies)
		}

		use(p.backup, sample, skewed(1)) // so that the same reads follow the same history
		p.failOver(0)
		after := use(p.backup, sample, skewed(2))
		if t.Logf("the hit ratio was %.4f, and is %.4f", before, after); after < 0.997*before {
			t.Fail()
		}
		p.holdings()
	})
}

func TestASecondCopyHalvesTheCacheAndKeepsTheHottest(t *testing.T) {
	withThree(t, func(t *testing.T, p *pair) {
		const written, hot = 15_000, 4_000
		use(p.owner, written, inTurn())
		use(p.owner, hot, inTurn())
		single, _ := p.holdings()

		p.edit(spreadBackups)
		p.settle()
		entries, copies := p.holdings()
		if entries < single*47/100 || copies < entries*98/100 || use(p.owner, hot, inTurn()) < 0.99 {
			t.Errorf("%d entries have become %d with %d copies, or the hottest have gone", single, entries, copies)
		}

		p.edit(func(m *admin.SlotMap) {
			for node := range 3 {
				m.DropBackup(admin.AllSlots(), node)
			}
		})
		p.settle()
		if left, copies := p.holdings(); left < entries || copies > 0 {
			t.Errorf("%d entries have become %d with %d copies", entries, left, copies)
		}
		use(p.owner, written, inTurn())
		if again, _ := p.holdings(); again < single*999/1000 {
			t.Errorf("the cache held %d entries at first, and now %d", single, again)
		}
	})
}

func TestARefillBringsTheHottestFirstAndEvictsNoOwnedEntry(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		const half = 3_000
		p.edit(func(m *admin.SlotMap) { m.DropBackup(admin.AllSlots(), 1) })
		p.settle()
		use(p.owner, half, inTurn())
		time.Sleep(time.Second)
		// The backup's limit is lower than the owner's, as it is while a change of limits spreads.
		tight := p.settings
		tight.MaxBytes /= 2
		if err := p.backup.store.Configure(tight); err != nil {
			t.Fatal(err)
		}
		p.edit(func(m *admin.SlotMap) { m.AddBackup(admin.AllSlots(), 1) })
		p.settle()
		copies := contentOf(p.backup.store.Copies())
		if copies["0"+simKey(half-1)] == "" || copies["0"+simKey(0)] != "" || p.owner.store.Stats().Entries != half {
			t.Errorf("the backup has %d of %d entries, and they are not the hottest", len(copies), p.owner.store.Stats().Entries)
		}
	}, small)
}

func TestCopiesOfWhatAMoveCouldNotFitAreDropped(t *testing.T) {
	withPair(t, func(t *testing.T, p *pair) {
		fill(t, p.owner.Whole(), entries)
		cramped := p.settings
		cramped.CapacityPerSet = 10
		if err := p.process(2).store.Configure(cramped); err != nil {
			t.Fatal(err)
		}
		p.edit(func(m *admin.SlotMap) { m.Flip(admin.AllSlots(), 2) })
		p.settle()
		requireMirrored(t, p.process(2), p.backup)
	})
}
