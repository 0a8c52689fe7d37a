package shard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/pause"
)

const (
	// heatBands is the number of walks in which a source sends its entries, from the most
	// recently used to the least. Sorting them instead would take memory for each.
	heatBands = 8
	// heatSample is the number of entries that the bands' edges are drawn from.
	heatSample = 1024
	// streamPatience is how long a move waits for a source that does not answer.
	streamPatience = 10 * time.Second
)

var (
	errNoEntries = errors.New("the source has the entries no longer")
	errEnded     = errors.New("a flush or too many writes have overtaken it")
	errDisowned  = errors.New("the slots have moved on, or the source is fenced")
)

// stream brings all entries of an arrival, hottest first.
func (n *Node) stream(a *arrival) error {
	ctx, cancel := context.WithCancelCause(n.ctx)
	defer cancel(nil)

	// One page travels while the one before it lands.
	pages := make(chan *page)
	var err error
	go func() {
		defer close(pages)
		err = n.pull(ctx, a, pages)
	}()
	for p := range pages {
		for _, e := range n.land(a, p.Entries) {
			if err := n.persist(ctx, a, func() error { return n.fetchLarge(ctx, a, &e) }); err != nil {
				cancel(err)
			}
		}
		if !a.countOff(p.Entries) {
			cancel(errEnded)
		}
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (n *Node) pull(ctx context.Context, a *arrival, pages chan<- *page) error {
	from := a.source
	var edges *[]int64
	err := n.persist(ctx, a, func() (err error) {
		edges, err = ask[[]int64](ctx, n, from.node, methodSurvey, from.ticket)
		return err
	})
	if err != nil {
		return err
	}
	hottest := int64(math.MaxInt64)
	for _, coldest := range append(*edges, math.MinInt64) {
		request := pullRequest{Ticket: from.ticket, Query: query{Room: pageBytes, Used: &[2]int64{coldest, hottest}}}
		for more := true; more; more = request.Query.Cursor != 0 {
			var p *page
			err := n.persist(ctx, a, func() (err error) {
				p, err = askPage(ctx, n, from.node, methodPull, request)
				return err
			})
			if err != nil {
				return err
			}
			if p.Slots.Len() == 0 {
				return errNoEntries
			}
			pages <- p
			request.Query.Cursor = p.Next
		}
		hottest = coldest
	}
	return nil
}

// persist repeats a request to an arrival's source for as long as an answer may come.
func (n *Node) persist(ctx context.Context, a *arrival, request func() error) error {
	for giveUp := time.Now().Add(streamPatience); ; {
		err := request()
		if err == nil || time.Now().After(giveUp) || !pause.For(ctx, retryEvery) {
			return err
		}
		if n.comingFrom(a.source.node, a).Len() == 0 {
			return errDisowned
		}
	}
}

// countOff notes that entries are due no longer, and reports whether more are wanted.
func (a *arrival) countOff(entries []op.Entry) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := range entries {
		due := &a.due[entries[i].DB]
		due.Entries = max(0, due.Entries-1)
		if entries[i].Meta.Expires != 0 {
			due.Expiring = max(0, due.Expiring-1)
		}
	}
	return !a.ended
}

// answerSurvey returns the times of last use, latest first, that divide a ticket's entries
// into bands of about equal size. A walk is in hash order, so its start is a fair sample.
func (n *Node) answerSurvey(t *ticket) (*[]int64, error) {
	slots := n.claimedNow(t)
	var sample []int64
	n.store.Walk(0, func(e *op.Entry, slot int) bool {
		if slots.Has(slot) {
			sample = append(sample, e.Meta.Used)
		}
		return len(sample) < heatSample
	})
	slices.Sort(sample)
	var edges []int64
	for band := heatBands - 1; band > 0 && len(sample) > 0; band-- {
		edges = append(edges, sample[band*len(sample)/heatBands])
	}
	edges = slices.Compact(edges)
	return &edges, nil
}

// A pullRequest asks a source for a page of the entries that it has granted.
type pullRequest struct {
	Ticket ticket `json:"ticket"`
	Query  query  `json:"query"`
}

func (n *Node) answerPull(request *pullRequest) (*page, error) {
	return n.walk(n.claimedNow(&request.Ticket), &request.Query), nil
}
