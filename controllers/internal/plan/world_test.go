package plan

import (
	"fmt"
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
	quota    int          // how many pods are admitted
	refused  map[int]bool // revisions whose pods are not admitted
	// maxBytes is the spec's, stored the one that nodes were last given, and memory what the pods of a revision can hold.
	maxBytes, stored int64
	memory           map[int]int64
	// usedBytes is what each node says that it holds.
	usedBytes int64
	// copies is the spec's. Pods of the oldImage revisions can keep none.
	copies   int
	oldImage map[int]bool
	// zones are those of the ordinals, in turn. Each pod has a worker of its own.
	zones string
	// full is set if every node holds all that its limit allows. Otherwise it holds usedBytes.
	full bool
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
	// leastRoom is the lowest limit that a node has had for each slot that it held.
	leastRoom float64
	ledger
}

type pod struct {
	revision, age     int
	scheduled, silent bool
	startedAt         int  // the tick at which its node last began to answer
	stopsAt           int  // 0 unless it is terminating
	signalled         bool // it terminates with no deletion, and will restart in place
}

// newWorld returns a settled Cache of want nodes.
func newWorld(t failer, want int) *world {
	w := &world{
		t: t, want: want, room: 1000, quota: 1000, refused: map[int]bool{}, memory: map[int]int64{}, broken: map[int]bool{}, pods: map[int]*pod{},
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
	w.t.Fatalf("never settled: %v", w)
}

func (w *world) String() string {
	text := fmt.Sprintf("want %d of revision %d (from %d), room %d, quota %d, pace %+v", w.want, w.template, w.current, w.room, w.quota, w.pace)
	for i := range max(w.want, w.pace.Replicas) {
		text += fmt.Sprintf("; node %d owns %d and holds %d, and backs up %d: %+v", i, w.slots.Owned(i).Len(), w.held(i), w.slots.Backed(i).Len(), w.pods[i])
	}
	return text
}

func (w *world) settled() bool {
	if len(w.pods) != w.want || w.pace != (Pace{Nodes: w.want, Replicas: w.want, Partition: w.want}) || !w.observed || w.current != w.template || w.stored != w.maxBytes {
		return false
	}
	for i := range w.want {
		share := shares(w.slots, []int{i})[0].slots
		if p := w.pods[i]; w.phase(p) != Serving || p.stopsAt != 0 || p.revision != w.template ||
			!w.fair(share) {
			return false
		}
	}
	return Moving(w.slots) == 0 && len(Formers(w.slots)) == 0 && w.copiesSettled()
}

// fair reports whether a node may be left with so many slots. Backups can stand in the way of even shares.
func (w *world) fair(share int) bool {
	if w.doubling() {
		return share >= admin.SlotCount/w.want/2
	}
	return share >= admin.SlotCount/w.want && share <= divideUp(admin.SlotCount, w.want)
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
		Copies: w.copies, Want: w.want, Map: w.slots, Pace: w.pace, Nodes: map[int]Node{},
		Limits: Limits{Bytes: w.maxBytes}, StoredLimits: Limits{Bytes: w.stored},
		Rolling: w.current != w.update, Retemplated: w.applied != w.template,
	}
	if w.copies > 0 {
		s.Members = &admin.Members{Era: 1, Since: 1, Nodes: []int{0}}
	}
	if w.observed && !s.Retemplated {
		s.Revision = "revision-" + strconv.Itoa(w.update)
	}
	for i := range max(w.want, w.pace.Replicas) {
		s.Nodes[i] = Node{Obstacle: w.admit(i)}
	}
	for i, p := range w.pods {
		node := Node{Phase: w.phase(p), Outdated: s.Retemplated || p.revision != w.update, Terminating: p.stopsAt != 0}
		node.Hurried, node.Signalled = node.Terminating && p.stopsAt-w.tick <= graceTicks/2, p.signalled
		node.Expiring = node.Terminating && p.stopsAt-w.tick <= graceTicks/4
		if w.zones != "" {
			node.Worker, node.Zone = strconv.Itoa(i), string(w.zones[i%len(w.zones)])
		}
		if node.Answers() {
			node.Status = w.status(i)
		}
		if !p.scheduled {
			node.Obstacle = Obstacle{WorkersFull, "The workers are full."}
		}
		s.Nodes[i] = node
	}
	w.outages.Mark(s.Nodes, strconv.Itoa(w.update), time.Unix(int64(w.tick), 0), Patience{
		Service: patienceTicks * time.Second, Worker: 2 * patienceTicks * time.Second, Refusal: patienceTicks / 2 * time.Second,
	})
	w.fence(s.Nodes)
	return s
}

