// Package backup keeps second copies in step with their owners. It keeps the third rule against old
// values: a backup may lack an entry, but never holds an old one.
//
// An owner has one ordered stream of effects to each of its backups (stream.go, send.go). It adds
// what each command has changed (log.go), and holds the reply back until that is confirmed (debts.go).
// A copy follows one run of one owner, which binds it before it serves the slot (bind.go). The
// owner then brings what the copy lacks, as a move would (refill.go). The backup's end is in
// standby.go and apply.go.
//
// Locks are taken in the order of packages move and ownership, then a stream's turn for long
// values, the store's sets, and last a stream's mu. Only the first two are held while waiting for a backup.
package backup

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// A Service is a node's part in second copies, as an owner and as a backup. It holds next to
// nothing until a map names a backup.
type Service struct {
	node *move.Mover
	standby
	// maxBacklog is how many bytes may wait for a backup before writes wait too, with their slots locked.
	maxBacklog int

	// routes is nil while no slot of this node has a backup.
	routes atomic.Pointer[routes]
	// ticks numbers the effects and the batches of all streams.
	ticks atomic.Uint64
	// removals has a set for each bulk removal under way. It changes under mu.
	removals atomic.Pointer[[]*sentSet]

	// mu guards the fields below.
	mu      sync.Mutex
	streams map[int]*stream
	// latest has the tick of each slot's last effect that replies wait for.
	latest *[admin.SlotCount]atomic.Uint64

	// used is set once a map has named a backup, and tidying is held while memory is fitted to one.
	used    atomic.Bool
	tidying sync.Mutex
}

// New returns the service of the node that a mover works for, and makes it the mover's [move.Copies].
// Writes wait for a backup that lags by maxBacklog bytes, or by 1 MiB if that is 0.
func New(node *move.Mover, maxBacklog int) *Service {
	s := &Service{node: node, standby: standby{node: node}, maxBacklog: cmp.Or(maxBacklog, 1<<20), streams: map[int]*stream{}}
	s.removals.Store(new([]*sentSet))
	node.Copies = s
	node.Server.Handle(peer.MethodEffects, s.answerEffects)
	return s
}

// Active reports whether any slot of this node has a backup.
func (s *Service) Active() bool { return s.routes.Load() != nil }

// headroom is the part of a node's share that it leaves unused, since keys spread only about evenly.
const headroom = 1.0 / 64

// Tidy drops the copies that the map has made void, and keeps the node's own entries within their
// share of its memory. Every slot of a Cache gets the same share, so each backup has room for what the owners keep.
func (s *Service) Tidy() {
	if !s.used.Load() {
		return
	}
	s.tidyCopies()
	s.tidying.Lock()
	defer s.tidying.Unlock()
	share := 1.0
	if most := s.node.Slots.View().MostHeld(); most > 0 {
		share = min(1, float64(s.node.Slots.Holding())/float64(most)*(1-headroom))
	}
	s.node.Store.SetShare(share)
}
