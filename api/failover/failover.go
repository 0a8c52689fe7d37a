// Package failover decides when a node that does not answer can no longer be serving. It does
// no I/O and reads no clock. The operator runs it, and the node's simulation runs it against
// the other half of the protocol, the node's lease.
//
// A node keeps its lease by the word of a majority of the members, or by reading the stored
// map. To fence one, the [Judge] stores a map that revokes it, sees that so many members have
// that map that no majority is left to speak for it, and then waits until its lease has run out.
package failover

import (
	"maps"
	"slices"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// Lease is how long a node may serve after it has asked for a renewal that was granted.
const Lease = 4 * time.Second

// A Pod is what is known of an ordinal. The zero Pod stands for none, or one with no worker.
type Pod struct {
	UID, Worker string
	Created     time.Time
	// Status is the node's last answer, if it answers, and Asked when it was asked for that.
	Status *admin.NodeStatus
	Asked  time.Time
	// Obeys is set if the pod is made like one that is known to keep a lease.
	Obeys bool
	// Stopped is set if the ordinal can have no process with a map from before the epoch in [Awaited].
	Stopped bool
	// Excused is set while the kubelet is expected to restart or remove the node.
	Excused bool
	// Stranded is set if no kubelet looks after the pod.
	Stranded bool
}

// has reports whether every process of the ordinal that may still speak has the map of an epoch.
func (p Pod) has(epoch uint64) bool { return p.Stopped || p.Status != nil && p.Status.Epoch >= epoch }

// lease returns what the node says of its lease, or nil.
func (p Pod) lease() *admin.LeaseStatus {
	if p.Status == nil {
		return nil
	}
	return p.Status.Lease
}

// A Judge keeps the members and the revocations of one Cache. It remembers only since when it
// has been waiting, so a new one, such as the zero Judge, errs on the side of waiting longer.
type Judge struct {
	// cornered has since when no majority speaks for a revoked pod, by the revocation's epoch.
	cornered map[uint64]time.Time
	// accusing has since when each accusation is known.
	accusing map[accusation]time.Time
}

// A review is one call of [Judge.Review].
type review struct {
	next  *admin.SlotMap
	pods  map[int]Pod
	now   time.Time
	again Alarm
}

// Review edits next, which must be the stored map's successor, and be stored only in its place.
// The pods must have been observed before now. It returns when to call again, or the zero time.
func (j *Judge) Review(next *admin.SlotMap, pods map[int]Pod, now time.Time) (again time.Time) {
	r := &review{next: next, pods: pods, now: now}
	j.fence(r)
	if next.Members != nil {
		r.forgetLists()
		j.revoke(r)
	}
	r.keepMembers()
	return r.again.Time()
}

// Awaited returns the ordinals for which [Pod.Stopped] matters now, each with an epoch of m or before.
func Awaited(m *admin.SlotMap) map[int]uint64 {
	var epoch uint64
	var ordinals []int
	for i, revocation := range m.Revoked {
		if !revocation.Fenced {
			epoch, ordinals = max(epoch, revocation.Epoch), append(ordinals, i)
		}
	}
	if members := m.Members; members != nil && (epoch > 0 || len(members.Former) > 0) {
		epoch = max(epoch, members.Since)
		ordinals = slices.AppendSeq(append(ordinals, slices.Concat(lists(members)...)...), maps.Keys(members.Bound))
	}
	awaited := map[int]uint64{}
	for _, i := range ordinals {
		awaited[i] = epoch
	}
	return awaited
}

// after reports whether a time has come, and otherwise asks for a review then.
func (r *review) after(at time.Time) bool { return r.again.Passed(at, r.now) }

func (r *review) ordinals() []int { return slices.Sorted(maps.Keys(r.pods)) }

// revoked reports whether the present pod of an ordinal is.
func (r *review) revoked(i int) bool {
	revocation, ok := r.next.Revoked[i]
	return ok && revocation.Pod == r.pods[i].UID
}

// pending reports whether an ordinal has a revocation that is not fenced yet.
func (r *review) pending(i int) bool {
	revocation, ok := r.next.Revoked[i]
	return ok && !revocation.Fenced
}

func lists(m *admin.Members) [][]int { return append([][]int{m.Nodes}, m.Former...) }

// outvoted reports whether no list would have a majority for node i without the members that oppose it.
func outvoted(i int, lists [][]int, opposes func(member int) bool) bool {
	return !slices.ContainsFunc(lists, func(list []int) bool {
		left := slices.DeleteFunc(slices.Clone(list), func(member int) bool { return member != i && opposes(member) })
		return len(left) > len(list)/2
	})
}
