package shard_test

import (
	"context"
	"math/rand/v2"
	"regexp"
	"strconv"
	"time"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// simKeys is few enough for clients to meet on a key, and enough for some to rest during a move.
const simKeys = 32

func simKey(i int) string { return "key-" + strconv.Itoa(i) }

// A client sends random requests through random nodes, and records what it learns.
type client struct {
	*world
	history *history
	random  *rand.Rand
	hits    int
}

func (c *client) run(ctx context.Context) {
	for ctx.Err() == nil {
		time.Sleep(time.Duration(1+c.random.IntN(6)) * time.Millisecond)
		switch p := c.process(c.random.IntN(simNodes)); {
		case p == nil:
		case c.random.IntN(60) == 0:
			c.remove(p)
		default:
			c.pipeline(p)
		}
	}
}

// remove flushes the cache, or removes some keys by a pattern.
func (c *client) remove(p *process) {
	var filter op.Filter
	if c.random.IntN(3) > 0 {
		filter.Key = regexp.MustCompile("[" + strconv.Itoa(c.random.IntN(1000)) + "]$")
	}
	began := c.history.now()
	_, err := p.Whole().Remove(context.Background(), filter)
	ended := c.history.now()
	if err != nil || p.dead.Load() {
		return // at most it causes misses, which need no explaining
	}
	for i := range simKeys {
		if filter.Selects(&op.Entry{Key: []byte(simKey(i))}) {
			c.history.record(simKey(i), event{kind: op.Delete}, began, ended)
		}
	}
}

func (c *client) pipeline(p *process) {
	var b op.Batch
	for range 1 + c.random.IntN(3) {
		kind := [...]op.Kind{op.Get, op.Get, op.Get, op.Get, op.Set, op.Set, op.Incr, op.Delete}[c.random.IntN(8)]
		o := b.Add(kind, 0, []byte(simKey(c.random.IntN(simKeys))))
		if kind == op.Set || kind == op.Incr {
			o.N = 1 + c.random.Int64N(1<<40)
			o.Value = strconv.AppendInt(nil, o.N, 10)
		}
	}
	if c.random.IntN(4) == 0 {
		b.Chain(0)
	}
	began := c.history.now()
	doAll(p.Whole(), &b)
	ended := c.history.now()

	heard := !p.dead.Load()
	for i, o := range b.Ops {
		r := b.Results[i]
		e := event{kind: o.Kind, amount: o.N, value: r.N, unknown: !heard || r.Status == op.Unknown}
		switch {
		case e.unknown && (o.Kind == op.Get || o.Kind == op.Delete):
			continue
		case e.unknown:
		case r.Status == op.Unavailable:
			continue // it says that it was not applied, so its amount must never show
		case r.Status != op.OK:
			c.t.Errorf("%v of %s has status %d", e, o.Key, r.Status)
		case o.Kind == op.Get && !r.Found:
			continue
		case o.Kind == op.Get:
			c.hits++
			if e.value, _ = strconv.ParseInt(string(r.Value), 10, 64); e.value == 0 {
				c.t.Errorf("%s holds %q, which nobody wrote", o.Key, r.Value)
			}
		}
		c.history.record(string(o.Key), e, began, ended)
	}
}
