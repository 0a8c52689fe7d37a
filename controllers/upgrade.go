package controllers

import (
	"context"
	"fmt"
	"sync"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/controllers/internal/resources"
)

// queuePause is how often a Cache asks whether its turn has come.
const queuePause = 3 * time.Second

// defaultImage returns the image to run if the spec names none. After an upgrade of the
// operator, that is the old one until it is this Cache's turn.
func (p *pass) defaultImage(ctx context.Context, stored resources.Workload) (string, error) {
	if !p.behind(stored) {
		return p.NodeImage, nil
	}
	key := client.ObjectKeyFromObject(p.Cache)
	holder, err := p.upgrades.take(ctx, p.client, key)
	if err != nil || holder == key {
		return p.NodeImage, err
	}
	p.QueuedBehind = holder.String()
	p.lookAgain(p.now.Add(queuePause))
	return stored.DefaultImage, nil
}

// behind reports whether the Cache serves on an earlier default image.
func (p *pass) behind(stored resources.Workload) bool {
	return p.Cache.Spec.Image == "" && stored.DefaultImage != "" && stored.DefaultImage != p.NodeImage && p.ReadyPods() > 0
}

// upgrading reports whether the Cache holds the turn: from the change of its default image
// until the rollout is over. So a bad image stops at the spare pod of one Cache.
func (p *pass) upgrading(stored, next resources.Workload) bool {
	if next.DefaultImage != p.NodeImage {
		return false
	}
	return p.behind(stored) || stored.Upgrading && (p.State.Revision == "" || p.State.Rolling || p.State.Pace.Revision != "")
}

// An upgradeTurn lets one Cache at a time roll out a new default image. A label on the
// holder's StatefulSet carries the turn across a restart of the operator.
type upgradeTurn struct {
	mu     sync.Mutex
	holder client.ObjectKey
}

// take gives key the turn if it is free, and returns the holder.
func (t *upgradeTurn) take(ctx context.Context, informers client.Reader, key client.ObjectKey) (client.ObjectKey, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holder.Name != "" {
		return t.holder, nil
	}
	var upgrading appsv1.StatefulSetList
	if err := informers.List(ctx, &upgrading, client.HasLabels{resources.UpgradingLabel}); err != nil {
		return t.holder, fmt.Errorf("listing StatefulSets: %w", err)
	}
	for _, set := range upgrading.Items {
		if len(set.OwnerReferences) > 0 { // An orphan would never give the turn back.
			return client.ObjectKeyFromObject(&set), nil
		}
	}
	t.holder = key
	return t.holder, nil
}

func (t *upgradeTurn) release(key client.ObjectKey) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holder == key {
		t.holder = client.ObjectKey{}
	}
}
