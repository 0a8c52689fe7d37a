package move

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/ownership"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

// streamPatience is how long a move waits for a former owner that does not answer. It waits for a
// backup for as long as the map names that.
const streamPatience = 10 * time.Second

var (
	errNoEntries = errors.New("the source has the entries no longer")
	errEnded     = errors.New("a flush or too many writes have overtaken it")
	errDisowned  = errors.New("the slots have moved on, or the source is fenced")
)

// A pulled page is the reply to a request.
type pulled struct {
	request
	*Page
}

// stream brings all entries of a source, hottest first.
func (t *transfer) stream(ctx context.Context, from *source) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)

	// One page travels while the one before it is stored.
	pages := make(chan pulled)
	var err error
	go func() {
		defer close(pages)
		err = t.pull(ctx, from, pages)
	}()
	for p := range pages {
		for _, e := range t.admit(p.request, p.Entries) {
			if err := t.persist(ctx, from, func() error { return t.fetchLarge(ctx, from, &e) }); err != nil {
				cancel(err)
			} else if t.lacks(e.Name()) { // The source may have restarted since its last page.
				from.partial.Add(slot.Of(e.Key))
			}
		}
		if !t.countOff(p.Entries) {
			cancel(errEnded)
		}
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (t *transfer) pull(ctx context.Context, from *source, pages chan<- pulled) error {
	var edges []int64
	err := t.persist(ctx, from, func() (err error) {
		if err = t.expectFrom(ctx, from); err == nil {
			edges, err = peer.Ask[[]int64](ctx, t.Peers, from.node, peer.MethodSurvey, from.ticket)
		}
		return err
	})
	if err != nil {
		return err
	}
	for band := range Bands(edges) {
		q := Query{Room: pageBytes, Used: &band}
		for more := true; more; more = q.Cursor != 0 {
			var p pulled
			err := t.persist(ctx, from, func() (err error) {
				if p.request, err = t.prepare(ctx, from); err == nil {
					p.Page, err = t.Pull(ctx, from.node, &from.ticket, &q)
				}
				return err
			})
			if err != nil {
				return err
			}
			if p.Slots.Len() == 0 {
				return errNoEntries
			}
			pages <- p
			q.Cursor = p.Next
		}
	}
	return nil
}

// expectFrom learns how many entries a copy has. A former owner has said so in its grant.
func (t *transfer) expectFrom(ctx context.Context, from *source) error {
	if _, err := t.prepare(ctx, from); err != nil || !from.ticket.Copy {
		return err
	}
	offer, err := t.AskOffer(ctx, from.node, &from.ticket)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.due = offer.Counts
	return err
}

// persist repeats a request to a source for as long as an answer may come.
func (t *transfer) persist(ctx context.Context, from *source, request func() error) error {
	for giveUp := time.Now().Add(streamPatience); ; {
		err := request()
		if err == nil || errors.Is(err, errOvertaken) || !from.ticket.Copy && time.Now().After(giveUp) || !pause.For(ctx, RetryEvery) {
			return err
		}
		if t.offers(from).Len() == 0 {
			return errDisowned
		}
	}
}

// countOff notes that entries are due no longer, and reports whether more are wanted.
func (t *transfer) countOff(entries []entry.Entry) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range entries {
		due := &t.due[entries[i].DB]
		due.Entries = max(0, due.Entries-1)
		if entries[i].Meta.Expires != 0 {
			due.Expiring = max(0, due.Expiring-1)
		}
	}
	return !t.ended
}

// CountDue estimates how many entries an arrival has yet to bring.
func (m *Mover) CountDue(a *ownership.Arrival) (due entry.Counts) {
	if t := m.transferOf(a); t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		due = t.due
	}
	return due
}

// ListDue returns pages of the entries that an arrival may yet bring for some of its slots, one from each source.
func (m *Mover) ListDue(ctx context.Context, a *ownership.Arrival, slots *admin.Slots, q *Query) (pages []*Page, _ error) {
	t := m.transferOf(a)
	if t == nil {
		return nil, nil
	}
	for _, from := range t.sources {
		ticket := from.ticket
		if ticket.Slots.Intersect(slots); ticket.Slots.Len() == 0 {
			continue
		}
		r, err := t.prepare(ctx, from)
		if errors.Is(err, errOvertaken) {
			continue
		} else if err != nil {
			return nil, err
		}
		p, err := m.Pull(ctx, from.node, &ticket, q)
		if err != nil {
			return nil, err
		}
		p.Entries = slices.DeleteFunc(p.Entries, func(e entry.Entry) bool { return !t.ifCurrent(r, &e, func() {}) })
		pages = append(pages, p)
	}
	return pages, nil
}
