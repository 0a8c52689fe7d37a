package controllers

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/controllers/internal/plan"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// promptGraceSeconds is for a pod that can hand nothing over. It must not be 0, which
// would remove the pod before its kubelet has confirmed that the process is gone.
const promptGraceSeconds = 5

// A witness is the pod that an ordinal had at some time after the map of an epoch was stored.
type witness struct {
	pod   types.UID
	epoch uint64
}

// findFences marks the former owners that do not answer and are certain to have stopped.
// It reads their pods uncached, and after the stored map. A pod that is absent or
// unscheduled, or that has replaced the witness, can start only on that map or a later one.
func (p *pass) findFences(ctx context.Context) error {
	witnesses := map[int]witness{}
	for i, flipped := range plan.Formers(p.State.Map) {
		node := p.State.Nodes[i]
		if node.Answers() {
			continue
		}
		var pod corev1.Pod
		key := client.ObjectKey{Namespace: p.Cache.Namespace, Name: resources.PodName(p.Cache, i)}
		if err := p.uncached.Get(ctx, key, &pod); client.IgnoreNotFound(err) != nil {
			return fmt.Errorf("reading pod %s: %w", key.Name, err)
		}
		seen := p.witnesses[i]
		if seen.epoch < flipped {
			seen = witness{pod: pod.UID, epoch: p.State.Map.Epoch}
		}
		node.Fenced = pod.Spec.NodeName == "" || pod.UID != seen.pod
		p.State.Nodes[i], witnesses[i] = node, seen
	}
	p.witnesses = witnesses
	return nil
}

func (p *pass) deletePods(ctx context.Context) error {
	for _, deletion := range p.Step.Delete {
		if err := p.deletePod(ctx, p.pods[deletion.Node], deletion.Prompt); err != nil {
			return err
		}
	}
	return nil
}

// deletePod gracefully deletes that very pod, and none that has taken its name since.
func (p *pass) deletePod(ctx context.Context, pod *corev1.Pod, prompt bool) error {
	if pod.DeletionTimestamp != nil && ptr.Deref(pod.DeletionGracePeriodSeconds, 0) <= promptGraceSeconds {
		return nil
	}
	options := []client.DeleteOption{client.Preconditions{UID: &pod.UID}}
	if prompt {
		options = append(options, client.GracePeriodSeconds(promptGraceSeconds))
	}
	if err := p.client.Delete(ctx, pod, options...); err != nil && !apierrors.IsNotFound(err) && !apierrors.IsConflict(err) {
		return fmt.Errorf("deleting pod %s: %w", pod.Name, err)
	}
	return nil
}
