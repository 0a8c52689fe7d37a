package controllers

import (
	"context"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/utils/ptr"

	"github.com/setcache/setcache/controllers/internal/plan"
)

// timeTerminations tells the planner which terminating nodes can wait for a spare no longer.
func (p *pass) timeTerminations(context.Context) error {
	signalledAt := map[int]time.Time{}
	for i, pod := range p.pods {
		if !p.State.Nodes[i].Terminating {
			continue
		}
		since, known := p.signalledAt[i]
		if !known {
			since = p.now
		}
		// A node may tell of its deletion before the informers do. But a deletion that comes
		// after the signal gives it no more time.
		signalled := pod.DeletionTimestamp == nil || known && since.Before(deletedAt(pod))
		hurry := since.Add(p.briefPatience())
		expiry := hurry
		if signalled {
			signalledAt[i] = since
		} else {
			hurry, expiry = throughGrace(pod, 0.5), throughGrace(pod, 0.75)
		}
		p.updateNode(i, func(node *plan.Node) {
			node.Signalled, node.Hurried, node.Expiring = signalled, !p.now.Before(hurry), !p.now.Before(expiry)
		})
		p.lookAgain(hurry)
		p.lookAgain(expiry)
	}
	p.signalledAt = signalledAt
	return nil
}

// deletedAt returns when a pod was deleted. Its deletionTimestamp is the end of its grace period.
func deletedAt(pod *corev1.Pod) time.Time {
	return pod.DeletionTimestamp.Add(-time.Duration(ptr.Deref(pod.DeletionGracePeriodSeconds, 0)) * time.Second)
}

// throughGrace returns when a part of a deleted pod's grace period is over. A deletion may grant
// more time than the pod asks for, but the node knows only its own.
func throughGrace(pod *corev1.Pod, part float64) time.Time {
	granted := ptr.Deref(pod.DeletionGracePeriodSeconds, 0)
	usable := min(granted, ptr.Deref(pod.Spec.TerminationGracePeriodSeconds, granted))
	return deletedAt(pod).Add(time.Duration(part * float64(usable) * float64(time.Second)))
}
