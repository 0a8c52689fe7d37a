package expiry

import (
	"github.com/setcache/setcache/cachenode/engine/internal/idheap"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Heap makes a binary heap. It takes 20 bytes for each entry and O(log n) for
// each change, and always knows the exact next deadline.
func Heap(Set) Queue { return new(heapQueue) }

type heapQueue struct {
	deadlines idheap.Heap[policy.ID]
}

func (q *heapQueue) Schedule(id policy.ID, deadline int64) {
	if deadline == 0 {
		q.deadlines.Remove(id)
	} else {
		q.deadlines.Set(id, deadline)
	}
}

func (q *heapQueue) Next() int64 {
	_, deadline := q.deadlines.Min()
	return deadline
}

func (q *heapQueue) Due(now int64, ids []policy.ID) []policy.ID {
	for range batch {
		id, deadline := q.deadlines.Min()
		if !due(deadline, now) {
			break
		}
		q.deadlines.Remove(id)
		ids = append(ids, id)
	}
	return ids
}
