package backup

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// abreast is how many effects are read at a time, so that their waits for memory overlap.
const abreast = 64

// A sender is the latest run of an owner that this node has had effects from.
type sender struct {
	// serial is that of its last batch.
	run, serial uint64
	long        *longValue
}

// A longValue is one whose pieces are arriving.
type longValue struct {
	entry entry.Entry
	// collection is nil for a string, whose pieces go to entry.Stored.
	collection *store.Assembly
	giveBack   func()
}

func (from *sender) abandonLong() {
	if long := from.long; long != nil {
		if from.long = nil; long.collection != nil {
			long.collection.Close()
		}
		long.giveBack()
	}
}

// answerEffects applies a batch, unless it has done so before. Effects on copies that do not follow
// the sender are ignored: it has been fenced, or those copies are empty or void.
func (s *standby) answerEffects(ctx context.Context, r *peer.Request) error {
	d := peer.Decode(r.Body)
	h := decodeHeader(&d)
	if !d.Check(h.run != 0) || h.needsEpoch > s.node.Slots.View().Epoch {
		return d.Err()
	}
	if !s.applying.TryLock() {
		r.Detach()
		s.applying.Lock()
	}
	defer s.applying.Unlock()
	if ctx.Err() != nil { // A newer run of the sender may have spoken since.
		return ctx.Err()
	}
	s.followMap()
	from := s.senders[h.node]
	if from == nil || from.run != h.run {
		if from != nil {
			from.abandonLong()
		}
		from = &sender{run: h.run}
		s.senders[h.node] = from
	}
	if h.serial > from.serial {
		if err := s.applyAll(ctx, from, &d); err != nil {
			return err
		}
		from.serial = h.serial
	}
	r.Reply.Bytes = binary.LittleEndian.AppendUint64(r.Reply.Bytes, s.node.Peers.Run())
	return nil
}

func (s *standby) applyAll(ctx context.Context, from *sender, d *peer.Decoder) error {
	if s.effects == nil {
		s.effects = make([]effect, abreast)
	}
	defer s.node.Store.ReleaseFromCopies()
	for d.Len() > 0 {
		n := 0
		for ; n < abreast && d.Len() > 0; n++ {
			s.effects[n].decode(d)
		}
		effects, err := s.effects[:n], d.Err()
		if err == nil {
			s.node.Store.Copies().Prefetch(n, func(i int) (uint8, []byte) { return effects[i].entry.DB, effects[i].entry.Key })
		}
		for i := 0; i < n && err == nil; i++ {
			err = s.apply(ctx, from, &effects[i])
		}
		if clear(effects); err != nil {
			return err
		}
	}
	return nil
}

func (s *standby) apply(ctx context.Context, from *sender, e *effect) error {
	switch e.kind {
	case bindEffect:
		return fromJSON(e, func(b *binding) { s.bind(from.run, b) })
	case filledEffect:
		return fromJSON(e, func(slots *admin.Slots) { s.markFilled(from.run, slots) })
	case removeEffect:
		return fromJSON(e, func(r *removal) {
			held, slots, _ := s.Following(from.run, &r.Slots)
			held.Remove(&slots, &r.Filter, nil)
		})
	case pieceEffect:
		from.addPiece(e.entry.Stored)
	case putEffect, fillEffect, patchEffect, dropEffect, startEffect:
		if s.copies[slot.Of(e.entry.Key)].follows == from.run {
			s.applyToKey(ctx, from, e)
		}
	}
	return nil
}

func (s *standby) applyToKey(ctx context.Context, from *sender, e *effect) {
	main, entries := s.node.Store, s.node.Store.Copies()
	switch e.kind {
	case dropEffect:
		if entries.Drop(e.entry.Name()); from.long != nil && bytes.Equal(from.long.entry.Key, e.entry.Key) && from.long.entry.DB == e.entry.DB {
			from.abandonLong()
		}
	case patchEffect:
		s.reserve(e.entry.Meta.Size, entries.SizeOf(e.entry.Name()))
		s.db.Patch(&e.entry, e.number, e.entry.Stored)
	case startEffect:
		s.startLong(ctx, from, e)
	case putEffect:
		entries.Drop(e.entry.Name())
		s.store(from, &e.entry, true)
	default:
		if s.store(from, &e.entry, main.SpareForCopies(e.entry.Meta.Size)) {
			s.refilledBytes.Add(uint64(len(e.entry.Key)) + uint64(e.entry.Meta.Length))
		}
	}
}

// store adds an entry if it is wanted and its key has none. A value that is withheld has come in pieces.
func (s *standby) store(from *sender, e *entry.Entry, wanted bool) bool {
	if e.Withheld() {
		defer from.abandonLong()
		long := from.long
		if long == nil || long.entry.Meta.Version != e.Meta.Version || long.entry.DB != e.DB || !bytes.Equal(long.entry.Key, e.Key) {
			return false
		}
		e = &long.entry
	}
	if !wanted {
		return false
	}
	s.reserve(e.Meta.Size, 0)
	if from.long != nil && e == &from.long.entry && from.long.collection != nil {
		return from.long.collection.Import()
	}
	return s.node.Store.Copies().Import(e)
}

// reserve makes room for an entry that has a size at its owner, in place of so many bytes.
func (s *standby) reserve(size, replaced int64) {
	s.node.Store.ReserveForCopies(min(max(size, 0), s.node.Store.MaxBytes()) - replaced)
}

// startLong prepares for pieces, once there is memory for them. The key keeps its entry until the last.
func (s *standby) startLong(ctx context.Context, from *sender, start *effect) {
	from.abandonLong()
	most := 2 * s.node.Store.MaxValue()
	if start.number > uint64(most) {
		return
	}
	long := &longValue{entry: start.entry}
	long.entry.Key, long.entry.ContentType = bytes.Clone(start.entry.Key), bytes.Clone(start.entry.ContentType)
	long.giveBack = s.node.Server.Borrow(ctx, int(min(max(start.entry.Meta.Size, 0), most)))
	if from.long = long; start.entry.Meta.Type == entry.String {
		long.entry.Stored = make([]byte, 0, start.number)
	} else if long.collection = s.node.Store.Copies().Assemble(&long.entry); long.collection == nil {
		from.abandonLong()
	}
}

func (from *sender) addPiece(piece []byte) {
	switch long := from.long; {
	case long == nil:
	case long.collection != nil && long.collection.Add(piece):
	case long.collection == nil && len(piece) <= cap(long.entry.Stored)-len(long.entry.Stored):
		long.entry.Stored = append(long.entry.Stored, piece...)
	default:
		from.abandonLong()
	}
}

func (s *standby) markFilled(run uint64, slots *admin.Slots) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for slot := range slots.All() {
		if c := &s.copies[slot]; c.follows == run {
			c.filled = true
		}
	}
}
