// Package plan decides the next step of a Cache's scaling, rollout or repair. It does no
// I/O and reads no clock. A step follows from the [State] alone, so the operator can stop
// between any two steps, and a spec may change in the middle of a move.
//
// These rules hold for every step:
//
//   - The map changes only by the edits that [admin.SlotMap] calls safe.
//   - Slots leave a node only for one that is serving, and no more of them than must.
//   - A pod that holds entries goes only when they have somewhere else to be, unless
//     there is no room for a spare pod and no other node.
//   - A pod is deleted to make room only if lack of room has been seen to be the obstacle.
//   - A node that may be running where the operator cannot reach it keeps its slots, until it is revoked.
//   - A backup is replaced by filling another first, and none is added that would evict while nodes are missing.
package plan

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/setcache/setcache/api/admin"
)

// A Step is what to do next, in the order of its fields.
type Step struct {
	// Map is the map to store and then push. It is [State.Map] itself if nothing changed.
	Map *admin.SlotMap
	// KeepLimits postpones lower limits: nodes go on with [State.StoredLimits].
	KeepLimits bool
	Pace       Pace
	// Delete lists the pods to delete.
	Delete []Deletion
	// MaxUnavailable is the disruption budget.
	MaxUnavailable int
	// Coverage describes the copies in Map.
	Coverage Coverage
	// Notes tell the user what the step does.
	Notes []Note
}

// A Deletion asks for the deletion of a node's pod.
type Deletion struct {
	Node int
	// Prompt shortens the grace period, as the node can hand nothing over.
	Prompt bool
	// Force does not wait for the kubelet. It is only for a pod that the step's map calls fenced.
	Force bool
}

// A Note is the text of an Event.
type Note struct {
	Warning         bool
	Reason, Message string
}

// A planner builds one step. Its questions about slots are answered from the step's map.
// Its Want is above the spec's while a scale-down is postponed.
type planner struct {
	State
	step Step
}

// Next returns the step that takes s closer to its spec.
func Next(s State) Step {
	p := planner{State: s, step: Step{Map: s.Map.Next()}}
	p.record()
	p.recordFailovers()
	p.dropBackups()
	p.postponeScaleDown()
	p.roll()
	p.move()
	p.placeBackups()
	p.measureCoverage()
	p.postponeLowerLimits()
	p.resize()
	p.replace()
	p.budget()
	if s.Map.Epoch > 0 && sameMap(p.step.Map, s.Map) { // To a node, epoch 0 means no map.
		p.step.Map = s.Map
	}
	return p.step
}

// record writes what is known of the nodes into the map. It must run before any flip,
// since a fence vouches only for the flips that were already stored.
func (p *planner) record() {
	next := p.step.Map
	next.Addresses = map[int]string{}
	for _, i := range p.ordinals() {
		node := p.Nodes[i]
		if node.IP != "" {
			next.Addresses[i] = node.IP
		}
		if node.Status != nil && slices.ContainsFunc(next.Ranges, func(r admin.Range) bool { return r.Owner == i && r.Flipped != 0 }) {
			next.Settle(node.Status)
		}
		if node.Fenced {
			next.Fence(i)
		}
	}
}

func (p *planner) recordFailovers() {
	p.step.Map.Members, p.step.Map.Revoked = p.Members, p.Revoked
	for _, i := range slices.Sorted(maps.Keys(p.Revoked)) {
		switch revocation, stored := p.Revoked[i], p.Map.Revoked[i]; {
		case revocation.Epoch != stored.Epoch:
			p.warn("FailingOver", "Node %d, on worker %s, is out of touch. Its pod is revoked, and will be replaced.", i, revocation.Worker)
		case revocation.Fenced != stored.Fenced:
			p.tell("Fenced", "The revoked pod of node %d, on worker %s, can serve no more.", i, revocation.Worker)
		}
	}
}

// budget allows one eviction, and none while entries are moving or about to, or a copy is being filled.
func (p *planner) budget() {
	if Moving(p.step.Map) > 0 || len(p.departing()) > 0 || p.step.Coverage.Refilling > 0 {
		return
	}
	p.step.MaxUnavailable = 1
	for i := p.Want; i < p.step.Pace.Replicas; i++ {
		if !p.Nodes[i].Answers() && !p.owns(i) {
			p.step.MaxUnavailable++ // A spare that does not start must not block drains.
		}
	}
}

func (p *planner) tell(reason, format string, args ...any) {
	p.step.Notes = append(p.step.Notes, Note{Reason: reason, Message: fmt.Sprintf(format, args...)})
}

func (p *planner) warn(reason, format string, args ...any) {
	p.step.Notes = append(p.step.Notes, Note{Warning: true, Reason: reason, Message: strings.TrimSpace(fmt.Sprintf(format, args...))})
}

func sameMap(a, b *admin.SlotMap) bool {
	sameRange := func(a, b admin.Range) bool {
		return a.First == b.First && a.Owner == b.Owner && a.Flipped == b.Flipped && slices.Equal(a.Former, b.Former) &&
			a.Promoted == b.Promoted && slices.Equal(a.Backups, b.Backups)
	}
	return slices.EqualFunc(a.Ranges, b.Ranges, sameRange) && maps.Equal(a.Addresses, b.Addresses) &&
		maps.Equal(a.Revoked, b.Revoked) && reflect.DeepEqual(a.Members, b.Members)
}
