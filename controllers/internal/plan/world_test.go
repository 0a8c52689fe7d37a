package plan

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// The world's durations, in ticks of a second.
const (
	patienceTicks = 8
	graceTicks    = 40
	answersAt     = 2 // a pod's age when its node answers
	readyAt       = 3
	moveTicks     = 2
)

// A failer is a test, with or without rapid.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A world is a model of a StatefulSet's controller, its pods and their nodes, with the planner in the loop.
type world struct {
	t    failer
	tick int

	want     int
	template int          // the revision that the spec asks for
	broken   map[int]bool // revisions whose pods never start
	room     int          // how many pods get a worker
	// eager selects the controller of Kubernetes 1.37, which also replaces unready pods.
	eager bool

	pace     Pace
	applied  int // the revision in the StatefulSet
	update   int // the one that its controller has last seen
	current  int // the one for pods below the partition
	observed bool
	pods     map[int]*pod
	budget   int

	slots     *admin.SlotMap
	flippedAt map[uint64]int // ticks by epoch
	outages   Outages
	witnesses map[int]*pod

	// What has happened so far.
	warnings                   []string
	flips, coldSlots, peakPods int
}

type pod struct {
	revision, age     int
	scheduled, silent bool
	stopsAt           int // 0 unless it is terminating
}

// newWorld returns a settled Cache of want nodes.
func newWorld(t failer, want int) *world {
	w := &world{
		t: t, want: want, room: 1000, broken: map[int]bool{}, pods: map[int]*pod{},
		slots: admin.NewSlotMap(), flippedAt: map[uint64]int{}, witnesses: map[int]*pod{},
	}
	w.settle()
	w.flips, w.peakPods = 0, 0
	return w
}

func (w *world) run(ticks int) {
	for range ticks {
		w.tick++
		w.operate()
		w.control()
		w.runPods()
	}
}

// settle runs until the Cache matches its spec, and fails if it never does.
func (w *world) settle() {
	w.t.Helper()
	for range 600 {
		if w.run(1); w.settled() {
			return
		}
	}
	w.t.Fatalf("never settled: want %d, pace %+v, nodes %+v, ranges %+v", w.want, w.pace, w.state().Nodes, w.slots.Ranges)
}

func (w *world) settled() bool {
	if len(w.pods) != w.want || w.pace != (Pace{Replicas: w.want, Partition: w.want}) || !w.observed || w.current != w.template {
		return false
	}
	for i := range w.want {
		share := shares(w.slots, []int{i})[0].slots
		if p := w.pods[i]; w.phase(p) != Serving || p.stopsAt != 0 || p.revision != w.template ||
			share < admin.SlotCount/w.want || share > (admin.SlotCount+w.want-1)/w.want {
			return false
		}
	}
	return Moving(w.slots) == 0 && len(Formers(w.slots)) == 0
}

func (w *world) phase(p *pod) Phase {
	switch {
	case p == nil:
		return Absent
	case !p.scheduled:
		return Unscheduled
	case p.silent:
		return Silent
	case p.age < answersAt || w.broken[p.revision]:
		return Down
	case p.age < readyAt:
		return Starting
	}
	return Serving
}

func (w *world) state() State {
	s := State{
		Want: w.want, Map: w.slots, Pace: w.pace, Nodes: map[int]Node{},
		Rolling: w.current != w.update, Retemplated: w.applied != w.template,
	}
	if w.observed && !s.Retemplated {
		s.Revision = "revision-" + strconv.Itoa(w.update)
	}
	for i := range max(w.want, w.pace.Replicas) {
		s.Nodes[i] = Node{}
	}
	for i, p := range w.pods {
		node := Node{Phase: w.phase(p), Outdated: s.Retemplated || p.revision != w.update, Terminating: p.stopsAt != 0}
		node.Hurried = node.Terminating && p.stopsAt-w.tick <= graceTicks/2
		if node.Answers() {
			node.Status = w.status(i)
		}
		s.Nodes[i] = node
	}
	w.outages.Mark(s.Nodes, strconv.Itoa(w.update), time.Unix(int64(w.tick), 0), Patience{patienceTicks * time.Second, 2 * patienceTicks * time.Second})
	w.fence(s.Nodes)
	return s
}

// status settles a move once it has had its time, and every former owner can say that it stopped.
func (w *world) status(i int) *admin.NodeStatus {
	status := &admin.NodeStatus{Node: i, Epoch: w.slots.Epoch}
	for _, r := range w.slots.Ranges {
		if r.Owner == i && r.Flipped != 0 && w.tick >= w.flippedAt[r.Flipped]+moveTicks &&
			!slices.ContainsFunc(r.Former, func(former int) bool { return w.phase(w.pods[former]) < Starting }) {
			status.Settled.AddRange(r.First, r.Last)
		}
	}
	return status
}

func (w *world) fence(nodes map[int]Node) {
	witnesses := map[int]*pod{}
	for i := range Formers(w.slots) {
		if node := nodes[i]; !node.Answers() {
			if witnesses[i] = w.witnesses[i]; witnesses[i] == nil {
				witnesses[i] = w.pods[i]
			}
			node.Fenced = node.Phase <= Unscheduled || witnesses[i] != w.pods[i]
			nodes[i] = node
		}
	}
	w.witnesses = witnesses
}

