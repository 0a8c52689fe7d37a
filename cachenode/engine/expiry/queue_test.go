package expiry_test

import (
	"math/rand/v2"
	"testing"

	"github.com/setcache/setcache/cachenode/engine/expiry"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// deadlines is as much of a set as a queue needs.
type deadlines struct {
	expiry.Set
	of map[policy.ID]int64
}

func (d deadlines) Deadline(id policy.ID) int64 { return d.of[id] }

func TestQueuesYieldExactlyWhatIsDue(t *testing.T) {
	for name, newQueue := range map[string]expiry.NewQueue{"Heap": expiry.Heap, "Tree": expiry.Tree} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 1))
			set := deadlines{of: map[policy.ID]int64{}}
			queue := newQueue(set)
			for round, now := 1, int64(1); round <= 100; round++ {
				for range 500 {
					id := policy.ID(1 + rng.IntN(round*round*8))
					set.of[id] = min(rng.Int64N(5), 1) * (now + 1 + rng.Int64N(1000))
					queue.Schedule(id, set.of[id])
				}
				now += rng.Int64N(100) + int64(round%25/24*1000)
				drain(t, queue, set, now)
			}
		})
	}
}

func drain(t *testing.T, queue expiry.Queue, set deadlines, now int64) {
	t.Helper()
	for queue.Next() != 0 && queue.Next() <= now {
		for _, id := range queue.Due(now, nil) {
			if deadline := set.of[id]; deadline == 0 || deadline > now {
				t.Fatalf("at %d, entry %d came due with the deadline %d", now, id, deadline)
			}
			delete(set.of, id)
			queue.Schedule(id, 0)
		}
	}
	for id, deadline := range set.of {
		if next := queue.Next(); deadline != 0 && (next == 0 || deadline < next) {
			t.Fatalf("at %d, Next is %d, and entry %d has the deadline %d", now, next, id, deadline)
		}
	}
}
