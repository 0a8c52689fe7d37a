package backup

import (
	"bytes"
	"errors"
	"math"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// A refill is a move whose source goes on serving. It walks the same bands, hottest first. But its
// pages travel among the effects, whose order does what a move's record of changed keys does.

var errInterrupted = errors.New("the backup cannot be reached, or has the slots no longer")

// keepFilled refills the slots that are due, once their own entries have arrived, until the stream ends.
func (st *stream) keepFilled() {
	for {
		select {
		case <-st.ctx.Done():
			return
		case <-st.refillDue:
		}
		_, settled := st.node.Slots.Served()
		slots, began := st.beginRefill(&settled), time.Now()
		if slots.Len() > 0 {
			err := st.refill(&slots)
			st.node.Log.Debug("a refill has ended", "to", st.to, "slots", slots.Len(), "took", time.Since(began), "error", err)
			st.endRefill(err == nil)
		}
		if st.mend(); st.refillsAreDue() && pause.For(st.ctx, move.RetryEvery) {
			signal(st.refillDue)
		}
	}
}

func (st *stream) beginRefill(settled *admin.Slots) admin.Slots {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.refilling = st.due
	st.refilling.Intersect(settled)
	st.due.Subtract(settled)
	return st.refilling
}

func (st *stream) endRefill(complete bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if complete {
		addJSON(st, filledEffect, st.refilling)
		st.flush()
	} else {
		st.due.Join(&st.refilling)
	}
	st.refilling = admin.Slots{}
}

func (st *stream) refillsAreDue() bool {
	st.mu.Lock()
	defer st.mu.Unlock()
	return st.due.Len() > 0 || len(st.lacking) > 0
}

func (st *stream) refill(slots *admin.Slots) error {
	if !st.await(st.ctx, st.boundAt.Load(), forever) {
		return errInterrupted
	}
	st.node.Slots.AwaitCommands(slots) // One that began before the node had any backup passes nothing on.
	st.Tidy()
	ticket := st.node.CopyTicket(slots)
	offer, err := st.node.AskOffer(st.ctx, st.to, &ticket)
	if err == nil && offer.Counts != (entry.Counts{}) {
		err = st.prune(slots)
	}
	if err == nil && offer.Partial.Len() > 0 {
		err = st.fill(&offer.Partial)
	}
	return err
}

// prune drops the copies of entries that the owner lacks, such as those that a move could not fit.
// They are not old, but no eviction would ever take them.
func (st *stream) prune(slots *admin.Slots) error {
	ticket := st.node.CopyTicket(slots)
	for q, more := new(move.Query), true; more; more = q.Cursor != 0 {
		p, err := st.node.Pull(st.ctx, st.to, &ticket, q)
		if err != nil {
			return err
		}
		for i := range p.Entries {
			key := p.Entries[i].Name()
			st.whileRefilling(key, func() {
				if !st.node.Store.Has(key) {
					st.giveUp(key, false)
				}
			})
		}
		if q.Cursor = p.Next; !st.awaitRoom(pieceBytes, forever) {
			return errInterrupted
		}
	}
	return nil
}

// whileRefilling calls do under the lock of a key's slot, if that is still being refilled.
func (st *stream) whileRefilling(key entry.Key, do func()) {
	in := slot.Of(key.Name)
	s := st.node.Slots.Slot(in)
	s.Lock()
	defer s.Unlock()
	st.mu.Lock()
	refilling := st.refilling.Has(in)
	st.mu.Unlock()
	if refilling && s.Settled() {
		do()
	}
}

func (st *stream) fill(slots *admin.Slots) error {
	began := engine.Now()
	for band := range move.Bands(move.Survey(st.node.Store, slots)) {
		// An entry that is used meanwhile leaves its band, perhaps before its turn. The last walk takes those too.
		wanted := func(m *entry.Meta) bool {
			return band[0] <= m.Used && m.Used < band[1] || band[0] == math.MinInt64 && m.Used >= began-useError(m)
		}
		for cursor, more := uint64(0), true; more; more = cursor != 0 {
			var ok bool
			if cursor, ok = st.fillPage(cursor, slots, wanted); !ok {
				return errInterrupted
			}
		}
	}
	return nil
}

// useError bounds how much too early the time of an entry's last use can be. It is rounded, and may come from a shared reading of the clock.
func useError(m *entry.Meta) int64 { return (m.Used-m.Written)>>22 + int64(100*time.Millisecond) }

// fillPage sends the wanted entries from a cursor on, and returns the next.
func (st *stream) fillPage(cursor uint64, slots *admin.Slots, wanted func(*entry.Meta) bool) (next uint64, ok bool) {
	if !st.awaitRoom(pieceBytes/2, forever) {
		return 0, false
	}
	var long []entry.Key
	visits, size := 0, 0
	next = st.node.Store.Walk(cursor, func(e *entry.Entry, in int) bool {
		switch {
		case !slots.Has(in) || !wanted(&e.Meta):
		case isLong(e):
			long, size = append(long, entry.Key{DB: e.DB, Name: bytes.Clone(e.Key)}), size+maxShort
		default:
			st.mu.Lock()
			if st.refilling.Has(in) {
				st.addEntry(fillEffect, e, e.Stored)
			}
			st.mu.Unlock()
			size += len(e.Key) + len(e.Stored) + entry.MetaSize
		}
		visits++
		return visits < move.PageVisits && size < pieceBytes/2
	})
	st.flush()
	ok = true
	for _, key := range long {
		ok = ok && st.awaitRoom(pieceBytes/2, forever) // Under the slot's lock, that wait would hold up clients.
		st.whileRefilling(key, func() { ok = ok && (st.fillAlone(key) || !st.node.Store.Has(key)) })
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	return next, ok && st.refilling.Len() > 0
}

// fillAlone sends an entry that was long a moment ago. The caller has locked its slot.
func (st *stream) fillAlone(key entry.Key) (sent bool) {
	st.node.Store.Export(key.DB, key.Name, func(e *entry.Entry) {
		if sent = !isLong(e); sent {
			st.mu.Lock()
			defer st.mu.Unlock()
			st.addEntry(fillEffect, e, e.Stored)
		}
	})
	return sent || st.sendLong(fillEffect, key) != 0
}
