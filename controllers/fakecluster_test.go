package controllers

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// A fakeCluster stands in for what envtest lacks: the StatefulSet controller, the
// scheduler and the kubelet. A pod's address is one of Linux's loopback addresses. An
// image with "absent" in its name cannot be pulled, no worker matches a nodeSelector, and
// with anti-affinity there is room for pod 0 alone.
// It leaves outdated pods for the operator to delete.
type fakeCluster struct {
	api       client.Client
	informers client.Reader
	queue     atomic.Pointer[workqueue.TypedRateLimitingInterface[reconcile.Request]]
	addresses atomic.Uint32

	templates sync.Map // revision → corev1.PodTemplateSpec
	nodes     sync.Map // pod's key → *fakeNode
	// breakPods keeps new pods from starting.
	breakPods atomic.Bool
	// earlyPushes counts the maps that reached a node before they were stored.
	earlyPushes atomic.Int32
}

func startFakeCluster(ctx context.Context, config *rest.Config, api client.Client) (*fakeCluster, error) {
	mgr, err := manager.New(config, manager.Options{Metrics: metricsserver.Options{BindAddress: "0"}})
	if err != nil {
		return nil, err
	}
	c := &fakeCluster{api: api, informers: mgr.GetClient()}
	c.addresses.Store((2 + rand.Uint32N(250)) << 16)
	err = builder.ControllerManagedBy(mgr).For(&appsv1.StatefulSet{}).Owns(&corev1.Pod{}).
		WatchesRawSource(source.Func(func(_ context.Context, queue workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
			c.queue.Store(&queue)
			return nil
		})).
		WithOptions(controller.Options{MaxConcurrentReconciles: 4, SkipNameValidation: new(true)}).
		Complete(c)
	go func() { _ = mgr.Start(ctx) }()
	return c, err
}

// Node returns the running node of an ordinal, or nil.
func (c *fakeCluster) Node(cache client.ObjectKey, ordinal int) *fakeNode {
	node, _ := c.nodes.Load(client.ObjectKey{Namespace: cache.Namespace, Name: fmt.Sprint(cache.Name, "-", ordinal)})
	found, _ := node.(*fakeNode)
	return found
}

func (c *fakeCluster) wake(cache client.ObjectKey) {
	(*c.queue.Load()).Add(reconcile.Request{NamespacedName: cache})
}

func (c *fakeCluster) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	var set appsv1.StatefulSet
	var pods corev1.PodList
	if err := c.api.Get(ctx, request.NamespacedName, &set); err != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	err := c.api.List(ctx, &pods, client.InNamespace(set.Namespace), client.MatchingLabels(set.Spec.Selector.MatchLabels))
	if err == nil {
		err = c.control(ctx, &set, pods.Items)
	}
	for _, pod := range pods.Items {
		err = errors.Join(err, c.runPod(ctx, request.NamespacedName, &pod))
	}
	if err != nil {
		return reconcile.Result{RequeueAfter: 50 * time.Millisecond}, nil //nolint:nilerr // Retried at a steady pace, not ever more slowly.
	}
	return reconcile.Result{}, nil
}

// control is the StatefulSet controller.
func (c *fakeCluster) control(ctx context.Context, set *appsv1.StatefulSet, pods []corev1.Pod) (err error) {
	pace, before := resources.PaceIn(set), set.Status
	status := &set.Status
	status.ObservedGeneration, status.UpdateRevision = set.Generation, resources.Digest(set.Spec.Template)
	c.templates.Store(status.UpdateRevision, set.Spec.Template)

	present, done := map[int]bool{}, len(pods) == pace.Replicas
	for _, pod := range pods {
		present[ordinalOf(&pod)] = true
		done = done && running(&pod) && pod.DeletionTimestamp == nil && pod.Labels[appsv1.StatefulSetRevisionLabel] == status.UpdateRevision
		if ordinalOf(&pod) >= pace.Replicas && pod.DeletionTimestamp == nil {
			err = errors.Join(err, c.api.Delete(ctx, &pod))
		}
	}
	if done || status.CurrentRevision == "" {
		status.CurrentRevision = status.UpdateRevision
	}
	for i := range pace.Replicas {
		if revision := status.UpdateRevision; !present[i] {
			if i < pace.Partition {
				revision = status.CurrentRevision
			}
			err = errors.Join(err, c.createPod(ctx, set, i, revision))
		}
	}
	if equality.Semantic.DeepEqual(before, set.Status) {
		return err
	}
	return errors.Join(err, c.api.Status().Update(ctx, set))
}

