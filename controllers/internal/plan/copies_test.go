package plan

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/setcache/setcache/api/admin"
)

func drawDoubledWorld(t *rapid.T, zones ...string) *world {
	w := doubledWorld(t, rapid.IntRange(2, 7).Draw(t, "nodes"), rapid.SampledFrom(zones).Draw(t, "zones"))
	w.eager, w.full = rapid.Bool().Draw(t, "eager"), rapid.Bool().Draw(t, "full")
	return w
}

var anyZones = []string{"", "a", "ab", "abc", "aab"}

// expectPlaced fails unless the copies of a settled Cache are apart, and no node holds more than it must.
func (w *world) expectPlaced() {
	w.t.Helper()
	p := planner{State: w.state()}
	nodes := firstOrdinals(w.want)
	if level := p.level(nodes); w.slots.MostHeld() > level+slack(level) {
		w.t.Fatalf("a node holds %d slots, where %d would do: %v", w.slots.MostHeld(), level, w)
	}
	for _, r := range w.slots.Ranges {
		if p.domains(nodes).shared(r.Owner, r.Backups[0].Node) {
			w.t.Fatalf("both copies of %+v are in one zone of %q", r, w.zones)
		}
	}
}

func TestVoluntaryChangesAtAnyMomentKeepTwoCopies(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawDoubledWorld(t, anyZones...)
		change(t, w, 3)
		if w.expectPlaced(); w.fewestCopies < 2 && !w.hurried || w.coldSlots+w.lostSlots != 0 {
			t.Fatalf("some slot had %d copies, and %d moves were cut short", w.fewestCopies, w.coldSlots)
		}
	})
}

func TestAFullCacheWithTwoCopiesIsNeverSmallerOnTheWayThanAtEitherEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawDoubledWorld(t, anyZones...)
		for range 3 {
			before := w.slots.MostHeld()
			w.mostHeld = before
			switch rapid.SampledFrom([]string{"grow", "shrink", "roll", "drain"}).Draw(t, "change") {
			case "grow":
				w.want += rapid.IntRange(1, 3).Draw(t, "more")
			case "shrink":
				w.want = rapid.IntRange(min(3, w.want), w.want).Draw(t, "fewer")
			case "roll":
				w.template++
			case "drain":
				w.terminate(rapid.IntRange(0, w.want-1).Draw(t, "pod"))
			}
			w.settle()
			w.expectPlaced()
			if ends := max(before, w.slots.MostHeld()); w.mostHeld > ends+slack(ends) || w.fewestCopies < 2 {
				t.Fatalf("a node held %d slots between %d and %d, and some slot had %d copies", w.mostHeld, before, w.slots.MostHeld(), w.fewestCopies)
			}
		}
	})
}

func TestASpareInheritsBothRoles(t *testing.T) {
	for nodes := 2; nodes <= 6; nodes++ {
		w := doubledWorld(t, nodes, "a")
		before, ranges := w.slots.MostHeld(), len(w.slots.Ranges)
		w.template++
		w.settle()
		w.terminate(0)
		w.settle()
		if w.mostHeld != before || len(w.slots.Ranges) > ranges {
			t.Errorf("of %d nodes, one held %d slots instead of %d, and %d ranges became %d", nodes, w.mostHeld, before, ranges, len(w.slots.Ranges))
		}
	}
}

func TestOneFaultAtATimeLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawDoubledWorld(t, anyZones...)
		for range 3 {
			before, node := w.slots.MostHeld(), rapid.IntRange(0, w.want-1).Draw(t, "node")
			w.mostHeld = before
			switch rapid.SampledFrom([]string{"crash", "lose", "signal", "drain without room", "roll without room"}).Draw(t, "fault") {
			case "crash":
				w.stop(node)
			case "lose":
				w.lose(node)
			case "signal":
				w.signal(node)
			case "drain without room":
				w.room = w.want
				w.terminate(node)
			case "roll without room":
				w.room = w.want
				w.template++
			}
			w.run(rapid.IntRange(1, 8*patienceTicks).Draw(t, "ticks"))
			w.room = 1000
			w.settle()
			if w.lostSlots != 0 || w.full && w.mostHeld > before+slack(before) {
				t.Fatalf("lost %d slots, and a node held %d instead of %d", w.lostSlots, w.mostHeld, before)
			}
		}
	})
}

