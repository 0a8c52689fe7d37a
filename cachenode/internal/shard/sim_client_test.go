package shard_test

import (
	"context"
	"math/rand/v2"
	"regexp"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

// simKeys is few enough for clients to meet on a key, and enough for some to rest during a move.
const simKeys = 32

func simKey(i int) string { return "key-" + strconv.Itoa(i) }

// A client sends random requests through random nodes, and records what it learns.
type client struct {
	*world
	history *history
	random  *rand.Rand
	// leisure is a pause before each request, which keeps a long fault from making a long history.
	leisure *atomic.Int64

	hits, collectionHits, unknowns int
}

func (c *client) run(ctx context.Context) {
	for ctx.Err() == nil {
		time.Sleep(time.Duration(1+c.random.IntN(6))*time.Millisecond + time.Duration(c.leisure.Load()))
		switch p := c.process(c.random.IntN(simNodes)); {
		case p == nil:
		case c.random.IntN(60) == 0 && !c.history.lossless:
			c.remove(p)
		case c.random.IntN(4) == 0 && !c.version1:
			c.useCollection(p)
		default:
			c.pipeline(p)
		}
	}
}

// audit records what every key holds in the end. Adding nothing to it cannot excuse a miss, as reading it could.
func (c *client) audit() {
	p := c.process(0)
	for i := range simKeys + simCollections {
		e, began := event{kind: "incrby"}, c.history.now()
		if i < simKeys {
			e.value, _ = strconv.ParseInt(do(p.Whole(), get(simKey(i)))[0], 10, 64) // a miss counts as 0
		} else {
			e.value = sumOfMembers(run(p.Whole(), families[(i-simKeys)%len(families)].reading(simKey(i)))[0].Reply)
		}
		c.history.record(simKey(i), e, began, c.history.now())
	}
}

// remove flushes the cache, or removes some keys by a pattern.
func (c *client) remove(p *process) {
	var filter entry.Filter
	if c.random.IntN(3) > 0 {
		filter.Key = regexp.MustCompile("[" + strconv.Itoa(c.random.IntN(1000)) + "]$")
	}
	began := c.history.now()
	_, err := p.Whole().Remove(context.Background(), filter)
	ended := c.history.now()
	if err != nil || p.dead.Load() {
		return // at most it causes misses, which need no explaining
	}
	for i := range simKeys + simCollections {
		if filter.Selects(&entry.Entry{Key: []byte(simKey(i))}) {
			c.history.record(simKey(i), event{kind: "del"}, began, ended)
		}
	}
}

func (c *client) pipeline(p *process) {
	var calls []command.Call
	events := make([]event, 1+c.random.IntN(3))
	for i := range events {
		e := &events[i]
		e.kind = [...]string{"get", "get", "get", "get", "set", "set", "incrby", "del"}[c.random.IntN(8)]
		args := []string{simKey(c.random.IntN(simKeys))}
		if e.kind == "set" || e.kind == "incrby" {
			e.amount = 1 + c.random.Int64N(1<<40)
			args = append(args, strconv.FormatInt(e.amount, 10))
		}
		calls = append(calls, call(e.kind, args...))
	}
	if c.random.IntN(4) == 0 {
		chain(calls...)
	}
	began := c.history.now()
	outcomes := do(p.Whole(), calls...)
	ended := c.history.now()

	heard := !p.dead.Load()
	for i, e := range events {
		key, outcome := string(calls[i].Args[0]), outcomes[i]
		e.unknown = !heard || outcome == unknown
		e.unbounded = e.unknown && (!heard || c.version1)
		var err error
		switch {
		case e.unknown && (e.kind == "get" || e.kind == "del" && !c.history.lossless):
			continue
		case e.unknown:
			c.unknowns++
		case outcome == "OK":
		case outcome == unavailable:
			continue // it says that it was not applied, so its amount must never show
		case outcome == miss:
			continue
		default:
			e.value, err = strconv.ParseInt(outcome, 10, 64)
		}
		if err != nil || e.kind == "get" && e.value == 0 {
			c.t.Errorf("%v of %s has the outcome %q", e, key, outcome)
		}
		if e.kind == "get" {
			c.hits++
		}
		c.history.record(key, e, began, ended)
	}
}
