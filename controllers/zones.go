package controllers

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/controllers/internal/plan"
)

// +kubebuilder:rbac:groups="",resources=nodes,verbs=get

// findZones tells the planner the zone of each pod, if there are copies to keep apart. From
// version 1.35 Kubernetes copies the label to the pod. Otherwise the worker is read, once.
func (p *pass) findZones(ctx context.Context) (err error) {
	zones := map[string]string{}
	for i, pod := range p.pods {
		worker := pod.Spec.NodeName
		if p.State.Copies < 2 || worker == "" {
			continue
		}
		zone, known := pod.Labels[corev1.LabelTopologyZone]
		if !known {
			zone, known = p.zones[worker]
		}
		if !known {
			if zone, err = p.readZone(ctx, worker); err != nil {
				return err
			}
		}
		zones[worker] = zone
		p.updateNode(i, func(node *plan.Node) { node.Zone = zone })
	}
	p.zones = zones
	return nil
}

// readZone returns "" if the worker has no zone, or the operator has rights only in some namespaces.
func (p *pass) readZone(ctx context.Context, name string) (string, error) {
	worker := metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "Node"}}
	if err := p.uncached.Get(ctx, client.ObjectKey{Name: name}, &worker); client.IgnoreNotFound(err) != nil && !apierrors.IsForbidden(err) {
		return "", fmt.Errorf("reading the zone of worker %s: %w", name, err)
	}
	return worker.Labels[corev1.LabelTopologyZone], nil
}
