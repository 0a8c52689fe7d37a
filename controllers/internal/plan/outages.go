package plan

import (
	"time"

	"github.com/setcache/setcache/api/failover"
)

// Outages times how long each ordinal has been in trouble, across the pods that it has had.
// A restart of the operator starts the clocks again, which errs on the side of waiting.
type Outages struct {
	// down holds since when an ordinal is out of service, and unplaced since when it has no worker.
	down, unplaced map[int]time.Time
	anyServing     bool
	pods           int
	revision       string
}

// Patience is how long to wait for an ordinal to be in service, and for its pod to get a worker.
// A pod that is not even created gets the first, since no autoscaler will help it, or Refusal
// if the API server is known to refuse it.
type Patience struct{ Service, Worker, Refusal time.Duration }

// Mark sets Overdue and Denied on nodes. It returns when the next would be set, or the zero time.
func (o *Outages) Mark(nodes map[int]Node, revision string, now time.Time, patience Patience) time.Time {
	anyServing, pods := false, 0
	for _, node := range nodes {
		anyServing = anyServing || node.Phase == Serving
		if node.Phase != Absent {
			pods++
		}
	}
	if anyServing && !o.anyServing {
		o.down = nil // When all pods start together, the slow ones get their full time.
	}
	if revision != o.revision || pods < o.pods {
		o.unplaced = nil // A new template may fit where the last did not, and a pod that has gone leaves room.
	}
	last := *o
	*o = Outages{down: map[int]time.Time{}, unplaced: map[int]time.Time{}, anyServing: anyServing, pods: pods, revision: revision}

	var next failover.Alarm
	expired := func(i int, before, after map[int]time.Time, limit time.Duration) bool {
		since, ok := before[i]
		if !ok {
			since = now
		}
		after[i] = since
		return next.Passed(since.Add(limit), now)
	}
	for i, node := range nodes {
		inService := node.Phase == Serving || node.leaving()
		node.Overdue = !inService && expired(i, last.down, o.down, patience.Service)
		switch {
		case node.Phase == Unscheduled:
			node.Denied = expired(i, last.unplaced, o.unplaced, patience.Worker)
		case node.Phase == Absent && node.Obstacle.Seen():
			node.Denied = expired(i, last.unplaced, o.unplaced, patience.Refusal)
		case node.Phase == Absent:
			node.Denied = expired(i, last.unplaced, o.unplaced, patience.Service)
		}
		nodes[i] = node
	}
	return next.Time()
}
