// Package bulk answers the requests that concern all keys: scans, counts and removals. Each
// applies once to every slot, and to entries that are still arriving, however slots move meanwhile.
package bulk

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/backup"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// patience is how long a request goes on without progress.
const patience = 2500 * time.Millisecond

// A Service makes such requests, and answers those of other nodes.
type Service struct {
	node    *move.Mover
	backups *backup.Service
}

// New returns the service of the node that a mover works for.
func New(node *move.Mover, backups *backup.Service) *Service {
	s := &Service{node, backups}
	node.Server.Handle(peer.MethodScan, peer.Receive(s.answerScan))
	node.Server.Handle(peer.MethodCount, peer.Answer(s.count))
	node.Server.Handle(peer.MethodRemove, peer.Answer(s.remove))
	return s
}

// eachOwner calls visit for each owner of the slots in left, side by side. It repeats that for
// the slots that visit does not return as done, until none is left.
func (s *Service) eachOwner(ctx context.Context, left *admin.Slots, visit func(owner int, slots *admin.Slots) (done *admin.Slots, err error)) error {
	for giveUp := time.Now().Add(patience); ; {
		before := left.Len()
		var mu sync.Mutex
		var visits sync.WaitGroup
		for owner, slots := range s.node.Slots.View().ByOwner(left) {
			if owner == admin.NoOwner {
				continue // its last owner may still be serving
			}
			visits.Go(func() {
				done, err := visit(owner, slots)
				if err != nil {
					return
				}
				if owner != s.node.Slots.Self() && done.Len() < slots.Len() {
					_ = s.node.ExchangeMaps(ctx, owner) // if it fails, the slots are left
				}
				mu.Lock()
				defer mu.Unlock()
				left.Subtract(done)
			})
		}
		visits.Wait()

		switch after := left.Len(); {
		case after == 0:
			return nil
		case after < before:
			giveUp = time.Now().Add(patience)
		case time.Now().After(giveUp) || !pause.For(ctx, move.RetryEvery):
			return fmt.Errorf("%w: no answer from %v", entry.ErrUnavailable, slices.Sorted(maps.Keys(s.node.Slots.View().ByOwner(left))))
		}
	}
}

// ask is [peer.Ask] for a node that may be this one, which then answers directly.
func ask[Q, A any](ctx context.Context, s *Service, node int, method peer.Method, request *Q, answer func(*Q) (A, error)) (A, error) {
	if node == s.node.Slots.Self() {
		return answer(request)
	}
	return peer.Ask[A](ctx, s.node.Peers, node, method, request)
}
