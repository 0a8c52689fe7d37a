package backup

import (
	"context"
	"encoding/binary"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// abreast is how many effects are read at a time, so that their waits for memory overlap.
const abreast = store.Abreast

// A sender is the latest run of an owner that this node has had effects from.
type sender struct {
	// serial is that of its last batch.
	run, serial uint64
	long        *longValue
	// paid gives back the memory that the batch at hand has waited for, and reply is its reply.
	paid  func()
	reply *peer.Message
}

// answerEffects applies a batch, unless it has done so before. Effects on copies that do not follow
// the sender are ignored: it has been fenced, or those copies are empty or void.
func (s *standby) answerEffects(ctx context.Context, r *peer.Request) error {
	d := peer.Decode(r.Body)
	h := decodeHeader(&d)
	if !d.Check(h.run != 0) || h.needsEpoch > s.node.Slots.View().Epoch {
		return d.Err()
	}
	paid := func() {}
	if h.needsBytes > 0 { // Before the lock: the memory may be another sender's, whose pieces need that.
		r.Detach()
		paid = s.node.Server.Borrow(ctx, int(min(h.needsBytes, 2*uint64(s.node.Store.MaxValue()))))
	}
	defer func() { paid() }()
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
	r.Reply.Bytes = binary.LittleEndian.AppendUint64(r.Reply.Bytes, s.node.Peers.Run())
	if h.serial <= from.serial {
		return nil
	}
	from.paid, from.reply = paid, &r.Reply
	err := s.applyAll(from, &d)
	if paid, from.reply = from.paid, nil; err == nil {
		from.serial = h.serial
	}
	return err
}

func (s *standby) applyAll(from *sender, d *peer.Decoder) error {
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
			s.prefetch(effects)
		}
		for i := 0; i < n && err == nil; i++ {
			err = s.apply(from, &effects[i])
		}
		if clear(effects); err != nil {
			return err
		}
	}
	return nil
}

func (s *standby) prefetch(effects []effect) {
	s.node.Store.Copies().Prefetch(len(effects), func(i int) (uint8, []byte) {
		raw.Prefetch(&s.copies[effects[i].slot].follows)
		return effects[i].entry.DB, effects[i].entry.Key
	})
}

func (s *standby) apply(from *sender, e *effect) error {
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
		if s.copies[e.slot].follows == from.run {
			s.applyToKey(from, e)
		}
	}
	return nil
}

func (s *standby) applyToKey(from *sender, e *effect) {
	main, entries := s.node.Store, s.node.Store.Copies()
	switch e.kind {
	case dropEffect:
		entries.Drop(e.entry.Name())
	case patchEffect:
		s.reserve(e.entry.Meta.Size, entries.SizeOf(e.entry.Name()))
		if !s.db.Patch(&e.entry, e.number, e.entry.Stored) && s.copies[e.slot].filled {
			from.reply.Bytes = appendData(append(from.reply.Bytes, e.entry.DB), e.entry.Key)
		}
	case startEffect:
		s.startLong(from, e)
	case putEffect:
		if e.entry.Withheld() {
			entries.Drop(e.entry.Name())
			s.store(from, &e.entry, true)
		} else {
			s.reserve(e.entry.Meta.Size, 0)
			entries.Overwrite(&e.entry)
		}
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
	}
	if !wanted {
		return false
	}
	if s.reserve(e.Meta.Size, 0); e.Withheld() {
		return from.long.importInto(s.node.Store.Copies(), e)
	}
	return s.node.Store.Copies().Import(e)
}

// reserve makes room for an entry that has a size at its owner, in place of so many bytes.
func (s *standby) reserve(size, replaced int64) {
	s.node.Store.ReserveForCopies(min(max(size, 0), s.node.Store.MaxBytes()) - replaced)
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
