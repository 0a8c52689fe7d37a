package backup

import (
	"cmp"
	"context"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// Debts are the effects that backups must confirm before some replies may leave. The zero value is none.
type Debts struct {
	all []debt
	// unconfirmed, unless it is nil, has the slots of those that were waited for in vain.
	unconfirmed *admin.Slots
}

type debt struct {
	stream *stream
	tick   uint64
	slots  []uint16
}

// Owe adds the effects on a slot, which is locked, and reports whether there are any. That holds for
// a read too: it must not return what could be undone.
func (s *Service) Owe(d *Debts, slot int) (owes bool) {
	r := s.routes.Load()
	for _, st := range r.of(slot) {
		tick := r.latest[slot].Load()
		if st.confirmed(tick) {
			continue
		}
		i := slices.IndexFunc(d.all, func(owed debt) bool { return owed.stream == st })
		if i < 0 {
			i, d.all = len(d.all), slices.Grow(d.all, 1)[:len(d.all)+1]
		}
		owed := &d.all[i]
		owed.stream, owed.tick, owed.slots = st, max(owed.tick, tick), append(owed.slots, uint16(slot))
		owes = true
	}
	return owes
}

// Await waits for the backups, after a call of beforeWaiting, and reports whether all have confirmed.
func (d *Debts) Await(ctx context.Context, beforeWaiting func()) bool {
	for _, owed := range d.all {
		owed.stream.flush()
	}
	for i, owed := range d.all {
		if beforeWaiting(); !owed.stream.await(ctx, owed.tick, patience) {
			d.unconfirmed = cmp.Or(d.unconfirmed, new(admin.Slots))
			for _, slot := range owed.slots {
				d.unconfirmed.Add(int(slot))
			}
		}
		d.all[i] = debt{slots: owed.slots[:0]}
	}
	d.all = d.all[:0]
	return d.unconfirmed == nil
}

// Settle is Await that returns the slots with unconfirmed effects, or nil, and then forgets them.
func (d *Debts) Settle(ctx context.Context, beforeWaiting func()) (unconfirmed *admin.Slots) {
	d.Await(ctx, beforeWaiting)
	unconfirmed, d.unconfirmed = d.unconfirmed, nil
	return unconfirmed
}
