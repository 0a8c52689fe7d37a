package report

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/v1alpha1"
)

// Replication returns Replicated. Like FaultTolerant it may be false for good, so nothing waits for it.
func Replication(f *Facts) Condition { return Condition{v1alpha1.ConditionReplicated, f.replication()} }

func (f *Facts) replication() Verdict {
	switch {
	case f.State.Copies < 2:
		return pending("OneCopy", "spec.copies is 1, so a node that crashes loses its entries.")
	case f.State.Want < 2:
		return pending("OneNode", "A second copy needs a second node: raise spec.replicas.")
	case f.Step.Map == nil:
		v := f.unplanned()
		v.Status, v.Fault = metav1.ConditionUnknown, false
		return v
	case f.Step.Coverage.Single == 0:
		return fine("Replicated", "Every entry is on two nodes.")
	}
	var missing []int
	for _, i := range f.ordinals() {
		node := f.State.Nodes[i]
		if node.Status != nil && (node.Status.Copies == nil || node.Status.Lease == nil) {
			return Fault("ImageTooOld", "Pod %s dates from a release without copies, so the Cache keeps one: "+
				"update spec.image, or run `kubectl rollout restart statefulset/%s`.", f.podName(i), f.Cache.Name)
		}
		if !node.Staying() && (i < f.State.Want || f.Step.Map.Involves(i)) {
			missing = append(missing, i)
		}
	}
	cause, waiting := f.worstOf(missing)
	switch coverage := f.Step.Coverage; {
	case coverage.NoRoom && waiting:
		return pending("NoRoom", "%d slots have one copy, since two would not fit on the nodes that serve. %s", coverage.Single, cause.Message)
	case coverage.NoRoom:
		return pending("NoRoom", "%d slots have one copy until the nodes have their new size.", coverage.Single)
	case waiting && coverage.Refilling == 0:
		return pending("NodeMissing", "Some slots have one copy. %s", cause.Message)
	}
	return pending("Refilling", "Some slots have one copy, until their second is filled.")
}