func (c *fakeCluster) createPod(ctx context.Context, set *appsv1.StatefulSet, ordinal int, revision string) error {
	stored, _ := c.templates.Load(revision)
	template := new(stored.(corev1.PodTemplateSpec)).DeepCopy()
	pod := &corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
	pod.Namespace, pod.Name = set.Namespace, fmt.Sprint(set.Name, "-", ordinal)
	pod.Labels[appsv1.StatefulSetRevisionLabel] = revision
	pod.OwnerReferences = []metav1.OwnerReference{*metav1.NewControllerRef(set, appsv1.SchemeGroupVersion.WithKind("StatefulSet"))}
	if unschedulable(pod) == "" {
		pod.Spec.NodeName = "worker-1"
	}
	return c.api.Create(ctx, pod)
}

// unschedulable is the scheduler's objection to a pod.
func unschedulable(pod *corev1.Pod) string {
	switch {
	case len(pod.Spec.NodeSelector) > 0:
		return "0/1 nodes are available: 1 node(s) didn't match Pod's node affinity/selector."
	case requiresDistance(pod) && ordinalOf(pod) > 0:
		return "0/1 nodes are available: 1 node(s) didn't match pod anti-affinity rules."
	}
	return ""
}

// runPod is the kubelet.
func (c *fakeCluster) runPod(ctx context.Context, cache client.ObjectKey, pod *corev1.Pod) error {
	node, container := c.Node(cache, ordinalOf(pod)), pod.Spec.Containers[0]
	before := pod.DeepCopy()
	state := corev1.ContainerStatus{Name: container.Name, Image: container.Image}
	switch {
	case pod.Spec.NodeName == "" && len(pod.Status.Conditions) == 0:
		pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodScheduled, Status: corev1.ConditionFalse, Message: unschedulable(pod)}}
		return c.api.Status().Update(ctx, pod)
	case pod.Spec.NodeName == "", node != nil && node.Faults().deadKubelet:
		return nil
	case pod.DeletionTimestamp != nil:
		return c.stopPod(ctx, pod, node)
	case strings.Contains(container.Image, "absent"), node == nil && c.breakPods.Load():
		state.State.Waiting = &corev1.ContainerStateWaiting{Reason: "ImagePullBackOff"}
	case node == nil:
		n := c.addresses.Add(1)
		ip := net.IPv4(127, byte(n>>16), byte(n>>8), byte(n)).String()
		node = &fakeNode{cluster: c, cache: cache, ordinal: ordinalOf(pod), memory: container.Resources.Limits.Memory().Value()}
		node.keepsCopies = strings.Contains(container.Image, "copies")
		node.server.Addr = net.JoinHostPort(ip, strconv.Itoa(admin.AdminPort))
		if err := node.start(ctx); err != nil {
			return err
		}
		c.nodes.Store(client.ObjectKeyFromObject(pod), node)
		fallthrough
	default:
		pod.Status.PodIP, _, _ = net.SplitHostPort(node.server.Addr)
		state.Ready = !node.Faults().crashed
	}
	ready := map[bool]corev1.ConditionStatus{true: corev1.ConditionTrue, false: corev1.ConditionFalse}[state.Ready]
	pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: ready}}
	pod.Status.ContainerStatuses = []corev1.ContainerStatus{state}
	if equality.Semantic.DeepEqual(before.Status, pod.Status) {
		return nil
	}
	return c.api.Status().Update(ctx, pod)
}

func (c *fakeCluster) stopPod(ctx context.Context, pod *corev1.Pod, node *fakeNode) error {
	if node != nil {
		if !node.Faults().crashed && !node.handedOver() && *pod.DeletionGracePeriodSeconds > promptGraceSeconds {
			return errors.New("the node still holds slots")
		}
		node.server.Close()
		c.nodes.Delete(client.ObjectKeyFromObject(pod))
	}
	return c.api.Delete(ctx, pod, client.GracePeriodSeconds(0), client.Preconditions{UID: &pod.UID})
}

func ordinalOf(pod *corev1.Pod) int {
	ordinal, _ := strconv.Atoi(pod.Name[strings.LastIndex(pod.Name, "-")+1:])
	return ordinal
}

// requiresDistance reports whether a pod must avoid others. By default it only prefers to.
func requiresDistance(pod *corev1.Pod) bool {
	affinity := pod.Spec.Affinity
	return affinity != nil && affinity.PodAntiAffinity != nil && len(affinity.PodAntiAffinity.RequiredDuringSchedulingIgnoredDuringExecution) > 0
}
