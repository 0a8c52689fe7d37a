package shard

import (
	"context"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// maxFetch bounds the keys in one request.
const maxFetch = 512

// A fetchRequest asks a source for entries that clients need ahead of the stream.
type fetchRequest struct {
	Flipped uint64    `json:"flipped"`
	Run     uint64    `json:"run"`
	Keys    []fullKey `json:"keys"`
}

type fullKey struct {
	DB  uint8  `json:"db"`
	Key []byte `json:"key"`
}

// fetch brings ahead the entries that steps need and that have not arrived yet.
// Those that it fails to get are misses.
func (n *Node) fetch(ctx context.Context, b *op.Batch, steps []step) {
	wanted := map[*arrival][]fullKey{}
	want := func(slot uint16, db uint8, key []byte) {
		s := &n.slots[slot]
		s.Lock()
		defer s.Unlock()
		if a := s.arrival; a != nil && s.serving() && a.expects(db, key) && !n.store.Export(db, key, func(*op.Entry) {}) {
			wanted[a] = append(wanted[a], fullKey{db, key})
		}
	}
	for _, s := range steps {
		if o := &b.Ops[s.at]; !overwrites(o) {
			want(s.slot, o.DB, o.Key)
			if o.Kind == op.Rename {
				want(s.target, o.DB, o.Arg)
			}
		}
	}
	for a, keys := range wanted {
		for len(keys) > 0 {
			t := &a.source.ticket
			p, err := askPage(ctx, n, a.source.node, methodFetch, fetchRequest{t.Flipped, t.Run, keys[:min(len(keys), maxFetch)]})
			if err != nil || p.Next == 0 || p.Next > uint64(len(keys)) {
				break
			}
			n.land(a, p.Entries)
			keys = keys[p.Next:]
		}
	}
}

// overwrites reports whether o does the same whatever its key holds.
func overwrites(o *op.Op) bool {
	return o.Kind == op.Set && o.Expiry.Mode != op.Keep && !o.Flags.Has(op.ReturnOld|op.IfAbsent|op.IfPresent|op.IfVersion)
}

// answerFetch returns a page whose Next is the number of keys that it has looked up.
func (n *Node) answerFetch(request *fetchRequest) (*page, error) {
	var wanted admin.Slots
	for _, k := range request.Keys {
		wanted.Add(slot.Of(k.Key))
	}
	slots := n.claimedNow(&ticket{request.Flipped, request.Run, wanted})

	var p page
	for _, k := range request.Keys {
		if slots.Has(slot.Of(k.Key)) {
			n.store.Export(k.DB, k.Key, func(e *op.Entry) { p.add(e, true) })
		}
		if p.Next++; p.full() {
			break
		}
	}
	return &p, nil
}
