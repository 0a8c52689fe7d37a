package shard_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// The history checks collections as it does strings. Their members are numbers, and the value of
// a collection is their sum. So one that lacks a member, or has an old one, has a value that no writes explain.

// simCollections is how many keys hold collections. They follow those that hold strings.
const simCollections = 12

// A family is the commands of one type of collection.
type family struct {
	add string
	// paired is set if add takes a field or a score before each member.
	paired bool
	read   []string
}

var families = []family{
	{"hset", true, []string{"hvals"}},
	{"sadd", false, []string{"smembers"}},
	{"zadd", true, []string{"zrange", "0", "-1"}},
	{"rpush", false, []string{"lrange", "0", "-1"}},
}

func (f family) adding(key string, members ...string) command.Call {
	args := []string{key}
	for _, member := range members {
		if f.paired {
			args = append(args, strings.TrimSpace(member))
		}
		args = append(args, member)
	}
	return call(f.add, args...)
}

func (f family) reading(key string) command.Call {
	return call(f.read[0], append([]string{key}, f.read[1:]...)...)
}

// A shape is a number of members, and the length to which each is padded.
type shape struct{ members, width int }

// split returns different members that add up to a large amount.
func (s shape) split(amount int64) (members []string) {
	for i := range int64(s.members - 1) {
		members, amount = append(members, fmt.Sprintf("%*d", s.width, i+1)), amount-i-1
	}
	return append(members, fmt.Sprintf("%*d", s.width, amount))
}

// sumOfMembers returns -1, which no history explains, for a reply that is not an array of numbers.
func sumOfMembers(reply []byte) (sum int64) {
	if wire.IsError(reply) {
		return -1
	}
	for _, member := range stringsOf(reply) {
		n, err := strconv.ParseInt(strings.TrimSpace(member), 10, 64)
		if err != nil {
			return -1
		}
		sum += n
	}
	return sum
}

// useCollection reads a collection, replaces it, or adds a member and reads the sum, each in one atomic group.
func (c *client) useCollection(p *process) {
	i := c.random.IntN(simCollections)
	key, f := simKey(simKeys+i), families[i%len(families)]
	e := event{kind: [...]string{"get", "get", "get", "set", "incrby", "incrby"}[c.random.IntN(6)], amount: 1<<20 + c.random.Int64N(1<<40)}
	calls := []command.Call{f.reading(key)}
	switch e.kind {
	case "set":
		s := [...]shape{{3, 1}, {127, 1}, {200, 1}, {3, 100_000}, {3, 100_000}}[c.random.IntN(5)]
		e.inTwoSteps = true
		calls = chain(del(key), f.adding(key, s.split(e.amount)...))
	case "incrby":
		calls = chain(f.adding(key, strconv.FormatInt(e.amount, 10)), f.reading(key))
	}
	began := c.history.now()
	calls = run(p.Whole(), calls...)
	ended := c.history.now()

	if e.kind != "set" {
		e.value = sumOfMembers(calls[len(calls)-1].Reply)
	}
	e.unknown = p.dead.Load() || calls[0].Status == command.Unknown
	e.unbounded = e.unknown && p.dead.Load()
	switch {
	case e.unknown && e.kind == "get":
		return
	case e.unknown:
		c.unknowns++
	case calls[0].Status == command.Unavailable, e.kind != "set" && e.value == 0:
		return // It was not applied, or the entry has gone. Either way the amount must never show.
	case slices.ContainsFunc(calls, func(c command.Call) bool { return wire.IsError(c.Reply) }):
		c.t.Errorf("%v of %s has the outcomes %q and %q", e, key, show(&calls[0]), show(&calls[len(calls)-1]))
	case e.kind == "get":
		c.collectionHits++
	}
	c.history.record(key, e, began, ended)
}
