package controllers

import (
	"context"

	appsv1 "k8s.io/api/apps/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/report"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// chooseWorkload decides the pod template, and which pods are outdated by it. If the spec
// asks for pods that cannot be, the last template stays, and the rest of the spec applies.
func (p *pass) chooseWorkload(ctx context.Context) error {
	p.markOutdated()
	stored, exists := resources.WorkloadIn(&p.set), owned.Exists(&p.set)
	if exists {
		p.workload = &stored
	}
	if !p.checkMemory() {
		return nil
	}
	image, err := p.defaultImage(ctx, stored)
	if err != nil {
		return err
	}
	next := p.sizedWorkload(stored, image)
	next.Upgrading = p.upgrading(stored, next)
	if exists && next.Digest != stored.Digest {
		if ok, err := p.admissible(ctx, next); !ok {
			return err
		}
		p.State.Retemplated, p.State.Revision = true, ""
		for i := range p.pods {
			p.setOutdated(i, true)
		}
	}
	p.workload = &next
	return nil
}

func (p *pass) markOutdated() {
	status := p.set.Status
	p.State.Rolling = status.CurrentRevision != status.UpdateRevision
	if status.ObservedGeneration == p.set.Generation {
		p.State.Revision = status.UpdateRevision
	}
	for i, pod := range p.pods {
		p.setOutdated(i, status.UpdateRevision != "" && pod.Labels[appsv1.StatefulSetRevisionLabel] != status.UpdateRevision)
	}
}

func (p *pass) setOutdated(i int, outdated bool) {
	node := p.State.Nodes[i]
	node.Outdated = outdated
	p.State.Nodes[i] = node
}

// checkMemory reports a memory limit that is too low for maxBytes, and whether a node can run in it at all.
func (p *pass) checkMemory() bool {
	limits := p.Cache.Spec.Resources.Requirements().Limits
	room := admin.MaxBytesIn(limits.Memory().Value())
	if limits.Memory().IsZero() || room >= p.Settings.MaxBytes {
		return true
	}
	p.Problems = append(p.Problems, report.Fault("MemoryTooSmall",
		"spec.resources.limits.memory is %s, in which a node holds %d MiB, but maxBytes %s needs %s: raise or remove the limit, or lower maxBytes.",
		limits.Memory(), room>>20, p.Cache.Spec.MaxBytes, resources.MemoryFor(p.Settings.MaxBytes)))
	return room >= admin.LeastMaxBytes
}

// sizedWorkload restarts no pod merely to shrink it. A lower maxBytes gives its memory
// back with the next rollout, or at once if pods are waiting for room.
func (p *pass) sizedWorkload(stored resources.Workload, image string) resources.Workload {
	cramped := false
	for i := range p.State.Want {
		cramped = cramped || p.State.Nodes[i].Denied
	}
	if stored.SizedFor > p.Settings.MaxBytes && !p.State.Rolling && !cramped {
		if same := resources.NewWorkload(p.Cache, image, stored.SizedFor, p.keys.Nodes.Seed); same.Digest == stored.Digest {
			return same
		}
	}
	return resources.NewWorkload(p.Cache, image, p.Settings.MaxBytes, p.keys.Nodes.Seed)
}

// admissible asks the API server whether it would take a new template.
func (p *pass) admissible(ctx context.Context, w resources.Workload) (bool, error) {
	err := p.store.Apply(ctx, resources.StatefulSet(p.Cache, w, p.State.Pace), client.DryRunAll)
	if apierrors.IsInvalid(err) {
		p.rejectTemplate(err)
		return false, nil
	}
	return err == nil, p.tolerate(err)
}

func (p *pass) applyWorkload(ctx context.Context) error {
	// Pods that lack their account or their Service would only add noise to the real cause.
	if p.workload == nil || !owned.Exists(&p.set) && len(p.setbacks) > 0 {
		return nil
	}
	err := p.store.Apply(ctx, resources.StatefulSet(p.Cache, *p.workload, p.Step.Pace))
	if apierrors.IsInvalid(err) && !owned.Exists(&p.set) {
		p.rejectTemplate(err)
		return nil
	}
	if err == nil && !p.workload.Upgrading {
		p.upgrades.release(client.ObjectKeyFromObject(p.Cache))
	}
	return err
}

func (p *pass) rejectTemplate(err error) {
	p.Problems = append(p.Problems, report.Fault("TemplateRejected", "Correct spec.podTemplate or spec.resources: %v", err))
}
