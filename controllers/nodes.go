package controllers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/fleet"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/plan"
	"github.com/setcache/setcache/controllers/internal/report"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// errUnheard ends a pass that would otherwise take a node for silent before it was first called.
var errUnheard = errors.New("a running node has not been called yet")

func (p *pass) listPods(ctx context.Context, reader client.Reader) (map[int]*corev1.Pod, error) {
	var list corev1.PodList
	if err := reader.List(ctx, &list, client.InNamespace(p.Cache.Namespace), client.MatchingLabels(resources.Selector(p.Cache))); err != nil {
		return nil, fmt.Errorf("listing pods: %w", err)
	}
	pods := map[int]*corev1.Pod{}
	for i := range list.Items {
		if node, ok := resources.Ordinal(p.Cache, list.Items[i].Name); ok {
			pods[node] = &list.Items[i]
		}
	}
	return pods, nil
}

// followPods points the fleet at the pods, and takes its last reports.
func (p *pass) followPods() {
	targets := map[int]fleet.Target{}
	for i, pod := range p.pods {
		if pod.Status.PodIP != "" {
			targets[i] = fleet.Target{Pod: string(pod.UID), Addr: adminAddress(pod), Running: running(pod)}
		}
	}
	p.reports, p.Pods = p.fleet.Follow(targets), map[int]report.Pod{}
	for i, pod := range p.pods {
		described := report.Describe(pod, p.now)
		if err := p.reports[i].PushErr; err != nil {
			described.Unpushed = true
			p.log.Info("A node has not taken a push", "pod", pod.Name, "cause", err)
		}
		p.Pods[i] = described
	}
}

// observeNodes gives the planner a node for every ordinal that has or should have a pod.
func (p *pass) observeNodes(context.Context) error {
	p.State.Pace = resources.PaceIn(&p.set)
	p.State.Nodes = map[int]plan.Node{}
	for i, pod := range p.pods {
		if last, called := p.reports[i]; called && last.Asked.IsZero() && running(pod) {
			return errUnheard
		}
		p.State.Nodes[i] = p.observe(i, pod)
		if !owned.Exists(&p.set) { // The pods outlived their StatefulSet, and may hold slots.
			p.State.Pace.Replicas = max(p.State.Pace.Replicas, i+1)
		}
	}
	for i := range max(p.State.Want, p.State.Pace.Replicas) {
		if p.pods[i] == nil {
			p.State.Nodes[i] = plan.Node{Phase: plan.Absent}
		}
	}
	return nil
}

// numberSettings gives the settings a generation that the nodes will take. Nothing may change them after it.
func (p *pass) numberSettings(context.Context) error {
	p.Settings.Generation = fleet.Generation(p.Settings, resources.SettingsIn(&p.configMap), p.reports)
	return nil
}

func (p *pass) observe(i int, pod *corev1.Pod) plan.Node {
	status := p.reports[i].Status
	node := plan.Node{Phase: phase(pod, status, p.Pods[i].Ready), IP: pod.Status.PodIP, Worker: pod.Spec.NodeName}
	if node.Answers() {
		node.Status, node.Terminating = status, status.Terminating
	}
	node.Terminating = node.Terminating || pod.DeletionTimestamp != nil
	return node
}

func phase(pod *corev1.Pod, status *admin.NodeStatus, ready bool) plan.Phase {
	switch {
	case pod.Spec.NodeName == "":
		return plan.Unscheduled
	case status == nil && running(pod):
		return plan.Silent
	case status == nil || status.Epoch == 0:
		return plan.Down
	case !ready:
		return plan.Starting
	default:
		return plan.Serving
	}
}

// running returns the kubelet's last word on the node. When a worker falls silent, the
// control plane marks its pods not ready, but leaves their containers' status as it was.
func running(pod *corev1.Pod) bool {
	return slices.ContainsFunc(pod.Status.ContainerStatuses, func(c corev1.ContainerStatus) bool {
		return c.Name == resources.Container && c.Ready
	})
}

func adminAddress(pod *corev1.Pod) string {
	return net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(admin.AdminPort))
}
