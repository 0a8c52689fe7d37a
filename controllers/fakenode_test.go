package controllers

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/admin"
)

// A fakeNode is the admin port of a node. It holds no entries, and fails as a spec tells it to.
type fakeNode struct {
	cluster *fakeCluster
	cache   client.ObjectKey
	ordinal int
	memory  int64
	server  http.Server
	// keepsCopies is set if its image has "copies" in its name. Other nodes keep neither those nor leases.
	keepsCopies bool

	mu sync.Mutex // guards the rest
	faults
	credentials admin.Credentials
	settings    admin.Settings
	refused     *admin.Refusal
	slots       *admin.SlotMap
	calls       int
}

type faults struct {
	hung        bool // calls to the node time out
	crashed     bool // the node is gone, and its kubelet says so
	deadKubelet bool // nobody confirms the pod's deletion
	staleSecret bool // the mounted Secret is not refreshed
	deaf        bool // pushes to the node fail
	slowImport  bool // moves and refills to the node do not finish
}

// start reads the ConfigMap as a node does, and opens the admin port.
func (n *fakeNode) start(ctx context.Context) error {
	var stored corev1.ConfigMap
	if err := n.cluster.api.Get(ctx, n.cache, &stored); err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(stored.Data[admin.SlotMapKey]), &n.slots); err != nil {
		return err
	}
	for _, key := range []string{admin.LastGoodKey, admin.SettingsKey} {
		n.takeSettings(strings.NewReader(stored.Data[key]))
	}
	listener, err := net.Listen("tcp", n.server.Addr)
	if err != nil {
		return err
	}
	n.server.Handler, n.server.ErrorLog = n, log.New(io.Discard, "", 0)
	config := &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return n.Credentials().Admin.TLS() }}
	go func() { _ = n.server.Serve(tls.NewListener(listener, config)) }()
	return nil
}

// Credentials returns what the node finds in its mounted Secret.
func (n *fakeNode) Credentials() admin.Credentials {
	var secret corev1.Secret
	var mounted admin.Credentials
	err := n.cluster.informers.Get(context.Background(), client.ObjectKey{Namespace: n.cache.Namespace, Name: n.cache.Name + "-nodes"}, &secret)
	n.mu.Lock()
	defer n.mu.Unlock()
	if err == nil && !n.staleSecret && json.Unmarshal(secret.Data[admin.CredentialsKey], &mounted) == nil {
		n.credentials = mounted
	}
	return n.credentials
}

func (n *fakeNode) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if n.Faults().hung {
		<-r.Context().Done()
		return
	}
	if n.Faults().deaf && r.Method == http.MethodPut {
		http.Error(w, "not today", http.StatusInternalServerError)
		return
	}
	switch r.Method + " " + r.URL.Path {
	case "GET " + admin.SlotMapPath:
		_ = json.NewEncoder(w).Encode(n.SlotMap())
		return
	case "PUT " + admin.SlotMapPath:
		n.takeSlotMap(r)
	case "PUT " + admin.SettingsPath:
		n.takeSettings(r.Body)
	}
	_ = json.NewEncoder(w).Encode(n.status())
}

func (n *fakeNode) takeSettings(body io.Reader) {
	n.mu.Lock()
	defer n.mu.Unlock()
	var settings admin.Settings
	switch {
	case json.NewDecoder(body).Decode(&settings) != nil || settings.Generation <= n.settings.Generation:
	case strings.Contains(settings.Policy, "/"):
		n.refused = &admin.Refusal{Generation: settings.Generation, Reason: "this image has no policy " + settings.Policy}
	default:
		settings.MaxBytes = min(settings.MaxBytes, admin.MaxBytesIn(n.memory))
		n.settings, n.refused = settings, nil
	}
}

func (n *fakeNode) takeSlotMap(r *http.Request) {
	var pushed, stored admin.SlotMap
	var configMap corev1.ConfigMap
	if json.NewDecoder(r.Body).Decode(&pushed) != nil {
		return
	}
	readable := n.cluster.api.Get(r.Context(), n.cache, &configMap) == nil && json.Unmarshal([]byte(configMap.Data[admin.SlotMapKey]), &stored) == nil
	n.mu.Lock()
	defer n.mu.Unlock()
	if readable && stored.Epoch < pushed.Epoch {
		n.cluster.earlyPushes.Add(1)
	}
	if pushed.Epoch > n.slots.Epoch {
		n.slots = &pushed
	}
}

func (n *fakeNode) status() *admin.NodeStatus {
	revision := n.Credentials().Revision
	n.mu.Lock()
	n.calls++
	slots, slow := n.slots, n.slowImport
	status := &admin.NodeStatus{Node: n.ordinal, Settings: n.settings, Refused: n.refused, Credentials: revision, Epoch: slots.Epoch}
	n.mu.Unlock()

	if n.keepsCopies {
		status.Lease, status.Copies = &admin.LeaseStatus{}, &admin.CopyStatus{}
	}
	mute := func(former int) bool {
		peer := n.cluster.Node(n.cache, former)
		return peer == nil || peer.Faults().hung || peer.Faults().crashed
	}
	for _, r := range slots.Ranges {
		switch {
		case r.BackupOn(n.ordinal) != 0 && slow:
			status.Copies.Filling += r.Last - r.First + 1
		case r.BackupOn(n.ordinal) != 0:
			status.Copies.Filled.AddRange(r.First, r.Last)
		case r.Owner != n.ordinal:
		case r.Flipped != 0 && slow || slices.ContainsFunc(r.Former, mute):
			status.Arriving += r.Last - r.First + 1
		default:
			status.Settled.AddRange(r.First, r.Last)
		}
	}
	return status
}

// handedOver reports whether a terminating node would exit.
func (n *fakeNode) handedOver() bool {
	return !slices.ContainsFunc(n.SlotMap().Ranges, func(r admin.Range) bool {
		return r.Owner == n.ordinal || r.BackupOn(n.ordinal) != 0 || r.Owner != admin.NoOwner && slices.Contains(r.Former, n.ordinal)
	})
}

// Set changes the node's faults.
func (n *fakeNode) Set(f faults) {
	n.mu.Lock()
	n.faults = f
	n.mu.Unlock()
	if f.crashed {
		n.server.Close()
	}
	n.cluster.wake(n.cache)
}

func locked[T any](n *fakeNode, field *T) T {
	n.mu.Lock()
	defer n.mu.Unlock()
	return *field
}

func (n *fakeNode) Faults() faults           { return locked(n, &n.faults) }
func (n *fakeNode) Settings() admin.Settings { return locked(n, &n.settings) }
func (n *fakeNode) SlotMap() *admin.SlotMap  { return locked(n, &n.slots) }
func (n *fakeNode) Calls() int               { return locked(n, &n.calls) }