// operate takes one step, and checks the rules that hold for every step.
func (w *world) operate() {
	state := w.state()
	step := Next(state)
	if step.Map != w.slots {
		w.checkFlips(state, step.Map)
		w.slots, w.flippedAt[step.Map.Epoch] = step.Map, w.tick
	}
	if step.Pace.Replicas != w.pace.Replicas || step.Pace.Partition != w.pace.Partition || state.Retemplated {
		w.observed = false
	}
	w.pace, w.applied, w.budget = step.Pace, w.template, step.MaxUnavailable
	if Moving(w.slots) > 0 && w.budget != 0 {
		w.t.Fatalf("the budget allows %d evictions during a move", w.budget)
	}
	for _, deletion := range step.Delete {
		w.terminate(deletion.Node)
		if p := w.pods[deletion.Node]; deletion.Prompt {
			p.stopsAt = min(p.stopsAt, w.tick+1)
		}
	}
	for _, note := range step.Notes {
		if note.Warning && !slices.Contains(w.warnings, note.Reason) {
			w.warnings = append(w.warnings, note.Reason)
		}
	}
}

func (w *world) checkFlips(s State, next *admin.SlotMap) {
	if err := next.Validate(); err != nil || next.Epoch != s.Map.Epoch+1 {
		w.t.Fatalf("epoch %d follows %d: %v", next.Epoch, s.Map.Epoch, err)
	}
	for _, r := range next.Ranges {
		if (r.Owner == admin.NoOwner) != (s.Want == 0) {
			w.t.Fatalf("with %d nodes, slots %d-%d have owner %d", s.Want, r.First, r.Last, r.Owner)
		}
		for _, old := range s.Map.Ranges {
			common := min(r.Last, old.Last) - max(r.First, old.First) + 1
			if common <= 0 || old.Owner == r.Owner || old.Owner == admin.NoOwner || r.Owner == admin.NoOwner {
				continue
			}
			if !s.Nodes[r.Owner].Staying() || s.Nodes[old.Owner].Phase == Silent || !slices.Contains(r.Former, old.Owner) {
				w.t.Fatalf("slots %+v went from %+v to %+v", r, s.Nodes[old.Owner], s.Nodes[r.Owner])
			}
			w.flips += common
			if status := s.Nodes[old.Owner].Status; old.Flipped != 0 && (status == nil || !status.Settled.Has(old.First)) {
				w.coldSlots += common
			}
		}
	}
}

// control is one sync of the StatefulSet controller.
func (w *world) control() {
	w.update, w.observed = w.applied, true
	done := len(w.pods) == w.pace.Replicas
	unavailable := 0
	for i := range w.pace.Replicas {
		if w.pods[i] == nil {
			w.pods[i] = &pod{revision: w.current}
			if i >= w.pace.Partition {
				w.pods[i].revision = w.update
			}
		}
		if !w.available(i) {
			unavailable++
		}
		done = done && w.available(i) && w.pods[i].revision == w.update
	}
	for i := range w.pods {
		if i >= w.pace.Replicas {
			w.terminate(i)
		}
	}
	if w.peakPods = max(w.peakPods, len(w.pods)); done {
		w.current = w.update
	}
	for i := w.pace.Replicas - 1; i >= w.pace.Partition; i-- {
		outdated := w.pods[i].revision != w.update
		if outdated && (!w.eager || unavailable == 0 || !w.available(i)) {
			w.terminate(i)
			unavailable++
		}
		if !w.eager && !w.available(i) {
			break
		}
	}
}

func (w *world) available(i int) bool { return w.phase(w.pods[i]) == Serving && w.pods[i].stopsAt == 0 }

func (w *world) terminate(i int) {
	if p := w.pods[i]; p != nil && p.stopsAt == 0 {
		p.stopsAt = w.tick + graceTicks
	}
}

// runPods is the scheduler, the kubelets and the nodes. The highest ordinals get a worker
// first, which is the worst case for a rollout.
func (w *world) runPods() {
	placed := 0
	for _, p := range w.pods {
		if p.scheduled {
			placed++
		}
	}
	for _, i := range slices.Backward(slices.Sorted(maps.Keys(w.pods))) {
		switch p := w.pods[i]; {
		case p.silent:
		case p.stopsAt != 0 && (w.phase(p) < Starting || w.tick >= p.stopsAt || w.held(i) == 0):
			w.stop(i)
			delete(w.pods, i)
		case p.scheduled:
			p.age++
		case placed < w.room:
			p.scheduled = true
			placed++
		}
	}
}

// stop ends the process of node i, and counts the slots whose entries end with it.
func (w *world) stop(i int) {
	if p := w.pods[i]; w.phase(p) >= Starting {
		w.coldSlots += w.held(i)
		p.age = 0
	}
}

func (w *world) held(i int) (slots int) {
	for _, r := range w.slots.Ranges {
		if r.Owner == i || r.Owner != admin.NoOwner && slices.Contains(r.Former, i) {
			slots += r.Last - r.First + 1
		}
	}
	return slots
}

// looksRolledOut is what `kubectl rollout status` concludes.
func (w *world) looksRolledOut() bool {
	updated := 0
	for i := range w.pace.Replicas {
		if !w.available(i) {
			return false
		}
		if w.pods[i].revision == w.update {
			updated++
		}
	}
	return updated >= w.pace.Replicas-w.pace.Partition
}
