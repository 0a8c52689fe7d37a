package plan

import (
	"maps"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// State is all that a decision rests on.
type State struct {
	// Want is the number of nodes in the spec. It is also the ordinal of the first spare pod.
	Want int
	// Copies is how many the spec asks for of each entry.
	Copies int
	// Limits are those that the spec gives each node, and StoredLimits those that nodes were last given.
	Limits, StoredLimits Limits
	// MostBytes is all that a node can hold in the memory limit that the spec names, or 0 if it names none.
	MostBytes int64
	// Map is the stored slot map.
	Map *admin.SlotMap
	// Members and Revoked are what package failover has decided for the next map.
	Members *admin.Members
	Revoked map[int]admin.Revocation
	// Nodes holds the nodes by ordinal. One that is left out is absent.
	Nodes map[int]Node
	// Pace is what the StatefulSet holds now.
	Pace Pace

	// Revision names the newest pod template. It is empty until the StatefulSet
	// controller has seen the last change to the StatefulSet.
	Revision string
	// Rolling is set while a pod below the partition would return on an older revision.
	Rolling bool
	// Retemplated is set if this step comes with a new pod template.
	Retemplated bool
}

// Pace is the part of the StatefulSet through which the operator steers its controller.
type Pace struct {
	// Nodes is the number of nodes that the last step aimed at. Replicas adds the spares, and
	// the pods that are still handing over.
	Nodes, Replicas int
	// Partition is the lowest ordinal that may be replaced by the newest revision.
	Partition int
	// Revision is the one being rolled out, for which Partition and NoSpare were decided.
	Revision string
	// NoSpare records that the rollout was denied its spare pod. Left waiting, the spare
	// would take the room of the first pod to be replaced.
	NoSpare bool
}

// A Phase says how far a node is from serving.
type Phase int

// The phases of a node.
const (
	Absent      Phase = iota // There is no pod.
	Unscheduled              // The pod has no worker.
	Down                     // The kubelet says that the node is not running.
	Silent                   // The kubelet last said that it runs, but it does not answer.
	Starting                 // It answers, but the Service sends it no clients.
	Serving
)

// A Node is what is known of one ordinal.
type Node struct {
	Phase Phase
	IP    string
	// Worker and Zone say where its pod runs, as far as that is known.
	Worker, Zone string
	// Status is the node's last answer, if it answers.
	Status *admin.NodeStatus

	// Outdated is set if the pod is not of the newest revision.
	Outdated bool
	// Terminating is set once the node has been told to stop, Hurried once it has used up the
	// time in which it can wait for a spare, and Expiring once it may soon be gone.
	Terminating, Hurried, Expiring bool
	// Signalled is set if it was told with no deletion, as when its worker shuts down.
	// Nothing then says how long it has.
	Signalled bool
	// Overdue is set once the ordinal has been out of service for too long, and Denied
	// once it has been absent or unscheduled for too long.
	Overdue, Denied bool
	// Obstacle is what keeps its pod from running.
	Obstacle Obstacle
	// Fenced is set if no process of this ordinal can hold a map older than [State.Map].
	Fenced bool
	// Revoked is set if its pod is among [State.Revoked]. It then counts as Down.
	Revoked bool
}

// Answers reports whether the node answers the operator.
func (n Node) Answers() bool { return n.Phase >= Starting }

// Staying reports whether the node serves and has not been told to stop.
func (n Node) Staying() bool { return n.Phase == Serving && !n.Terminating }

// leaving reports whether the node has been told to stop, and can still hand over.
func (n Node) leaving() bool { return n.Terminating && n.Answers() }

// shutOut reports whether the node's pod has been denied for so long that it is worth losing
// entries to make room.
func (n Node) shutOut() bool { return n.Denied && n.Overdue }

// awaited reports whether the node is out of service, but expected back.
func (n Node) awaited() bool { return !n.Staying() && !n.Overdue }

// ordinals returns those of the known nodes, in order.
func (s *State) ordinals() []int { return slices.Sorted(maps.Keys(s.Nodes)) }

// lost reports whether to stop waiting for node i.
func (s *State) lost(i int) bool {
	node := s.Nodes[i]
	return node.Revoked || node.Phase <= Down && node.Overdue || node.Phase <= Unscheduled && i >= s.Want
}

// Excused reports whether the kubelet is expected to restart or remove node i in a moment.
func (s *State) Excused(i int) bool {
	node := s.Nodes[i]
	done := node.Terminating && !s.Map.Involves(i)
	return !node.Overdue && (node.Phase == Down || node.Phase == Starting || done)
}

// Owners returns the nodes that own slots, in order.
func Owners(m *admin.SlotMap) []int {
	var owners []int
	for _, r := range m.Ranges {
		if r.Owner != admin.NoOwner {
			owners = append(owners, r.Owner)
		}
	}
	slices.Sort(owners)
	return slices.Compact(owners)
}

// Formers returns the nodes that slots are moving from, each with the epoch of the last such flip.
func Formers(m *admin.SlotMap) map[int]uint64 {
	formers := map[int]uint64{}
	for _, r := range m.Ranges {
		for _, i := range r.Former {
			formers[i] = max(formers[i], r.Flipped)
		}
	}
	return formers
}

// Moving counts the slots whose owner has not reported them settled.
func Moving(m *admin.SlotMap) int {
	count := 0
	for _, r := range m.Ranges {
		if r.Flipped != 0 && r.Owner != admin.NoOwner {
			count += size(r)
		}
	}
	return count
}
