package plugin

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/resources"
)

const (
	nodeTimeout  = 10 * time.Second
	nodesAtATime = 16
)

// A node is one pod of a Cache, and what its process says of itself.
type node struct {
	Pod   string `json:"pod"`
	State string `json:"state"`
	// Status is nil if the pod is not running, or if Error says why it did not answer.
	Status *admin.NodeStatus `json:"status,omitempty"`
	Error  string            `json:"error,omitempty"`
}

// survey asks every node for its status. One that does not answer fails only its own row.
func (t *target) survey(ctx context.Context) ([]node, error) {
	pods, err := t.pods(ctx)
	if err != nil || len(pods) == 0 {
		return []node{}, err
	}
	client, err := t.adminClient(ctx)
	if err != nil {
		return nil, err
	}
	defer client.Close()

	nodes := make([]node, len(pods))
	var group errgroup.Group
	group.SetLimit(nodesAtATime)
	for i, pod := range pods {
		nodes[i] = node{Pod: pod.Name, State: podState(&pod)}
		if pod.Status.Phase == corev1.PodRunning {
			group.Go(func() (err error) {
				if nodes[i].Status, err = t.ask(ctx, client, pod.Name); err != nil {
					nodes[i].Error = err.Error()
				}
				return nil
			})
		}
	}
	return nodes, group.Wait()
}

func (t *target) ask(ctx context.Context, client *admin.Client, pod string) (*admin.NodeStatus, error) {
	ctx, cancel := context.WithTimeout(ctx, nodeTimeout)
	defer cancel()
	addr, err := t.tunnel(ctx, pod, admin.AdminPort)
	if err != nil {
		return nil, err
	}
	return client.Status(ctx, addr)
}

// adminClient borrows the identity that the nodes show each other.
func (t *target) adminClient(ctx context.Context) (*admin.Client, error) {
	name := resources.NodesName(t.cache)
	data, err := t.secret(ctx, name)
	if err != nil {
		return nil, err
	}
	var credentials admin.Credentials
	if err := json.Unmarshal(data[admin.CredentialsKey], &credentials); err != nil {
		return nil, fmt.Errorf("secret %s has no valid %s", name, admin.CredentialsKey)
	}
	return admin.NewClient(credentials.Admin)
}

// usedBytes returns all that counts against a node's byte limit.
func usedBytes(s *admin.NodeStatus) int64 {
	if s.Copies == nil {
		return s.Store.Bytes
	}
	return s.Store.Bytes + s.Copies.Bytes
}
