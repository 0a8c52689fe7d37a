package shard_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

var seeds = flag.Uint64("seeds", 12, "how many seeds each simulation tries")

const (
	simNodes   = 4
	simClients = 5
	simFaults  = 60

	partitionEvery = 30 // faults
)

// TestNoOldValueReturns runs clients against nodes whose operator flips slots at random,
// while faults strike at whatever step the moves have reached. A seed fixes the faults and
// the requests, but not the order of goroutines that wake together.
func TestNoOldValueReturns(t *testing.T) { simulateSeeds(t, *seeds, scenario{}) }

func TestVersion1NeverUndoesAnAcknowledgedWrite(t *testing.T) {
	simulateSeeds(t, *seeds/4+1, scenario{legacy: true})
}

func simulateSeeds(t *testing.T, seeds uint64, s scenario) {
	var total outcome
	for seed := range seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			o := simulate(t, seed, s)
			if o.stale != nil {
				t.Fatal(o.stale)
			}
			total.hits, total.moved, total.abandoned = total.hits+o.hits, total.moved+o.moved, total.abandoned+o.abandoned
			total.events, total.unknowns = total.events+o.events, total.unknowns+o.unknowns
			total.collectionHits += o.collectionHits
		})
	}
	t.Logf("%d events, %d hits, %d writes of unknown outcome, %d entries moved, %d moves abandoned",
		total.events, total.hits, total.unknowns, total.moved, total.abandoned)
	t.Logf("%d more hits were on collections", total.collectionHits)
	if total.hits == 0 || total.collectionHits == 0 && !s.legacy || total.moved == 0 {
		t.Error("the histories prove nothing without hits and moves")
	}
}

// TestFencingALiveNodeIsCaught shows that the check can fail, and what the fence is for.
func TestFencingALiveNodeIsCaught(t *testing.T) {
	for seed := range uint64(50) {
		if simulate(t, seed, scenario{reckless: true}).stale != nil {
			return
		}
	}
	t.Error("no history showed an old value, though two nodes served the same slots")
}

type outcome struct {
	stale                  error
	events, hits, unknowns int
	collectionHits         int
	moved, abandoned       uint64
}

func simulate(t *testing.T, seed uint64, s scenario) (o outcome) {
	h := history{lossless: s.lossless}
	synctest.Test(t, func(t *testing.T) {
		chaos := newOperator(t, seed, s)
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		var clients [simClients]client
		for i := range clients {
			clients[i] = client{world: chaos.world, history: &h, leisure: &chaos.leisure, random: rand.New(rand.NewPCG(seed, uint64(2+i)))}
			running.Go(func() { clients[i].run(ctx) })
		}
		for fault := range cmp.Or(s.faults, simFaults) {
			if fault%partitionEvery == 2 && (s.faults == 0 || seed%8 == 0) {
				chaos.partition()
			}
			if time.Sleep(time.Duration(chaos.random.IntN(25)) * time.Millisecond); s.lossless {
				chaos.strikeOnce()
			} else {
				chaos.act()
			}
		}
		chaos.restartAll()
		time.Sleep(100 * time.Millisecond)
		stop()
		running.Wait()

		if chaos.converge(); s.lossless {
			clients[0].audit()
		}
		for i := range clients {
			o.hits, o.unknowns = o.hits+clients[i].hits, o.unknowns+clients[i].unknowns
			o.collectionHits += clients[i].collectionHits
		}
		for _, p := range chaos.all {
			traffic := p.status().Traffic
			o.moved, o.abandoned = o.moved+traffic.MovedEntries, o.abandoned+traffic.AbandonedMoves
		}
	})
	for _, events := range h.keys {
		o.events += len(events)
	}
	o.stale = h.check()
	return o
}
