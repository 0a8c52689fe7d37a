// Package fleet keeps the operator in touch with the nodes of one Cache.
//
// Each node has a goroutine of its own that asks what it runs, pushes what it lacks, and
// calls back when the answer changes. No method waits for the network, so a node that
// does not answer delays neither its neighbours nor any other Cache.
package fleet

import (
	"context"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// A Fleet is the nodes of one Cache. Its methods must not be called concurrently.
type Fleet struct {
	ctx     context.Context
	timeout time.Duration
	changed func()

	identity admin.Identity
	client   *admin.Client
	orders   Orders
	links    map[int]*link
}

// A Target is where to find a node.
type Target struct {
	// Pod tells apart the pods that have had this ordinal.
	Pod  string
	Addr string
	// Running is set if the kubelet says that the node is up. When that comes true,
	// earlier failures to reach the node are forgotten.
	Running bool
}

// Orders are what every node should run. They must not be modified once sent.
type Orders struct {
	Settings *admin.Settings
	SlotMap  *admin.SlotMap
	// Credentials is the revision that nodes will find in their mounted Secret.
	Credentials string
	// Recall asks each node for its slot map.
	Recall bool
}

// A Report is the outcome of the last call to a node. It is zero before there has been one.
type Report struct {
	// Asked is when the call began.
	Asked  time.Time
	Status *admin.NodeStatus
	// SlotMap is the node's map, if it has one and the orders recalled it.
	SlotMap *admin.SlotMap
	// Err says why there is no Status.
	Err error
	// PushErr says why a node that answered did not take its orders.
	PushErr error
}

// New returns a fleet that works until ctx ends, and gives up on a call after timeout. It
// calls changed, from any goroutine, when a report differs in more than traffic figures.
func New(ctx context.Context, timeout time.Duration, changed func()) *Fleet {
	return &Fleet{ctx: ctx, timeout: timeout, changed: changed, links: map[int]*link{}}
}

// Follow sets the nodes of the fleet, by ordinal, and returns the last report of each.
func (f *Fleet) Follow(targets map[int]Target) map[int]Report {
	for node, l := range f.links {
		if target := targets[node]; target.Pod != l.pod || target.Addr != l.addr {
			l.stop()
			delete(f.links, node)
		}
	}
	reports := make(map[int]Report, len(targets))
	for node, target := range targets {
		if f.links[node] == nil {
			f.links[node] = f.newLink(node, target)
		}
		reports[node] = f.links[node].lastReport(target.Running)
	}
	return reports
}

// Identify sets the certificate to present. No node is called before there is one.
func (f *Fleet) Identify(identity admin.Identity) error {
	if identity == f.identity {
		return nil
	}
	client, err := admin.NewClient(identity)
	if err != nil {
		return err
	}
	// The last client's connections close by themselves, once idle.
	f.identity, f.client = identity, client
	f.Send(f.orders)
	return nil
}

// Send has every node compared with orders at once, and again from time to time.
func (f *Fleet) Send(orders Orders) {
	f.orders = orders
	for _, l := range f.links {
		l.send(f.client, orders)
	}
}
