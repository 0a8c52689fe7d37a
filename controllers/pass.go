package controllers

import (
	"context"
	"errors"
	"time"

	"github.com/go-logr/logr"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setcache/setcache/api/failover"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/fleet"
	"github.com/setcache/setcache/controllers/internal/keyring"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/plan"
	"github.com/setcache/setcache/controllers/internal/report"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// A pass is one reconciliation of one Cache. Each of its steps fills in more fields.
type pass struct {
	*reconciler
	*memory
	report.Facts
	log logr.Logger
	now time.Time
	// due is when to look again, unless something happens first.
	due failover.Alarm

	pods      map[int]*corev1.Pod
	reports   map[int]fleet.Report
	set       appsv1.StatefulSet
	configMap corev1.ConfigMap
	keys      keyring.Keyring
	workload  *resources.Workload // nil if there is nothing to run
	// sightings has the ordinals that do not answer, and that a slot or a revocation waits for.
	sightings map[int]sighting
	// podRefused is set if the API server would not create a pod that the StatefulSet lacks.
	podRefused bool

	// setbacks are the errors that did not stop the pass.
	setbacks []error
}

func (r *reconciler) newPass(ctx context.Context, key client.ObjectKey) (*pass, error) {
	cache := &v1alpha1.Cache{}
	err := r.client.Get(ctx, key, cache)
	if err == nil && r.remember(cache).store.Stale(cache) {
		cache = &v1alpha1.Cache{}
		err = r.uncached.Get(ctx, key, cache)
	}
	switch {
	case apierrors.IsNotFound(err), cache.DeletionTimestamp != nil:
		return nil, owned.ErrDeleted
	case err != nil:
		return nil, err
	}
	p := &pass{reconciler: r, memory: r.remember(cache), log: log.FromContext(ctx), now: time.Now()}
	p.Cache, p.State.Want = cache, int(ptr.Deref(cache.Spec.Replicas, 1))
	p.State.Copies = int(cache.Spec.Copies)
	p.store.Begin()
	return p, nil
}

func (p *pass) run(ctx context.Context) error {
	for _, step := range []func(context.Context) error{
		p.readObjects,
		p.yieldToTeardown,
		p.rotateCredentials,
		p.observeNodes,
		p.findZones,
		p.findObstacles,
		p.timeTerminations,
		p.applyFixtures,
		p.chooseWorkload,
		p.numberSettings,
		p.readSlotMap,
		p.findFences,
		p.reviewLeases,
		p.readLimits,
		p.takeStep,
	} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) readObjects(ctx context.Context) (err error) {
	if p.Settings, err = p.Cache.Settings(); err != nil {
		return err
	}
	if p.pods, err = p.listPods(ctx, p.client); err != nil {
		return err
	}
	p.followPods()
	return errors.Join(p.store.Get(ctx, p.Cache.Name, &p.set), p.store.Get(ctx, p.Cache.Name, &p.configMap))
}

// applyFixtures applies the objects that follow from the spec alone. Trouble with one of
// them must not keep slots from moving.
func (p *pass) applyFixtures(ctx context.Context) error {
	for _, object := range []client.Object{
		resources.ServiceAccount(p.Cache), resources.Role(p.Cache), resources.RoleBinding(p.Cache),
		resources.Service(p.Cache), resources.HeadlessService(p.Cache),
	} {
		if err := p.tolerate(p.store.Apply(ctx, object)); err != nil {
			return err
		}
	}
	return p.tolerate(p.applyNetworkPolicy(ctx))
}

func (p *pass) applyNetworkPolicy(ctx context.Context) error {
	policy := resources.NetworkPolicy(p.Cache, p.Namespace)
	if p.Cache.Spec.NetworkPolicy.Disabled {
		return p.store.Delete(ctx, policy)
	}
	err := p.store.Apply(ctx, policy)
	if invalidAt(err, "spec.ingress") { // The schema checks the shape of each client, but not its CIDR or selector.
		return &fieldError{reason: "ClientsRejected", field: "spec.networkPolicy.clients", cause: err}
	}
	return err
}

// takeStep carries out the planner's next step, in the order that it must happen.
func (p *pass) takeStep(ctx context.Context) error {
	step := plan.Next(p.State)
	settings := p.settingsFor(step)
	if err := p.storeConfig(ctx, settings, step.Map); err != nil {
		return err
	}
	p.Step = step
	p.fleet.Send(fleet.Orders{Settings: &settings, SlotMap: step.Map, Credentials: p.keys.Nodes.Revision})
	p.tell(step.Notes)

	if err := p.tolerate(p.store.Apply(ctx, resources.DisruptionBudget(p.Cache, step.MaxUnavailable))); err != nil {
		return err
	}
	if err := p.applyWorkload(ctx); err != nil {
		return err
	}
	if err := p.tolerate(p.labelSpares(ctx)); err != nil {
		return err
	}
	return p.deletePods(ctx)
}

// tolerate notes err as a setback, unless there is no point in going on.
func (p *pass) tolerate(err error) error {
	if err == nil || deleted(err) {
		return err
	}
	p.setbacks = append(p.setbacks, err)
	return nil
}

// lookAgain asks for a pass at the given time, or sooner.
func (p *pass) lookAgain(at time.Time) { p.due.Passed(at, p.now) }

func (p *pass) pause() time.Duration { return max(time.Until(p.due.Time()), time.Millisecond) }
