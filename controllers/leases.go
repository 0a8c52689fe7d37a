package controllers

import (
	"context"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/failover"
	"github.com/setcache/setcache/controllers/internal/plan"
)

// takeUpTime is how long a kubelet has to report on a pod whose ordinal was revoked within suspectTime.
// A dead worker stays Ready for most of a minute, and spreading favours it for the replacement.
const takeUpTime, suspectTime = 10 * time.Second, 2 * time.Minute

// reviewLeases has the judge decide the next map's members and revocations.
func (p *pass) reviewLeases(context.Context) error {
	next := p.State.Map.Next()
	p.lookAgain(p.judge.Review(next, p.evidence(), time.Now()))
	p.State.Members, p.State.Revoked = next.Members, next.Revoked
	for i, revocation := range next.Revoked {
		if !p.revokedIn(next, i) {
			continue
		}
		p.updateNode(i, func(node *plan.Node) {
			node.Phase, node.Status, node.Revoked = plan.Down, nil, true
			// No process ever starts in a revoked pod.
			node.Fenced = node.Fenced || revocation.Fenced && string(p.sightings[i].pod) == revocation.Pod
		})
	}
	return nil
}

// revokedIn reports whether m revokes the present pod of node i.
func (p *pass) revokedIn(m *admin.SlotMap, i int) bool {
	revocation, ok := m.Revoked[i]
	return ok && p.pods[i] != nil && revocation.Pod == string(p.pods[i].UID)
}

// evidence returns what the judge needs to know of each ordinal.
func (p *pass) evidence() map[int]failover.Pod {
	leasing := map[string]bool{}
	for i, pod := range p.pods {
		if status := p.State.Nodes[i].Status; status != nil && status.Lease != nil {
			leasing[pod.Labels[appsv1.StatefulSetRevisionLabel]] = true
		}
	}
	pods := map[int]failover.Pod{}
	for i, seen := range p.sightings {
		pods[i] = failover.Pod{Stopped: seen.stopped}
	}
	for i, pod := range p.pods {
		if node := p.State.Nodes[i]; node.Phase > plan.Unscheduled {
			pods[i] = failover.Pod{
				UID: string(pod.UID), Worker: pod.Spec.NodeName, Created: pod.CreationTimestamp.Time,
				Status: node.Status, Asked: p.reports[i].Asked, Stopped: pods[i].Stopped,
				Obeys:    leasing[pod.Labels[appsv1.StatefulSetRevisionLabel]],
				Excused:  p.State.Excused(i),
				Stranded: !node.Answers() && (p.Pods[i].Lingering || p.neverTakenUp(i, pod)),
			}
		}
	}
	return pods
}

// neverTakenUp reports whether the kubelet should long since have reported on a scheduled pod.
func (p *pass) neverTakenUp(i int, pod *corev1.Pod) bool {
	if pod.Status.StartTime != nil {
		return false
	}
	scheduled, limit := pod.CreationTimestamp.Time, p.patience
	for _, c := range pod.Status.Conditions {
		if c.Type == corev1.PodScheduled {
			scheduled = c.LastTransitionTime.Time
		}
	}
	if scheduled.Sub(time.Unix(p.State.Map.Revoked[i].Time, 0)) < suspectTime {
		limit = takeUpTime
	}
	return p.due.Passed(scheduled.Add(limit), p.now)
}
