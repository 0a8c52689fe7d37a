package bulk

import (
	"context"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

type removeRequest struct {
	Slots  admin.Slots  `json:"slots"`
	Filter entry.Filter `json:"filter"`
}

type removeReply struct {
	Done    admin.Slots `json:"covered"`
	Removed int64       `json:"removed"`
}

// Remove removes the entries in slots that filter selects, and returns how many there were.
// Those that a move has not brought yet are removed too, but not counted.
func (s *Service) Remove(ctx context.Context, slots *admin.Slots, filter entry.Filter) (int64, error) {
	var removed atomic.Int64
	err := s.eachOwner(ctx, slots, func(owner int, slots *admin.Slots) (*admin.Slots, error) {
		reply, err := ask(ctx, s, owner, peer.MethodRemove, &removeRequest{*slots, filter}, s.remove)
		removed.Add(reply.Removed)
		return &reply.Done, err
	})
	return removed.Load(), err
}

func (s *Service) remove(request *removeRequest) (removeReply, error) {
	began := s.node.Slots.Snapshot(&request.Slots)
	// An entry that is admitted before this is in the store when the walk begins.
	for a := range began.Arriving {
		s.node.Exclude(a, &request.Filter)
	}
	// So is a write that is slow, and whose client has been told already that it timed out.
	s.node.Slots.AwaitCommands(&began.Served)
	removed, unconfirmed := s.backups.Remove(&began.Served, &request.Filter)
	done := s.node.Slots.ServedSince(began)
	done.Subtract(&unconfirmed)
	return removeReply{done, removed}, nil
}
