package report

import (
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/plan"
	"github.com/setcache/setcache/controllers/internal/resources"
)

func (f *Facts) ready() Verdict {
	switch {
	case f.NamespaceTerminating:
		return pending("ScaledToZero", "The namespace is being deleted.")
	case f.State.Want == 0:
		// Like a Deployment with no replicas, it is as its spec says. Helm and Flux would wait for ever on false.
		return fine("ScaledToZero", "spec.replicas is 0, so there is nothing to serve.")
	case f.Step.Map == nil:
		v := f.unplanned()
		if f.ReadyPods() > 0 {
			v.Status = metav1.ConditionUnknown
		}
		return v
	case len(f.Problems) > 0 && (!f.Bound || len(f.Pods) == 0):
		return f.Problems[0]
	}
	owners, formers := plan.Owners(f.Step.Map), plan.Formers(f.Step.Map)
	// An owner is not among the ordinals if its pod has gone with the StatefulSet.
	missing := slices.DeleteFunc(append(f.ordinals(), owners...), func(i int) bool {
		node := f.State.Nodes[i]
		if slices.Contains(owners, i) {
			return node.Phase == plan.Serving || node.Terminating && node.Answers()
		}
		return formers[i] == 0 || node.Answers()
	})
	if v, ok := f.worstOf(missing); ok {
		return v
	}
	if f.Step.Map.Owned(admin.NoOwner).Len() > 0 {
		return pending("WaitingForPod", "A pod is terminating, and no other could take its slots.")
	}
	if f.Expired {
		return Fault("CertificateExpired", "Clients refuse the certificate in force, which has expired: renew the Secret that spec.tls.secretName names.")
	}
	if !f.Bound {
		return pending("Rotating", "Secret %s is written once every node accepts its password.", resources.BindingName(f.Cache))
	}
	return fine("Serving", "Every slot is served.")
}

func (f *Facts) configured() Verdict {
	if len(f.Problems) > 0 || f.Step.Map == nil {
		return f.unplanned()
	}
	if f.Step.KeepLimits {
		return pending("Resizing", "The new settings have lower limits, so they apply once each node holds no more than its share of the slots.")
	}
	if v := f.settings(); v.Status != metav1.ConditionTrue {
		return v
	}
	for _, i := range f.ordinals() {
		if status := f.State.Nodes[i].Status; status != nil && status.Settings.MaxBytes < f.Settings.MaxBytes {
			return pending("Resizing", "Pod %s has too little memory for the new maxBytes, which applies in full once it is replaced.", f.podName(i))
		}
	}
	if f.Rotating {
		return pending("Rotating", "Waiting for every node to read its new credentials.")
	}
	return fine("Applied", "Every node runs the settings of this generation.")
}

// Proven reports whether the nodes run this generation's settings, which makes them good ones.
func (f *Facts) Proven() bool { return f.State.Want > 0 && f.settings().Status == metav1.ConditionTrue }

// settings says whether the running nodes have taken this generation's settings.
// One that is down will start on them.
func (f *Facts) settings() Verdict {
	v := fine("Applied", "")
	if f.State.Want > 0 && !slices.ContainsFunc(f.ordinals(), func(i int) bool { return f.State.Nodes[i].Answers() }) {
		v = pending("Applying", "No node is running.")
	}
	for _, i := range slices.Backward(f.ordinals()) {
		if refusal, ok := f.refusal(i); ok {
			return refusal
		}
		switch node := f.State.Nodes[i]; {
		case f.Pods[i].Unpushed && node.Status != nil && node.Status.Settings.Generation < f.Settings.Generation:
			v = pending("Applying", "Pod %s answers, but has not taken the settings. If that lasts, the operator's log says why.", f.podName(i))
		case node.Phase == plan.Silent && !node.Terminating,
			node.Status != nil && node.Status.Settings.Generation < f.Settings.Generation:
			v = pending("Applying", "Waiting for pod %s to confirm the settings.", f.podName(i))
		}
	}
	return v
}

// refusal says why a node refuses this generation's settings, if it does.
func (f *Facts) refusal(i int) (Verdict, bool) {
	status := f.State.Nodes[i].Status
	if status == nil || status.Refused == nil || status.Refused.Generation != f.Settings.Generation {
		return Verdict{}, false
	}
	return Fault("SettingsRefused", "Pod %s keeps its last good settings: %s", f.podName(i), status.Refused.Reason), true
}

func (f *Facts) balanced() Verdict {
	if f.Step.Map == nil {
		return f.unplanned()
	}
	var missing []int
	outdated := 0
	for _, i := range f.ordinals() {
		node := f.State.Nodes[i]
		if !node.Staying() {
			missing = append(missing, i)
		}
		if node.Outdated {
			outdated++
		}
	}
	worst, waiting := f.worstOf(missing)
	switch moving := plan.Moving(f.Step.Map); {
	case worst.Fault:
		return worst
	case len(f.Problems) > 0 && len(f.Pods) == 0 && f.State.Want > 0:
		return f.Problems[0]
	case outdated > 0:
		return pending("RollingOut", "%d of %d pods are outdated, and %d slots are moving.", outdated, len(f.Pods), moving)
	case moving > 0 && len(plan.Formers(f.Step.Map)) > 0:
		return pending("Moving", "%d of %d slots are moving.", moving, admin.SlotCount)
	case waiting:
		return worst
	case f.Step.Coverage.Refilling > 0:
		return pending("Refilling", "Second copies are being filled.")
	case moving > 0 || len(f.Pods) != f.State.Want || f.Step.Pace != f.State.Pace || f.State.Revision == "" && !f.wasBalanced():
		return pending("Scaling", "There are %d pods for %d nodes.", len(f.Pods), f.State.Want)
	case f.QueuedBehind != "":
		return pending("UpgradeQueued", "The operator's new image rolls out one Cache at a time, and %s is not done yet.", f.QueuedBehind)
	}
	return fine("Balanced", "No slot is moving, and no pod is outdated.")
}

// wasBalanced reports whether the stored status calls this generation balanced. That stands until
// the StatefulSet's controller has seen a change such as `kubectl rollout restart`. Users take
// false as the sign to run `kubectl rollout status`, which ends at once if there is no spare yet.
func (f *Facts) wasBalanced() bool {
	last := meta.FindStatusCondition(f.Cache.Status.Conditions, v1alpha1.ConditionBalanced)
	return last != nil && last.Status == metav1.ConditionTrue && last.ObservedGeneration == f.Cache.Generation
}
