package controllers

import (
	"context"
	"errors"
	"sync"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	typedcorev1 "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/resources"
)

const (
	// workers only ever wait for the API server, so a few serve any number of Caches.
	workers = 8
	// The pause after a failed pass doubles between these two.
	minRetry, maxRetry = 50 * time.Millisecond, 15 * time.Second
)

type reconciler struct {
	Options
	client   client.Client
	uncached client.Reader
	secrets  typedcorev1.SecretsGetter
	events   events.EventRecorder
	upgrades upgradeTurn

	// lifetime and queue are set before the first pass.
	lifetime context.Context
	queue    workqueue.TypedInterface[reconcile.Request]

	mu       sync.Mutex // guards the map; a memory belongs to the one pass that its Cache can have
	memories map[client.ObjectKey]*memory
}

// Reconcile takes one Cache one step closer to its spec.
func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	p, err := r.newPass(ctx, request.NamespacedName)
	if err == nil {
		err = p.writeStatus(ctx, p.run(ctx))
	}
	switch {
	case deleted(err):
		r.forget(request.NamespacedName)
		return reconcile.Result{}, nil
	case errors.Is(err, errUnheard):
		return reconcile.Result{}, nil // The fleet calls back.
	case outrun(err):
		return reconcile.Result{RequeueAfter: minRetry}, nil
	case err != nil:
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: p.pause()}, nil
}

// deleted reports whether err means that the Cache or its namespace is going away.
func deleted(err error) bool {
	return errors.Is(err, owned.ErrDeleted) || apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause)
}

// outrun reports whether err means that another write or a deletion came first.
func outrun(err error) bool {
	return apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsNotFound(err)
}

func register(mgr manager.Manager, options Options) error {
	core, err := typedcorev1.NewForConfigAndClient(mgr.GetConfig(), mgr.GetHTTPClient())
	if err != nil {
		return err
	}
	r := &reconciler{
		Options:  options,
		client:   mgr.GetClient(),
		uncached: mgr.GetAPIReader(),
		secrets:  core,
		events:   mgr.GetEventRecorder(resources.Operator),
		memories: map[client.ObjectKey]*memory{},
	}
	edited := predicate.Or[client.Object](predicate.GenerationChangedPredicate{}, predicate.AnnotationChangedPredicate{})
	b := builder.ControllerManagedBy(mgr).
		For(&v1alpha1.Cache{}, builder.WithPredicates(edited)).
		Watches(&corev1.Pod{}, handler.EnqueueRequestsFromMapFunc(cacheOf)).
		WatchesRawSource(source.Func(r.start)).
		WithOptions(controller.Options{
			MaxConcurrentReconciles: workers,
			RateLimiter:             workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](minRetry, maxRetry),
			SkipNameValidation:      new(true), // Run may be called again in one process.
		})
	for _, kind := range []client.Object{
		&appsv1.StatefulSet{}, &corev1.ConfigMap{}, &corev1.Secret{}, &corev1.Service{}, &corev1.ServiceAccount{},
		&rbacv1.Role{}, &rbacv1.RoleBinding{}, &policyv1.PodDisruptionBudget{}, &networkingv1.NetworkPolicy{},
	} {
		b.Owns(kind)
	}
	return b.Complete(r)
}

func (r *reconciler) start(ctx context.Context, queue workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
	r.lifetime, r.queue = ctx, queue
	return nil
}

func cacheOf(_ context.Context, pod client.Object) []reconcile.Request {
	key := client.ObjectKey{Namespace: pod.GetNamespace(), Name: pod.GetLabels()[v1alpha1.CacheLabel]}
	return []reconcile.Request{{NamespacedName: key}}
}
