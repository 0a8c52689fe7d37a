package fleet

import (
	"context"
	"fmt"
	"reflect"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/setcache/setcache/api/admin"
)

// The pauses between calls to a node. A change of its pod cuts any of them short.
const (
	movingPause  = 100 * time.Millisecond // while entries arrive
	laggingPause = 250 * time.Millisecond // while it lacks something or fails; doubles up to maxLagPause
	maxLagPause  = 2 * time.Second
	restingPause = 10 * time.Second
)

// A link is the goroutine that calls one node.
type link struct {
	node      int
	pod, addr string
	timeout   time.Duration
	changed   func()
	stop      context.CancelFunc
	wake      chan struct{}

	mu      sync.Mutex // guards the rest, and is never held across a call
	client  *admin.Client
	orders  Orders
	running bool
	report  Report
	watched bool // while a call waits for the node's trouble
}

func (f *Fleet) newLink(node int, target Target) *link {
	ctx, stop := context.WithCancel(f.ctx)
	l := &link{
		node: node, pod: target.Pod, addr: target.Addr,
		timeout: f.timeout, changed: f.changed, stop: stop, wake: make(chan struct{}, 1),
	}
	l.send(f.client, f.orders)
	go l.run(ctx)
	return l
}

func (l *link) send(client *admin.Client, orders Orders) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.client, l.orders = client, orders
	if client != nil {
		l.poke()
	}
}

func (l *link) lastReport(running bool) Report {
	l.mu.Lock()
	defer l.mu.Unlock()
	if running && !l.running && l.report.Err != nil {
		l.report = Report{}
		l.poke()
	}
	l.running = running
	return l.report
}

func (l *link) poke() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *link) run(ctx context.Context) {
	var next <-chan time.Time
	for lag := laggingPause; ; {
		poked := false
		select {
		case <-ctx.Done():
			return
		case <-l.wake:
			poked, lag = true, laggingPause
		case <-next:
		}
		l.mu.Lock()
		client, orders := l.client, l.orders
		l.mu.Unlock()

		status := l.visit(ctx, client, orders)
		l.watch(ctx, client, status)
		switch {
		case status != nil && (status.Arriving > 0 || status.Copies != nil && status.Copies.Filling > 0):
			next = time.After(movingPause)
		case status == nil || status.Epoch == 0 || orders.newMap(status) || orders.newSettings(status) || status.Credentials != orders.Credentials:
			next, lag = time.After(lag), min(2*lag, maxLagPause)
		default:
			next = time.After(wait.Jitter(restingPause, 0.2))
			if !poked {
				client.Close() // At rest, open connections would be much of the operator's memory.
			}
		}
	}
}

// visit asks the node what it runs, and pushes what it lacks. A push that fails is left
// for the next visit: a node can be slow to apply settings, and still be serving.
func (l *link) visit(ctx context.Context, client *admin.Client, orders Orders) *admin.NodeStatus {
	l.mu.Lock()
	answered := l.report.Status != nil
	l.mu.Unlock()

	report := l.ask(ctx, client, orders.Recall)
	if report.Err != nil && answered {
		report = l.ask(ctx, client, orders.Recall) // One lost call does not make an outage.
	}
	if report.Err == nil && orders.newMap(report.Status) {
		push(ctx, l, client.PushSlotMap, orders.SlotMap, &report)
	}
	if report.Err == nil && orders.newSettings(report.Status) {
		push(ctx, l, client.PushSettings, orders.Settings, &report)
	}

	l.mu.Lock()
	news := !reflect.DeepEqual(gist(l.report), gist(report))
	l.report = report
	l.mu.Unlock()
	if news && ctx.Err() == nil {
		l.changed()
	}
	return report.Status
}

func (l *link) ask(ctx context.Context, client *admin.Client, recall bool) Report {
	asked := time.Now()
	ctx, cancel := context.WithTimeout(ctx, l.timeout)
	defer cancel()

	var slots *admin.SlotMap
	status, err := client.Status(ctx, l.addr)
	if err == nil && status.Node != l.node {
		err = fmt.Errorf("node %d answers at %s", status.Node, l.addr)
	}
	if err == nil && recall && status.Epoch > 0 {
		if slots, err = client.SlotMap(ctx, l.addr); err == nil {
			err = slots.Validate()
		}
	}
	if err != nil {
		return Report{Asked: asked, Err: err}
	}
	return Report{Asked: asked, Status: status, SlotMap: slots}
}

// push adds the outcome of a call to the report.
func push[T admin.Settings | admin.SlotMap](ctx context.Context, l *link,
	call func(context.Context, string, *T) (*admin.NodeStatus, error), document *T, report *Report,
) {
	ctx, cancel := context.WithTimeout(ctx, l.timeout)
	defer cancel()
	if status, err := call(ctx, l.addr, document); err != nil {
		report.PushErr = err
	} else if status.Node == l.node {
		report.Status = status
	}
}

// newMap and newSettings are false for a node at epoch 0, which takes no push until it
// has read its ConfigMap.
func (o Orders) newMap(status *admin.NodeStatus) bool {
	return o.SlotMap != nil && status.Epoch > 0 && o.SlotMap.Epoch > status.Epoch
}

func (o Orders) newSettings(status *admin.NodeStatus) bool {
	return o.Settings != nil && status.Epoch > 0 && o.Settings.Generation > status.Settings.Generation &&
		(status.Refused == nil || o.Settings.Generation > status.Refused.Generation)
}

// A summary is the part of a report that decisions rest on.
type summary struct {
	failed, unpushed, recalled bool
	status                     admin.NodeStatus
}

func gist(r Report) summary {
	s := summary{failed: r.Err != nil, unpushed: r.PushErr != nil, recalled: r.SlotMap != nil}
	if r.Status != nil {
		s.status = *r.Status
		s.status.Store, s.status.Traffic = admin.StoreStats{}, admin.TrafficStats{}
		if copies := r.Status.Copies; copies != nil {
			s.status.Copies = &admin.CopyStatus{Filled: copies.Filled, Filling: copies.Filling}
		}
		if r.Status.Lease != nil && r.Status.Lease.Plea != nil { // Each has another time.
			s.status.Lease = new(*r.Status.Lease)
			s.status.Lease.Plea = &admin.Plea{}
		}
	}
	return s
}
