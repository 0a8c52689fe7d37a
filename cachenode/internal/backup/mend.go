package backup

import (
	"slices"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A filled copy can lose an entry: it expired there a moment before it was renewed, or the backup
// lagged while it was written. No patch would ever bring it back, so the owner sends it whole.

// maxLacking bounds the keys that wait for that. Any other is reported again with its next patch.
const maxLacking = 256

// lacks notes that the backup lacks an entry. The caller holds mu.
func (st *stream) lacks(key entry.Key) {
	known := slices.ContainsFunc(st.lacking, func(k entry.Key) bool { return k.DB == key.DB && slices.Equal(k.Name, key.Name) })
	if !known && len(st.lacking) < maxLacking {
		st.lacking = append(st.lacking, entry.Key{DB: key.DB, Name: slices.Clone(key.Name)})
		signal(st.refillDue)
	}
}

func (st *stream) mend() {
	if !st.await(st.ctx, st.ticks.Load(), forever) {
		return
	}
	st.mu.Lock()
	keys := st.lacking
	st.lacking = nil
	st.mu.Unlock()
	for _, key := range keys {
		in := slot.Of(key.Name)
		s := st.node.Slots.Slot(in)
		if s.Lock(); slices.Contains(st.routes.Load().of(in), st) && s.Served() {
			st.change(&store.Change{Key: key}, func() {})
		}
		s.Unlock()
	}
	st.flush()
}
