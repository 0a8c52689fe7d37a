package engine_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/expiry"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

const sweepInterval = 100 * time.Millisecond

var schedulers = []struct {
	name string
	make func() expiry.Scheduler
}{
	{"PerEntry", expiry.PerEntry},
	{"Sweep/Heap", func() expiry.Scheduler { return expiry.Sweep(sweepInterval, expiry.Heap) }},
	{"Sweep/Tree", func() expiry.Scheduler { return expiry.Sweep(sweepInterval, expiry.Tree) }},
	{"Timer/Heap", func() expiry.Scheduler { return expiry.Timer(expiry.Heap) }},
	{"Timer/Tree", func() expiry.Scheduler { return expiry.Timer(expiry.Tree) }},
	{"Goroutine/Heap", func() expiry.Scheduler { return expiry.Goroutine(expiry.Heap) }},
	{"Goroutine/Tree", func() expiry.Scheduler { return expiry.Goroutine(expiry.Tree) }},
}

func eachScheduler(t *testing.T, test func(*testing.T, expiry.Scheduler)) {
	for _, s := range schedulers {
		t.Run(s.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, s.make()) })
		})
	}
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func TestEntriesExpireUnread(t *testing.T) {
	eachScheduler(t, func(t *testing.T, scheduler expiry.Scheduler) {
		const seconds, each = 5, 1000
		c := open(t, engine.Options[int, int]{Sets: 2, Scheduler: scheduler})
		for key := range seconds * each {
			noError(t, c.Put(key, 0, engine.TTL(time.Duration(seconds-key%seconds)*time.Second)))
		}
		noError(t, c.SetSets(3))
		for left := seconds; left > 0; left-- {
			pass(time.Second - 1)
			equal(t, "Len just before", c.Len(), left*each)
			pass(1)
			equal(t, "Len at the deadline", c.Len(), (left-1)*each)
		}
	})
}

func TestOldDeadlineDoesNotRemoveNewEntry(t *testing.T) {
	eachScheduler(t, func(t *testing.T, scheduler expiry.Scheduler) {
		c := open(t, engine.Options[int, int]{Sets: 1, TTL: time.Second, Scheduler: scheduler})
		fill(t, c, 0, 5, 0)
		noError(t, c.Put(0, 0, engine.TTL(0)))
		noError(t, c.Put(1, 0, engine.TTL(time.Minute)))
		c.Remove(2)
		noError(t, c.Put(5, 0, engine.TTL(math.MaxInt64))) // It takes the number of 2.
		noError(t, c.Put(3, 0, engine.KeepTTL()))
		pass(time.Second)
		equal(t, "Len", c.Len(), 3)
		pass(time.Minute)
		equal(t, "Len", c.Len(), 2)
		wantKeys(t, c, 0, 5)
	})
}

func TestOneSchedulerServesManyCaches(t *testing.T) {
	eachScheduler(t, func(t *testing.T, scheduler expiry.Scheduler) {
		a := open(t, engine.Options[int, int]{TTL: time.Hour, Scheduler: scheduler})
		b := open(t, engine.Options[int, string]{TTL: time.Second, Scheduler: scheduler})
		fill(t, a, 0, 10, 0)
		pass(time.Second)
		fill(t, b, 0, 10, "")
		pass(time.Second)
		equal(t, "lengths", all(a.Len(), b.Len()), all(10, 0))
		fill(t, b, 0, 10, "")
		b.Close()
		pass(time.Hour)
		equal(t, "Len", a.Len(), 0)
	})
}

func TestSweepWaitsForItsInterval(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := open(t, engine.Options[int, int]{TTL: time.Second, Scheduler: expiry.Sweep(time.Minute, nil)})
		fill(t, c, 0, 10, 0)
		pass(time.Minute - 1)
		equal(t, "Len", c.Len(), 10)
		pass(1)
		equal(t, "Len", c.Len(), 0)
	})
}

// idler is a scheduler that never removes anything.
type idler struct{ tracked int }

func (s *idler) Track(expiry.Set) expiry.Tracker { s.tracked++; return s }
func (*idler) Schedule(policy.ID, int64)         {}
func (s *idler) Stop()                           { s.tracked-- }

func TestExpiredEntryIsNeverReturned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := open(t, engine.Options[int, int]{TTL: time.Second, Scheduler: new(idler)})
		fill(t, c, 0, 10, 1)
		pass(time.Second)
		equal(t, "Get", all(c.Get(0)), all(0, false))
		equal(t, "Swap", all(c.Swap(1, 2)), all(0, false, nil))
		equal(t, "PutIfAbsent", all(c.PutIfAbsent(2, 2, engine.KeepTTL())), all(true, nil))
		equal(t, "others", all(c.Contains(3), c.Remove(4), c.ContainsValue(1)), all(false, false, false))
		wantKeys(t, c, 1, 2)
		equal(t, "expirations", c.Stats().Expirations, 10)
	})
}

func TestSchedulerIsUsedOnlyWhileNeeded(t *testing.T) {
	scheduler := new(idler)
	c := open(t, engine.Options[int, int]{Scheduler: scheduler})
	fill(t, c, 0, 1000, 0)
	equal(t, "sets tracked without a TTL", scheduler.tracked, 0)
	noError(t, c.Put(0, 0, engine.TTL(time.Hour)))
	noError(t, c.SetSets(5))
	equal(t, "sets tracked", scheduler.tracked, 1)
	c.Close()
	equal(t, "sets tracked after Close", scheduler.tracked, 0)
}
