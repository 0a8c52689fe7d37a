package shard

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

const (
	// maxFetch bounds the keys in one request.
	maxFetch = 512
	// fetchesAtOnce bounds an arrival's requests, and so the memory of both its ends.
	fetchesAtOnce = 8
)

// A fetchRequest asks a source for single entries: those that clients need ahead of the
// stream, and those too large for it.
type fetchRequest struct {
	Flipped uint64    `json:"flipped"`
	Run     uint64    `json:"run"`
	Keys    []fullKey `json:"keys"`
	// Room is the length of the longest value to include.
	Room int `json:"room"`
}

type fullKey struct {
	DB  uint8  `json:"db"`
	Key []byte `json:"key"`
}

// fetch brings ahead the entries that steps need and that have not arrived yet. Those that it
// fails to get are misses. It returns the tick up to which it has seen to all served slots.
func (n *Node) fetch(ctx context.Context, b *op.Batch, steps []step) (tick uint64) {
	wanted := map[*arrival][]fullKey{}
	want := func(slot uint16, db uint8, key []byte) {
		if s := &n.slots[slot]; s.arrival != nil && s.serving() {
			wanted[s.arrival] = append(wanted[s.arrival], fullKey{db, key})
		}
	}
	n.mu.Lock() // without it, a tick could be taken for slots that are only about to open
	tick = n.ticks.Load()
	for _, s := range steps {
		if o := &b.Ops[s.at]; !overwrites(o) {
			want(s.slot, o.DB, o.Key)
			if o.Kind == op.Rename {
				want(s.target, o.DB, o.Arg)
			}
		}
	}
	n.mu.Unlock()

	for a, keys := range wanted {
		for keys = n.missing(a, keys); len(keys) > 0; {
			keys = n.fetchSome(ctx, a, keys)
		}
	}
	return tick
}

// overwrites reports whether o does the same whatever its key holds.
func overwrites(o *op.Op) bool {
	return o.Kind == op.Set && o.Expiry.Mode != op.Keep && !o.Flags.Has(op.ReturnOld|op.IfAbsent|op.IfPresent|op.IfVersion)
}

// missing keeps those of keys for which an entry may still arrive.
func (n *Node) missing(a *arrival, keys []fullKey) []fullKey {
	return slices.DeleteFunc(keys, func(k fullKey) bool {
		return !a.expects(k.DB, k.Key) || n.store.Export(k.DB, k.Key, func(*op.Entry) {})
	})
}

// fetchSome makes one request, and returns the keys that are left for another.
func (n *Node) fetchSome(ctx context.Context, a *arrival, keys []fullKey) []fullKey {
	a.fetching <- struct{}{}
	p, err := n.askFor(ctx, a, keys[:min(len(keys), maxFetch)], pageBytes)
	<-a.fetching
	if err != nil || p.Next == 0 || p.Next > uint64(len(keys)) {
		return nil
	}
	for _, e := range n.land(a, p.Entries) {
		if n.fetchLarge(ctx, a, &e) != nil {
			return nil
		}
	}
	return keys[p.Next:]
}

// fetchLarge brings an entry whose value was withheld, once there is memory for it.
func (n *Node) fetchLarge(ctx context.Context, a *arrival, e *op.Entry) error {
	room := int(min(e.Meta.Size, 2*n.store.MaxValue()))
	defer n.borrow(ctx, room)()
	keys := n.missing(a, []fullKey{{e.DB, e.Key}}) // another may have brought it meanwhile
	if len(keys) == 0 {
		return nil
	}
	p, err := n.askFor(ctx, a, keys, room)
	if err == nil {
		n.land(a, p.Entries)
	}
	return err
}

func (n *Node) askFor(ctx context.Context, a *arrival, keys []fullKey, room int) (*page, error) {
	t := &a.source.ticket
	return askPage(ctx, n, a.source.node, methodFetch, fetchRequest{t.Flipped, t.Run, keys, room})
}

// answerFetch replies with a page whose Next is the number of keys that it has looked up.
func (n *Node) answerFetch(ctx context.Context, r *peer.Request) error {
	var request fetchRequest
	if err := json.Unmarshal(r.Body, &request); err != nil {
		return err
	}
	if request.Room > pageBytes {
		defer n.borrow(ctx, min(request.Room, math.MaxInt32))()
	}
	var wanted admin.Slots
	for _, k := range request.Keys {
		wanted.Add(slot.Of(k.Key))
	}
	slots := n.claimedNow(&ticket{request.Flipped, request.Run, wanted})

	var p page
	for _, k := range request.Keys {
		if slots.Has(slot.Of(k.Key)) {
			n.store.Export(k.DB, k.Key, func(e *op.Entry) { p.add(e, request.Room) })
		}
		if p.Next++; p.full() {
			break
		}
	}
	p.encode(&r.Reply)
	r.Respond()
	return nil
}
