package plan

import (
	"maps"
	"slices"
	"testing"

	"github.com/setcache/setcache/api/admin"
)

func (w *world) terminateAll() {
	for i := range w.pods {
		w.terminate(i)
	}
}

func TestARefusedPodCostsNoServingOne(t *testing.T) {
	for name, refuse := range map[string]func(*world){
		"by a policy":                       func(w *world) { w.refused[1] = true },
		"by a quota that it would not pass": func(w *world) { w.quota = w.want - 1 },
	} {
		t.Run(name, func(t *testing.T) {
			eachWorld(t, func(t *testing.T, w *world) {
				before := maps.Clone(w.pods)
				w.template = 1
				refuse(w)
				w.run(10 * patienceTicks)
				if !maps.Equal(w.pods, before) || w.flips != 0 {
					t.Fatalf("the pods are %v, and %d slots have moved", w.pods, w.flips)
				}
				w.template, w.quota = 2, w.want+1
				w.settle()
				w.expect(0)
			})
		})
	}
}

func TestAPodWithoutAWorkerIsNotTradedForARefusedOne(t *testing.T) {
	w := newWorld(t, 1)
	w.template, w.refused[1], w.room = 1, true, 0
	w.terminate(0)
	w.run(2 * graceTicks)
	w.room = 1
	if w.run(patienceTicks); !w.available(0) {
		t.Errorf("pod 0 is %+v", w.pods[0])
	}
}

func TestPodsThatAreDeletedTogetherEachGetASpare(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		w.terminateAll()
		w.settle()
		w.expect(0)
		if w.peakPods != 2*w.want {
			t.Errorf("there were up to %d pods", w.peakPods)
		}
	})
}

func TestDeletedPodsTakeTurnsWhereOnlyOneSpareFits(t *testing.T) {
	w := newWorld(t, 2)
	w.room = 3
	w.terminateAll()
	w.settle()
	w.expect(0)
}

func TestAPodGoesOnceWaitingGainsNothing(t *testing.T) {
	for name, cramp := range map[string]func(*world){
		"quota":   func(w *world) { w.quota = w.want },
		"workers": func(w *world) { w.room = w.want },
	} {
		t.Run(name, func(t *testing.T) {
			eachWorld(t, func(t *testing.T, w *world) {
				cramp(w)
				first := w.pods[0]
				w.terminateAll()
				if w.run(graceTicks / 2); w.pods[0] == first {
					t.Errorf("pod 0 is still waiting")
				}
				w.settle()
				// Its replacement saves the entries of the others.
				if most := admin.SlotCount/w.want + 1; w.coldSlots > most || !slices.Contains(w.warnings, "ColdRestart") {
					t.Errorf("lost %d slots, want at most %d; the warnings are %q", w.coldSlots, most, w.warnings)
				}
			})
		})
	}
}

func TestASlowSpareIsNotCalledDenied(t *testing.T) {
	w := newWorld(t, 2)
	w.terminate(0)
	w.run(1)
	w.pods[2].age = -graceTicks
	w.settle()
	w.expect(0, "SpareLate")
}

func TestAnOutdatedNodeTakesSlotsThatNoOtherCan(t *testing.T) {
	w := newWorld(t, 2)
	w.template, w.broken[1] = 1, true
	w.run(3)
	w.terminate(0)
	w.want = 1
	w.run(2 * graceTicks)
	w.expect(0)
}

func TestASignalledNodeWaitsOnlyForASpareThatItNeedsAndCanGet(t *testing.T) {
	for name, c := range map[string]struct {
		usedBytes   int64
		room, taker int
		warnings    []string
	}{
		"the other node has room":     {usedBytes: 5, room: 3, taker: 1},
		"it is full":                  {usedBytes: 6, room: 3, taker: 2},
		"it and the workers are full": {usedBytes: 6, room: 2, taker: 1, warnings: []string{"SpareDenied"}},
	} {
		t.Run(name, func(t *testing.T) {
			w := sizedWorld(t, 2, 10)
			w.usedBytes, w.room = c.usedBytes, c.room
			w.signal(0)
			for start := w.tick; w.slots.Owned(0).Len() > 0; w.run(1) {
				if w.tick-start > readyAt+2 {
					t.Fatal("the node waits longer than a spare takes to start")
				}
			}
			if owner := w.slots.Ranges[0].Owner; owner != c.taker {
				t.Errorf("node %d took the slots, and not node %d", owner, c.taker)
			}
			w.settle()
			w.expect(0, c.warnings...)
		})
	}
}

func TestScalingDownSettlesWhileQuotaDeniesALowerPod(t *testing.T) {
	for want, warnings := range map[int][]string{1: nil, 2: nil, 3: {"SpareDenied"}} {
		w := newWorld(t, 4)
		w.quota = 3
		w.terminate(0)
		w.run(graceTicks)
		w.want, w.warnings = want, nil
		w.settle()
		w.expect(0, warnings...)
	}
}

func TestAnIdleSpareGivesBackTheWorkerThatAWantedPodNeeds(t *testing.T) {
	w := sizedWorld(t, 3, 1<<30)
	w.reshape(5, w.maxBytes/2, true) // Smaller pods get no slots until all of them are there.
	w.room, w.pace.Replicas = 5, 6
	w.pods[3], w.pods[4], w.pods[5] = &pod{revision: 1}, &pod{revision: 1, scheduled: true}, &pod{revision: 1, scheduled: true}
	if w.settle(); w.coldSlots != 0 {
		t.Errorf("%d slots lost their entries", w.coldSlots)
	}
}