// lose takes a node away with its worker, so that its next pod finds none.
func (w *world) lose(i int) {
	w.stop(i)
	delete(w.pods, i)
	w.room = len(w.pods)
}

func TestACrashDuringAVoluntaryChangeLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawDoubledWorld(t, anyZones...)
		w.want = rapid.IntRange(3, 7).Draw(t, "new nodes")
		w.template += rapid.IntRange(0, 1).Draw(t, "edits")
		w.run(rapid.IntRange(1, 40).Draw(t, "ticks"))
		w.stop(rapid.IntRange(0, w.want).Draw(t, "node"))
		if w.settle(); w.lostSlots != 0 {
			t.Fatalf("lost %d slots", w.lostSlots)
		}
	})
}

func TestAWorkerThatDiesDuringADrainOrARolloutLosesNothing(t *testing.T) {
	for name, begin := range map[string]func(*world){"drain": func(w *world) { w.terminate(2) }, "rollout": func(w *world) { w.template++ }} {
		for ticks := range 25 {
			w := doubledWorld(t, 3, "abc")
			begin(w)
			w.run(ticks)
			s := w.state()
			s.Nodes[0] = Node{Phase: Down, Revoked: true, Fenced: true}
			p := planner{State: s, step: Next(s)}
			for _, r := range p.step.Map.Ranges {
				source := r.Owner
				if r.Promoted == 0 && len(r.Backups) > 0 {
					source = r.Backups[0].Node
				}
				if r.Flipped <= s.Map.Epoch || !slices.Equal(r.Former, []int{0}) || w.hasAll(source, r) {
					continue
				}
				t.Errorf("%d ticks into a %s, slots %+v start from a copy that is not filled", ticks, name, r)
			}
		}
	}
}

func TestASlotWhoseEntriesComeFromItsBackupHasOneCopy(t *testing.T) {
	w := doubledWorld(t, 3, "a")
	for w.terminate(2); Moving(w.slots) == 0; {
		w.run(1)
	}
	s := w.state()
	s.Nodes[2] = Node{Phase: Down, Revoked: true, Fenced: true}
	if got, want := Next(s).Coverage.Single, Moving(w.slots)+w.slots.Backed(2).Len(); got != want {
		t.Errorf("%d slots count as having one copy, not %d", got, want)
	}
}

func TestGoingBackToOneCopyWaitsForACrashedOwner(t *testing.T) {
	for name, edit := range map[string]func(*world){"copies": func(w *world) { w.copies = 1 }, "replicas": func(w *world) { w.want = 1 }} {
		w := doubledWorld(t, 3, "a")
		w.stop(1)
		edit(w)
		w.run(2 * patienceTicks)
		if w.settle(); w.lostSlots != 0 {
			t.Errorf("lowering %s lost %d slots", name, w.lostSlots)
		}
	}
}

func TestADrainKeepsTwoCopiesWhileALateSpareIsFilled(t *testing.T) {
	for delay := 10; delay <= 15; delay++ {
		w := doubledWorld(t, 3, "a")
		w.room = 3
		w.terminate(2)
		w.run(delay)
		w.room = 1000
		if w.settle(); w.fewestCopies < 2 {
			t.Errorf("with a spare after %d of %d ticks, some slot had one copy", delay, graceTicks)
		}
	}
}

func TestTwoCopiesConvergeAfterAnyFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawDoubledWorld(t, anyZones...)
		for range rapid.IntRange(1, 8).Draw(t, "faults") {
			strike(t, w)
			w.copies = rapid.SampledFrom([]int{2, 2, 2, 1}).Draw(t, "copies")
			w.run(rapid.IntRange(0, 3*patienceTicks).Draw(t, "ticks"))
		}
		heal(t, w)
	})
}

func TestAfterAFailoverCopiesAreRefilledOnlyIfTheyFit(t *testing.T) {
	for _, full := range []bool{false, true} {
		w := doubledWorld(t, 4, "a")
		w.full = full
		w.lose(1)
		w.run(4 * patienceTicks)
		want := Coverage{}
		if full {
			want = Coverage{Single: admin.SlotCount / 2, NoRoom: true}
		}
		if w.coverage != want || w.lostSlots != 0 || w.budget != 1 {
			t.Errorf("full: %t; the coverage is %+v, %d slots are lost, and the budget is %d", full, w.coverage, w.lostSlots, w.budget)
		}
	}
}

