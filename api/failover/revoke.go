package failover

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// How long accusations must last.
const (
	// answerTime lets the accused answer the operator, whose last word from it may be old.
	answerTime = 500 * time.Millisecond
	// relinkTime is for one that does answer. It lets links come back after the network has.
	relinkTime = 2500 * time.Millisecond
	// quarrelTime is for one that answers, and is accused by a single node or by too few.
	quarrelTime = 10 * time.Second
)

// tokenTime outlasts the 10 s for which the API server goes on taking the token of a deleted pod.
// Until then only its revocation keeps a node from starting there, so none may take that one's place.
const tokenTime = 16 * time.Second

// An accusation is that one member calls another silent.
type accusation struct{ by, of int }

// revoke picks at most one pod. That changes the members, so the others are judged anew.
// The choice is never a matter of safety: a wrong one only costs that node's entries.
func (j *Judge) revoke(r *review) {
	j.hearAccusations(r)
	quarreller, quarrel := j.quarreller(r)
	suspects := slices.DeleteFunc(r.ordinals(), func(i int) bool {
		wanted := r.pods[i].Stranded || !r.pods[i].Excused && (j.agreedOn(r, i) || quarrel && i == quarreller)
		return !wanted || !r.fenceable(i)
	})
	if len(suspects) == 0 {
		return
	}
	if r.next.Revoked == nil {
		r.next.Revoked = map[int]admin.Revocation{}
	}
	worst := slices.MaxFunc(suspects, func(a, b int) int { return cmp.Or(cmp.Compare(r.ailment(a), r.ailment(b)), cmp.Compare(a, b)) })
	pod := r.pods[worst]
	r.next.Revoked[worst] = admin.Revocation{Epoch: r.next.Epoch, Pod: pod.UID, Worker: pod.Worker, Time: r.now.Unix()}
}

// hearAccusations notes those of the members that know the list in force.
func (j *Judge) hearAccusations(r *review) {
	accusing := map[accusation]time.Time{}
	for _, by := range r.next.Members.Nodes {
		if pod := r.pods[by]; pod.lease() != nil && pod.has(r.next.Members.Since) {
			for _, of := range pod.lease().Silent {
				accusing[accusation{by, of}] = cmp.Or(j.accusing[accusation{by, of}], r.now)
			}
		}
	}
	j.accusing = accusing
}

// agreedOn reports whether so many members accuse node i that the rest are no majority.
func (j *Judge) agreedOn(r *review, i int) bool {
	members := r.next.Members.Nodes
	return slices.Contains(members, i) && outvoted(i, [][]int{members}, func(by int) bool {
		switch since, accused := j.accusing[accusation{by, i}]; {
		case !accused:
			return false
		case r.answeredSince(i, since):
			return len(members) > 2 && r.after(since.Add(relinkTime))
		default:
			return r.after(since.Add(answerTime))
		}
	})
}

// quarreller returns whom to give up among the parties to lasting accusations, if there are any:
// one without slots, or else the one that ails most, or else the one with the most quarrels.
func (j *Judge) quarreller(r *review) (node int, ok bool) {
	quarrels := map[int]int{}
	for a, since := range j.accusing {
		if r.answeredSince(a.of, since) && !r.pods[a.of].Excused && r.after(since.Add(quarrelTime)) {
			quarrels[a.by]++
			quarrels[a.of]++
		}
	}
	parties := slices.Collect(maps.Keys(quarrels))
	if empty := slices.DeleteFunc(slices.Clone(parties), r.next.Involves); len(empty) > 0 {
		parties = empty
	}
	if len(parties) == 0 {
		return 0, false
	}
	return slices.MaxFunc(parties, func(a, b int) int {
		return cmp.Or(cmp.Compare(r.ailment(a), r.ailment(b)), cmp.Compare(quarrels[a], quarrels[b]), cmp.Compare(a, b))
	}), true
}

func (r *review) answeredSince(i int, since time.Time) bool {
	return r.pods[i].Status != nil && r.pods[i].Asked.After(since)
}

// ailment ranks a node that does not answer above one without a lease, and that above the rest.
func (r *review) ailment(i int) int {
	switch lease := r.pods[i].lease(); {
	case lease == nil:
		return 2
	case lease.Lapsed:
		return 1
	default:
		return 0
	}
}

// fenceable reports whether a revocation of the present pod would be sound, and could be seen through.
func (r *review) fenceable(i int) bool {
	pod, bound := r.pods[i], r.next.Members.Bound[i]
	if pod.UID == "" || r.revoked(i) || r.pending(i) {
		return false
	}
	if _, follows := r.next.Revoked[i]; follows && !r.after(pod.Created.Add(tokenTime)) {
		return false
	}
	// A pod that follows a bound one has started within the era. One that holds no slots may have
	// started earlier, but gets none without the revocation.
	obliged := bound == pod.UID || pod.Obeys && (bound != "" || !r.next.Involves(i))
	return obliged && outvoted(i, lists(r.next.Members), func(member int) bool {
		return r.pods[member].UID == "" || r.pods[member].Status != nil
	})
}
