package shard

import (
	"bytes"
	"sync"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// maxWatches bounds the tokens that a node keeps.
const maxWatches = 1 << 16

// A watchTable has a token for each watched key, until the key is written. Nothing ties a
// token to a client, so none has to be given back. Losing one only fails a transaction,
// which its client is prepared for.
type watchTable struct {
	mu     sync.Mutex
	tokens map[uint64]uint64 // by the key's hash
}

func (w *watchTable) token(db uint8, key []byte) uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.tokens[keyHash(db, key)]
}

func (w *watchTable) issue(db uint8, key []byte, token uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.tokens == nil || len(w.tokens) >= maxWatches {
		w.tokens = map[uint64]uint64{}
	}
	w.tokens[keyHash(db, key)] = token
}

func (w *watchTable) void(db uint8, key []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.tokens, keyHash(db, key))
}

// inspect carries out a Watch or a guard, under the lock of its slot.
func (n *Node) inspect(o *op.Op, r *op.Result, buffer *op.Buffer, s *slotState) {
	n.store.Apply(&op.Op{Kind: op.Peek, DB: o.DB, Key: o.Key}, r, buffer)
	token := n.watches.token(o.DB, o.Key)
	// A token from before the slot last came here has missed the writes made elsewhere.
	valid := token > s.since

	switch {
	case o.Kind == op.Watch:
		if !valid {
			token, s.watched = n.ticks.Add(1), true
			n.watches.issue(o.DB, o.Key, token)
		}
		r.Meta.Version = token
	case o.Kind == op.Absent && r.Found,
		o.Kind == op.Unchanged && (!valid || token != o.Version || r.Found != (o.M == 1)):
		r.Status = op.Unmet
	}
}

// modified reports whether a write counts as a change for those who watch its key.
func modified(o *op.Op, r *op.Result) bool {
	idle := o.Kind == op.Delete && !r.Found ||
		o.Kind == op.SetRange && len(o.Value) == 0 ||
		o.Kind == op.Rename && bytes.Equal(o.Key, o.Arg)
	return r.Status == op.OK && !idle
}