// revisionFor returns the revision of which the StatefulSet controller makes pod i.
func (w *world) revisionFor(i int) int {
	if i < w.pace.Partition {
		return w.current
	}
	return w.update
}

// admit is the API server's answer to the creation of pod i.
func (w *world) admit(i int) Obstacle {
	switch {
	case w.refused[w.revisionFor(i)]:
		return Obstacle{Refused, "A policy forbids it."}
	case len(w.pods) > w.quota:
		return Obstacle{QuotaTooSmall, "The quota is exceeded."}
	case len(w.pods) == w.quota:
		return Obstacle{QuotaFull, "The quota is used up."}
	}
	return Obstacle{}
}

// limit returns the maxBytes that node i runs.
func (w *world) limit(i int) int64 {
	if memory, ok := w.memory[w.pods[i].revision]; ok {
		return min(w.stored, memory)
	}
	return w.stored
}

// status settles a move once it has had its time, and every former owner can say that it stopped.
func (w *world) status(i int) *admin.NodeStatus {
	status := &admin.NodeStatus{Node: i, Epoch: w.slots.Epoch, Settings: admin.Settings{MaxBytes: w.limit(i)}}
	status.Store.Bytes = w.usedBytes
	for _, r := range w.slots.Ranges {
		if r.Owner == i && r.Flipped != 0 && w.tick >= w.flippedAt[r.Flipped]+moveTicks &&
			!slices.ContainsFunc(r.Former, func(former int) bool { return w.phase(w.pods[former]) < Starting }) {
			status.Settled.AddRange(r.First, r.Last)
		}
	}
	w.addCopies(status)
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
	w.checkCopies(state, step)
	if step.Pace.Replicas != w.pace.Replicas || step.Pace.Partition != w.pace.Partition || state.Retemplated {
		w.observed = false
	}
	w.pace, w.applied, w.budget = step.Pace, w.template, step.MaxUnavailable
	if !step.KeepLimits {
		w.stored = w.maxBytes
	}
	for i := range w.pods {
		if held := w.held(i); held > 0 {
			w.leastRoom = min(w.leastRoom, float64(w.limit(i))/float64(held))
		}
	}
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
		abandoned := !slices.ContainsFunc(firstOrdinals(s.Want), func(i int) bool { return s.Nodes[i].Staying() })
		if r.Owner == admin.NoOwner && s.Want > 0 && !abandoned || r.Owner != admin.NoOwner && s.Want == 0 {
			w.t.Fatalf("with %d nodes, slots %d-%d have owner %d", s.Want, r.First, r.Last, r.Owner)
		}
		for _, old := range s.Map.Ranges {
			common := min(r.Last, old.Last) - max(r.First, old.First) + 1
			if common > 0 && old.Owner != admin.NoOwner && r.Owner == admin.NoOwner && s.Want > 0 {
				w.coldSlots += common
			}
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
			if w.admit(i).Seen() {
				return // It does nothing more once a creation has failed.
			}
			w.pods[i] = &pod{revision: w.revisionFor(i)}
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

func (w *world) signal(i int) {
	if w.available(i) {
		w.terminate(i)
		w.pods[i].signalled = true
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
		case p.stopsAt != 0 && (w.phase(p) < Starting || w.tick >= p.stopsAt || w.held(i)+w.slots.Backed(i).Len() == 0):
			if w.stop(i); p.signalled {
				p.stopsAt, p.signalled = 0, false
			} else {
				delete(w.pods, i)
			}
		case p.scheduled:
			if p.age++; p.age == answersAt {
				p.startedAt = w.tick
			}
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
		w.forget(i)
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
