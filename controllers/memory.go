package controllers

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/failover"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/fleet"
	"github.com/setcache/setcache/controllers/internal/keyring"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/plan"
)

// A memory is what the operator keeps of a Cache between passes.
type memory struct {
	uid types.UID
	// stop ends the goroutines of fleet and ownSecrets.
	stop context.CancelFunc

	store      *owned.Store
	fleet      *fleet.Fleet
	ownSecrets *secretWatch

	// lastKeys and lastMap were stored last. They help to heal a deleted Secret or ConfigMap.
	lastKeys *keyring.Keyring
	lastMap  *admin.SlotMap
	// lastNotes were those of the last step, and are not told twice.
	lastNotes []plan.Note

	outages     plan.Outages
	signalledAt map[int]time.Time // when nodes were first seen terminating with no deletion
	witnesses   map[int]witness
	zones       map[string]string // of the pods' workers
	judge       failover.Judge
	recall      *recall // while the slot map is lost
}

// remember returns the memory of cache, which is new if an earlier Cache had its name.
func (r *reconciler) remember(cache *v1alpha1.Cache) *memory {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := client.ObjectKeyFromObject(cache)
	if m := r.memories[key]; m != nil && m.uid == cache.UID {
		return m
	} else if m != nil {
		m.stop()
	}
	ctx, stop := context.WithCancel(r.lifetime)
	wake := func() { r.queue.Add(reconcile.Request{NamespacedName: key}) }
	r.memories[key] = &memory{
		uid:        cache.UID,
		stop:       stop,
		store:      owned.NewStore(r.client, r.uncached, cache),
		fleet:      fleet.New(ctx, r.callTimeout, wake),
		ownSecrets: newSecretWatch(ctx, r.secrets.Secrets(key.Namespace), wake),
	}
	return r.memories[key]
}

func (r *reconciler) forget(key client.ObjectKey) {
	r.upgrades.release(key)
	forgetMetrics(key)

	r.mu.Lock()
	defer r.mu.Unlock()
	if m := r.memories[key]; m != nil {
		m.stop()
		delete(r.memories, key)
	}
}
