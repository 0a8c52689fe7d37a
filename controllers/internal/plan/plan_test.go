package plan

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/setcache/setcache/api/admin"
)

// eachWorld runs a story on small Caches, under both StatefulSet controllers.
func eachWorld(t *testing.T, story func(t *testing.T, w *world)) {
	for _, nodes := range []int{1, 2, 3, 5} {
		for _, eager := range []bool{false, true} {
			t.Run(fmt.Sprintf("%d nodes, eager %t", nodes, eager), func(t *testing.T) {
				w := newWorld(t, nodes)
				w.eager = eager
				story(t, w)
			})
		}
	}
}

func (w *world) expect(coldSlots int, warnings ...string) {
	w.t.Helper()
	if w.coldSlots != coldSlots || !slices.Equal(w.warnings, warnings) {
		w.t.Fatalf("lost %d slots with warnings %q, want %d with %q", w.coldSlots, w.warnings, coldSlots, warnings)
	}
}

func TestARolloutIsAChainThroughOneSpare(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		w.template++
		w.settle()
		w.expect(0)
		if most := admin.SlotCount + admin.SlotCount/w.want + 1; w.flips > most || w.peakPods != w.want+1 {
			t.Errorf("moved %d slots with %d pods, want at most %d with %d", w.flips, w.peakPods, most, w.want+1)
		}
	})
}

func TestRolloutStatusWaitsForTheLastPod(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		w.template++
		for done := false; !done && w.tick < 1000; done = w.looksRolledOut() {
			w.run(1)
		}
		for i, p := range w.pods {
			if p.revision != w.template {
				t.Errorf("the rollout looks complete while pod %d is outdated", i)
			}
		}
	})
}

func TestAnEvictionUsesTheSpare(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		before := w.slots
		w.terminate(0)
		if w.run(1); w.budget != 0 {
			t.Errorf("the budget allows %d more evictions", w.budget)
		}
		w.settle()
		w.expect(0)
		if want := 2 * before.Owned(0).Len(); w.flips != want {
			t.Errorf("moved %d slots, want %d there and back", w.flips, want)
		}
	})
}

func TestTwoDeletedPodsTakeTurnsOnTheSpare(t *testing.T) {
	w := newWorld(t, 3)
	w.terminate(0)
	w.terminate(1)
	w.settle()
	w.expect(0)
}

func TestWithoutRoomForASpare(t *testing.T) {
	for name, change := range map[string]func(*world){
		"rollout":  func(w *world) { w.template++ },
		"eviction": func(w *world) { w.terminate(0) },
	} {
		t.Run(name, func(t *testing.T) {
			eachWorld(t, func(t *testing.T, w *world) {
				w.room = w.want
				change(w)
				w.settle()
				if w.want > 1 {
					w.expect(0, "SpareDenied")
				} else if !slices.Contains(w.warnings, "ColdRestart") {
					t.Errorf("the only node restarted cold, with the warnings %q", w.warnings)
				}
			})
		})
	}
}

func TestABadImageStopsAtTheSpare(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		before := maps.Clone(w.pods)
		w.template, w.broken[1] = 1, true
		w.run(10 * patienceTicks)
		for i, p := range before {
			if w.pods[i] != p || p.stopsAt != 0 {
				t.Fatalf("pod %d was touched", i)
			}
		}
		if w.flips != 0 || w.budget != 2 {
			t.Errorf("moved %d slots, and the budget is %d with a spare that is not ready", w.flips, w.budget)
		}
		w.template = 2
		w.settle()
		w.expect(0)
	})
}

func TestAPodEvictedDuringABadRolloutReturnsOnTheGoodRevision(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		w.template, w.broken[1] = 1, true
		w.run(2 * patienceTicks)
		last := w.want - 1
		evicted := w.pods[last]
		w.terminate(last)
		w.run(2 * graceTicks)
		if p := w.pods[last]; p == evicted || p.revision != 0 || !w.available(last) || w.held(last) == 0 {
			t.Errorf("pod %d is %+v, and holds %d slots", last, p, w.held(last))
		}
	})
}

func TestACorrectedSpecReplacesPodsThatNeverStarted(t *testing.T) {
	eachWorld(t, func(t *testing.T, w *world) {
		w.broken[0] = true
		w.run(2 * patienceTicks)
		w.template++
		w.settle()
	})
}

func TestACrashedNodeKeepsItsSlotsIfItIsBackInTime(t *testing.T) {
	w := newWorld(t, 3)
	w.stop(1)
	w.settle()
	if w.flips != 0 {
		t.Errorf("moved %d slots", w.flips)
	}
}

func TestALostNodeIsFencedAndItsSlotsGoToTheOthers(t *testing.T) {
	w := newWorld(t, 3)
	lost := &pod{scheduled: true, age: -1000}
	w.pods[1] = lost
	if w.run(patienceTicks); w.flips != 0 {
		t.Fatalf("moved %d slots before the node was overdue", w.flips)
	}
	w.run(1)
	if w.slots.Owned(1).Len() != 0 || lost.stopsAt != 0 {
		t.Fatalf("the map must be stored before the pod is deleted: %+v, %+v", w.slots.Ranges, lost)
	}
	w.run(1)
	if Formers(w.slots)[1] == 0 || w.pods[1] == lost {
		t.Fatalf("the pod must be gone before it is fenced: %+v, %+v", w.slots.Ranges, w.pods[1])
	}
	if w.run(1); len(Formers(w.slots)) != 0 {
		t.Fatalf("the node is not fenced: %+v", w.slots.Ranges)
	}
	w.settle()
	w.expect(0, "NodeLost")
}

func TestASilentNodeKeepsItsSlotsWhileTheOthersScale(t *testing.T) {
	w := newWorld(t, 3)
	before := *w.slots.Owned(1)
	w.pods[1].silent = true
	w.want = 4
	w.run(10 * patienceTicks)
	if *w.slots.Owned(1) != before || w.pods[1].stopsAt != 0 || w.slots.Owned(3).Len() == 0 {
		t.Errorf("the map is %+v and the silent pod %+v", w.slots.Ranges, w.pods[1])
	}
}

func TestTheLargestCacheKeepsAShortMap(t *testing.T) {
	w := newWorld(t, 1)
	for _, w.want = range []int{128, 127, 3, 64} {
		w.settle()
	}
	w.expect(0)
	if len(w.slots.Ranges) > 1000 {
		t.Errorf("the map has %d ranges", len(w.slots.Ranges))
	}
}

func TestRebuildKeepsTheNewestHistory(t *testing.T) {
	older := newWorld(t, 2).slots
	newer := older.Next()
	newer.Flip(admin.AllSlots(), 1)
	if rebuilt := Rebuild([]*admin.SlotMap{older, newer, older}); !sameMap(rebuilt, newer) || rebuilt.Epoch <= newer.Epoch+1 {
		t.Errorf("rebuilt %+v from %+v", rebuilt, newer)
	}
}