func TestACrashedNodeIsWaitedFor(t *testing.T) {
	w := doubledWorld(t, 4, "a")
	owned, backed := *w.slots.Owned(1), *w.slots.Backed(1)
	w.stop(1)
	if w.run(1); w.slots.Backed(1).Len() != 0 {
		t.Error("writes wait for a backup that is down")
	}
	if w.settle(); *w.slots.Owned(1) != owned || *w.slots.Backed(1) != backed || w.flips != 0 {
		t.Errorf("it came back to other slots: %v", w)
	}
}

func TestASilentNodeKeepsBothRoles(t *testing.T) {
	w := doubledWorld(t, 3, "a")
	before := w.slots.Ranges
	w.pods[1].silent = true
	w.run(4 * patienceTicks)
	if !sameMap(&admin.SlotMap{Ranges: before}, &admin.SlotMap{Ranges: w.slots.Ranges}) || w.budget != 1 || w.coverage.Single == 0 {
		t.Errorf("the budget is %d, and the coverage %+v: %v", w.budget, w.coverage, w)
	}
}

func TestAPodOfAnOldImageEndsAllBackups(t *testing.T) {
	w := doubledWorld(t, 3, "a")
	w.template, w.oldImage[1] = 1, true
	for !w.up(3) {
		w.run(1)
	}
	if w.run(1); w.slots.MostHeld() != 0 {
		t.Errorf("the map still has backups: %v", w)
	}
	w.settle()
	w.template++
	if w.settle(); w.lostSlots != 0 {
		t.Errorf("lost %d slots", w.lostSlots)
	}
}

func TestASecondCopyWaitsForTheMemoryThatComesWithIt(t *testing.T) {
	w := doubledWorld(t, 3, "a")
	w.copies, w.full = 1, true
	w.settle()
	w.copies = 2
	w.reshape(3, 2*w.maxBytes, true)
	for w.slots.MostHeld() == 0 && w.tick < 1000 {
		w.run(1)
	}
	if i := slices.IndexFunc(Owners(w.slots), func(i int) bool { return w.limit(i) < w.maxBytes }); i >= 0 {
		t.Errorf("backups came while an owner was small: %v", w)
	}
	w.settle()
}

func TestLowerLimitsWaitUntilTheBackupsHaveSpread(t *testing.T) {
	w := doubledWorld(t, 3, "a")
	w.reshape(6, w.maxBytes/2, false)
	for w.stored != w.maxBytes && w.tick < 1000 {
		w.run(1)
	}
	if w.stored != w.maxBytes || w.slots.MostHeld() != evenLevel(6) {
		t.Errorf("the limit fell to %d with %d slots on a node", w.stored, w.slots.MostHeld())
	}
}

func TestARebuiltMapHasNoBackups(t *testing.T) {
	if rebuilt := Rebuild([]*admin.SlotMap{doubledWorld(t, 3, "").slots}); rebuilt.MostHeld() != 0 {
		t.Errorf("the map is %+v", rebuilt)
	}
}

func TestTheMapOfALargeCacheStaysShort(t *testing.T) {
	w := doubledWorld(t, 100, "abc")
	expect := func(when string, mostBytes int) {
		w.expectPlaced()
		if text, err := json.Marshal(w.slots); err != nil || len(text) > mostBytes {
			t.Errorf("%s the map has %d bytes in %d ranges: %v", when, len(text), len(w.slots.Ranges), err)
		} else {
			t.Logf("%s the map has %d bytes in %d ranges", when, len(text), len(w.slots.Ranges))
		}
	}
	expect("at first", 64<<10)
	backups := map[pair]bool{}
	counts := map[int]int{}
	for _, r := range w.slots.Ranges {
		if both := (pair{r.Owner, r.Backups[0].Node}); !backups[both] {
			backups[both] = true
			counts[r.Owner]++
		}
	}
	for owner, count := range counts {
		if count < fanOut || count > 3*fanOut {
			t.Errorf("node %d has %d backups", owner, count)
		}
	}
	for _, w.want = range []int{128, 90, 100} {
		w.settle()
	}
	expect("after scaling", 256<<10)
}
