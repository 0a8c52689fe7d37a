// Package move carries entries along when slots change their owner.
//
// A new owner claims the slots from each former owner, serves them, and only then brings their
// entries: in pages, hottest first, and singly when a client needs one sooner. So it keeps the
// second rule against old values: an arriving entry is never stored under a key that was written,
// deleted or selected for removal since the new owner started.
//
// What the former owner cannot send comes from a second copy. So a failover, and an owner's
// recovery after a crash, are moves too.
//
// Locks are taken in the order Mover.discarding, Mover.mu, those of package ownership, and then
// a transfer's. None is held while waiting for another node.
package move

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Options are what a [Mover] works with.
type Options struct {
	Slots  *ownership.Table
	Store  *store.Store
	Peers  *peer.Pool
	Server *peer.Server
	Log    *slog.Logger
	// Go runs work in the background, until the node closes and ends its context.
	Go func(work func(context.Context))
	// ForLegacy makes a page fit for a node that speaks version 1.
	ForLegacy func(*Page)
	// Inherit copies what a former owner has besides entries. It runs beside the move.
	Inherit func(ctx context.Context, former int)
	// Admit sees each map first, and may refuse it.
	Admit func(*admin.SlotMap) error
	// Adopted, if set, is called after each map has come into force, one at a time. It must not wait.
	Adopted func()
	// MaxChanges, unless it is 0, replaces the limit on the keys that are kept on record during moves.
	MaxChanges int64
}

// A Mover is both ends of a node's moves.
type Mover struct {
	Options
	// Copies must be set before the first map is adopted.
	Copies Copies
	// transfers has a *transfer for each *ownership.Arrival that is bringing entries.
	transfers sync.Map
	// changes counts the keys on record in all of them.
	changes atomic.Int64

	movedEntries, movedBytes, abandoned atomic.Uint64

	// mu is held while a map is adopted, and discarding while stale slots are emptied.
	mu, discarding sync.Mutex
}

// New returns a mover that answers other nodes' requests.
func New(opts Options) *Mover {
	m := &Mover{Options: opts}
	m.Server.Handle(peer.MethodMap, peer.Answer(m.answerMap))
	m.Server.Handle(peer.MethodClaim, peer.Answer(m.answerClaim))
	m.Server.Handle(peer.MethodOffer, peer.Answer(m.answerOffer))
	m.Server.Handle(peer.MethodSurvey, peer.Answer(m.answerSurvey))
	m.Server.Handle(peer.MethodPull, peer.Receive(m.answerPull))
	m.Server.Handle(peer.MethodFetch, peer.Receive(m.answerFetch))
	m.Server.Handle(peer.MethodPiece, peer.Receive(m.answerPiece))
	m.Server.Handle(peer.MethodRelease, peer.Answer(m.answerRelease))
	return m
}

// Adopt puts a map in force as [ownership.Table.Adopt] does, and begins the moves that it calls for.
// It first waits for the transactions on slots that the node loses.
func (m *Mover) Adopt(slots *admin.SlotMap) error {
	if err := m.Admit(slots); err != nil {
		return err
	}
	if slots.Epoch <= m.Slots.View().Epoch {
		return nil
	}
	defer m.Slots.Quiesce(slots)()
	m.mu.Lock()
	defer m.mu.Unlock()
	if slots.Epoch <= m.Slots.View().Epoch {
		return nil
	}
	m.Peers.Hint(slots.Addresses)
	for _, a := range m.Slots.Adopt(slots) {
		m.Go(func(ctx context.Context) { m.receive(ctx, a) })
	}
	if m.Copies.MapChanged() {
		m.Go(func(context.Context) { m.Copies.Tidy() })
	}
	if m.Adopted != nil {
		m.Adopted()
	}
	m.discardSoon()
	return nil
}

// A mapExchange carries a node's map to another, and that node's back. A map is stored
// before any node sees it, so one from a node is as good as one from the operator.
type mapExchange struct {
	Map admin.SlotMap `json:"map"`
}

// ExchangeMaps leaves this node and another with the newer of their maps.
func (m *Mover) ExchangeMaps(ctx context.Context, other int) error {
	reply, err := peer.Ask[mapExchange](ctx, m.Peers, other, peer.MethodMap, mapExchange{*m.Slots.View().SlotMap})
	if err != nil {
		return err
	}
	return m.adoptSoon(&reply.Map)
}

// adoptSoon is Adopt for a caller that may be inside a script, whose end the adoption may have to
// wait for. If it takes long, it goes on in the background.
func (m *Mover) adoptSoon(slots *admin.SlotMap) error {
	const patience = time.Second
	adopted := make(chan error, 1)
	m.Go(func(context.Context) { adopted <- m.Adopt(slots) })
	select {
	case err := <-adopted:
		return err
	case <-time.After(patience):
		return nil
	}
}

func (m *Mover) answerMap(request *mapExchange) (mapExchange, error) {
	err := m.adoptSoon(&request.Map)
	return mapExchange{*m.Slots.View().SlotMap}, err
}

// discardSoon frees the memory of stale slots in the background.
func (m *Mover) discardSoon() {
	if stale := m.Slots.Stale(); stale.Len() > 0 {
		m.Go(func(context.Context) {
			m.discard()
			m.Copies.Tidy()
		})
	}
}

// discard removes the entries of all slots that are stale now. A stale slot is not served
// until then, so nothing new is removed with them.
func (m *Mover) discard() {
	m.discarding.Lock()
	defer m.discarding.Unlock()
	stale := m.Slots.Stale()
	m.Store.Discard(&stale)
	m.Slots.Emptied(&stale)
}

// Report fills in the counters of moves.
func (m *Mover) Report(traffic *admin.TrafficStats) {
	traffic.MovedEntries, traffic.MovedBytes, traffic.AbandonedMoves = m.movedEntries.Load(), m.movedBytes.Load(), m.abandoned.Load()
}
