package plan

import "time"

// Outages times how long each ordinal has been in trouble, across the pods that it has had.
// A restart of the operator starts the clocks again, which errs on the side of waiting.
type Outages struct {
	// down holds since when an ordinal is out of service, and unplaced since when it has no worker.
	down, unplaced map[int]time.Time
	anyServing     bool
	revision       string
}

// Patience is how long to wait for an ordinal to be in service, and for its pod to get a worker.
// A pod that is not even created gets the first: no autoscaler will help it.
type Patience struct{ Service, Worker time.Duration }

// Mark sets Overdue and Denied on nodes. It returns when the next would be set, or the zero time.
func (o *Outages) Mark(nodes map[int]Node, revision string, now time.Time, patience Patience) (next time.Time) {
	anyServing := false
	for _, node := range nodes {
		anyServing = anyServing || node.Phase == Serving
	}
	if anyServing && !o.anyServing {
		o.down = nil // When all pods start together, the slow ones get their full time.
	}
	if revision != o.revision {
		o.unplaced = nil // The new template may fit where the last did not.
	}
	last := *o
	*o = Outages{down: map[int]time.Time{}, unplaced: map[int]time.Time{}, anyServing: anyServing, revision: revision}

	expired := func(i int, before, after map[int]time.Time, limit time.Duration) bool {
		since, ok := before[i]
		if !ok {
			since = now
		}
		after[i] = since
		deadline := since.Add(limit)
		if deadline.After(now) && (next.IsZero() || deadline.Before(next)) {
			next = deadline
		}
		return !deadline.After(now)
	}
	for i, node := range nodes {
		inService := node.Phase == Serving || node.Terminating && node.Answers()
		node.Overdue = !inService && expired(i, last.down, o.down, patience.Service)
		node.Denied = node.Phase == Absent && expired(i, last.unplaced, o.unplaced, patience.Service) ||
			node.Phase == Unscheduled && expired(i, last.unplaced, o.unplaced, patience.Worker)
		nodes[i] = node
	}
	return next
}
