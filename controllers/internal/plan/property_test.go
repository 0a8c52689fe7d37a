package plan

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/setcache/setcache/api/admin"
)

// TestMain fixes the seed. Pass -rapid.seed=0 -rapid.checks=N to explore.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func drawWorld(t *rapid.T) *world {
	w := newWorld(t, rapid.IntRange(1, 5).Draw(t, "nodes"))
	w.eager = rapid.Bool().Draw(t, "eager")
	return w
}

func TestScalingMovesNoMoreThanItMust(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, rapid.IntRange(1, 20).Draw(t, "from"))
		for _, w.want = range rapid.SliceOfN(rapid.IntRange(1, 20), 1, 3).Draw(t, "to") {
			// At best, each node keeps all that fits its new share, and the odd slots stay where they are.
			kept, odd := 0, admin.SlotCount%w.want
			for _, s := range shares(w.slots, firstOrdinals(w.want)) {
				kept += min(s.slots, admin.SlotCount/w.want)
				if s.slots > admin.SlotCount/w.want && odd > 0 {
					kept, odd = kept+1, odd-1
				}
			}
			w.flips = 0
			w.settle()
			if w.flips != admin.SlotCount-kept || w.coldSlots != 0 {
				t.Fatalf("moved %d slots and lost %d, where %d had to move", w.flips, w.coldSlots, admin.SlotCount-kept)
			}
		}
	})
}

func TestChangesAtAnyMomentKeepEveryEntry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		change(t, w, 1)
		if w.coldSlots != 0 {
			t.Fatalf("lost the entries of %d slots", w.coldSlots)
		}
	})
}

// change makes a few voluntary changes, none to fewer than least nodes, and lets the Cache settle.
func change(t *rapid.T, w *world, least int) {
	for range rapid.IntRange(1, 5).Draw(t, "changes") {
		switch rapid.SampledFrom([]string{"scale", "edit", "revert", "restart", "evict"}).Draw(t, "change") {
		case "scale":
			w.want = rapid.IntRange(least, 5).Draw(t, "nodes")
		case "edit":
			w.template++
		case "revert":
			w.template = w.current
		case "restart":
			w.template++
			w.applied, w.observed = w.template, false
		case "evict":
			if w.budget == 1 && w.looksRolledOut() {
				w.terminate(rapid.IntRange(0, w.pace.Replicas-1).Draw(t, "pod"))
			}
		}
		w.run(rapid.IntRange(1, 20).Draw(t, "ticks"))
	}
	w.settle()
}

func TestConvergesAfterAnyFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		for range rapid.IntRange(1, 8).Draw(t, "faults") {
			strike(t, w)
			w.run(rapid.IntRange(0, 3*patienceTicks).Draw(t, "ticks"))
		}
		heal(t, w)
	})
}

func strike(t *rapid.T, w *world) {
	node := rapid.IntRange(0, 5).Draw(t, "node")
	faults := []string{"scale", "edit", "break", "crash", "delete", "signal", "silence", "cramp", "ration", "refuse", "resize", "delete all", "forget"}
	switch rapid.SampledFrom(faults).Draw(t, "fault") {
	case "scale":
		w.want = node
	case "edit":
		w.template++
	case "break":
		w.template++
		w.broken[w.template] = true
	case "crash":
		w.stop(node)
	case "delete":
		w.terminate(node)
	case "signal":
		w.signal(node)
	case "silence":
		if w.phase(w.pods[node]) == Serving {
			w.pods[node].silent = true
		}
	case "cramp":
		w.room = node
	case "ration":
		w.quota = node
	case "refuse":
		w.template++
		w.refused[w.template] = true
	case "resize":
		w.reshape(w.want, int64(node), true)
	case "delete all":
		w.terminateAll()
	case "forget":
		w.outages, w.witnesses = Outages{}, nil
	}
}

// heal ends every fault, with or without room for a spare, and expects the Cache to settle and rest.
func heal(t *rapid.T, w *world) {
	if w.broken[w.template] || w.refused[w.template] {
		w.template += 100
	}
	for _, p := range w.pods {
		p.silent = false
	}
	w.room = w.want + rapid.IntRange(0, 1).Draw(t, "room for a spare")
	w.quota = w.want + rapid.SampledFrom([]int{1, 1000}).Draw(t, "quota for spares")
	// While a wanted pod has no worker, pods of higher ordinals rightly stand in for it.
	for range 40 {
		if w.run(patienceTicks); w.settled() {
			break
		}
		if w.held(w.want) > 0 && w.pace.Replicas > w.room || w.pace.Replicas > w.want+1 {
			w.room++
		}
		// So they do while quota denies it, and a rollout cannot go on.
		if len(Owners(w.slots)) == w.want && w.current != w.template && w.pace.Replicas > w.quota {
			w.quota++
		}
	}
	w.settle()
	state := w.state()
	if step := Next(state); step.Map != state.Map || step.Pace != state.Pace || len(step.Delete)+len(step.Notes) > 0 || step.MaxUnavailable != 1 {
		t.Fatalf("a settled Cache has the step %+v", step)
	}
}

func TestConvergesFromAnyState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 0)
		ordinal, revision := rapid.IntRange(0, 6), rapid.IntRange(0, 2)
		w.want, w.eager = ordinal.Draw(t, "nodes"), rapid.Bool().Draw(t, "eager")
		w.template, w.applied, w.current = revision.Draw(t, "template"), revision.Draw(t, "applied"), revision.Draw(t, "current")
		w.update = w.applied
		w.broken[revision.Draw(t, "broken")] = true
		w.pace = Pace{Replicas: ordinal.Draw(t, "replicas"), Partition: ordinal.Draw(t, "partition"), NoSpare: rapid.Bool().Draw(t, "no spare")}
		for _, i := range rapid.SliceOf(ordinal).Draw(t, "pods") {
			w.pods[i] = &pod{revision: revision.Draw(t, "revision"), scheduled: true, age: rapid.IntRange(0, readyAt).Draw(t, "age")}
		}
		for range rapid.IntRange(0, 6).Draw(t, "flips") {
			var slots admin.Slots
			first := rapid.IntRange(0, admin.SlotCount-1).Draw(t, "first")
			slots.AddRange(first, rapid.IntRange(first, admin.SlotCount-1).Draw(t, "last"))
			w.slots = w.slots.Next()
			w.slots.Flip(&slots, ordinal.Draw(t, "owner"))
		}
		heal(t, w)
	})
}
