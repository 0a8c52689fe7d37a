package move

import (
	"context"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

const (
	// maxFetch bounds the keys in one request.
	maxFetch = 512
	// fetchesAtOnce bounds a transfer's requests, and so the memory of both its ends.
	fetchesAtOnce = 8
)

// Fetch brings ahead those entries of keys that have not arrived yet. Any that a former owner
// fails to send are misses, unless they have a copy: Fetch then fails if that is out of reach.
// It returns a moment at which it has seen to all slots that were served.
func (m *Mover) Fetch(ctx context.Context, keys []entry.Key) (_ ownership.Tick, ok bool) {
	now := m.Slots.Snapshot(&stub{}.ticketFor(keys...).Slots)
	for a, arriving := range now.Arriving {
		t := m.transferOf(a)
		if t == nil {
			continue
		}
		for _, from := range t.sources {
			wanted := slices.DeleteFunc(slices.Clone(keys), func(key entry.Key) bool {
				in := slot.Of(key.Name)
				return !arriving.Has(in) || !from.ticket.Slots.Has(in) || !t.lacks(key)
			})
			if err := t.fetchAll(ctx, from, wanted); err != nil && from.ticket.Copy && t.offers(from).Len() > 0 {
				return 0, false
			}
		}
	}
	return now.Tick, true
}

// lacks reports whether an entry may still arrive for a key.
func (t *transfer) lacks(key entry.Key) bool {
	t.mu.Lock()
	expected := t.expects(t.oldest, key)
	t.mu.Unlock()
	return expected && !t.Store.Has(key)
}

func (t *transfer) fetchAll(ctx context.Context, from *source, keys []entry.Key) (err error) {
	for len(keys) > 0 && err == nil {
		keys, err = t.fetchSome(ctx, from, keys)
	}
	return err
}

// fetchSome makes one request, and returns the keys that are left for another.
func (t *transfer) fetchSome(ctx context.Context, from *source, keys []entry.Key) ([]entry.Key, error) {
	r, err := t.prepare(ctx, from)
	if err != nil {
		return nil, err
	}
	t.fetching <- struct{}{}
	p, err := t.askFor(ctx, from, keys[:min(len(keys), maxFetch)], pageBytes)
	<-t.fetching
	if err != nil || p.Next == 0 || p.Next > uint64(len(keys)) {
		return nil, err
	}
	for _, e := range t.admit(r, p.Entries) {
		if err := t.fetchLarge(ctx, from, &e); err != nil {
			return nil, err
		}
	}
	return keys[p.Next:], nil
}

// fetchLarge brings an entry whose value was withheld, once there is memory for it.
func (t *transfer) fetchLarge(ctx context.Context, from *source, e *entry.Entry) error {
	key, room := e.Name(), int(min(e.Meta.Size, 2*t.Store.MaxValue()))
	done, err := t.awaitTurn(ctx, key)
	if err != nil {
		return err
	}
	defer done()
	if !t.lacks(key) { // another has brought it meanwhile
		return nil
	}
	defer t.Server.Borrow(ctx, room)()
	r, err := t.prepare(ctx, from)
	if err != nil {
		return err
	}
	if e.Meta.Type != entry.String {
		return t.fetchPieces(ctx, r, e)
	}
	p, err := t.askFor(ctx, from, []entry.Key{key}, room)
	if err == nil {
		t.admit(r, p.Entries)
	}
	return err
}

// awaitTurn keeps a crowd of clients from each bringing a copy of one large entry.
func (t *transfer) awaitTurn(ctx context.Context, key entry.Key) (done func(), _ error) {
	hash, ours := keyHash(key), make(chan struct{})
	for {
		theirs, busy := t.bringing.LoadOrStore(hash, ours)
		if !busy {
			return func() {
				t.bringing.Delete(hash)
				close(ours)
			}, nil
		}
		select {
		case <-theirs.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (t *transfer) askFor(ctx context.Context, from *source, keys []entry.Key, room int) (*Page, error) {
	return AskPage(ctx, t.Peers, from.node, peer.MethodFetch, fetchRequest{from.stub(), keys, room})
}
