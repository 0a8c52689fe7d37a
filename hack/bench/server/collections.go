package main

import (
	"errors"
	"fmt"
	"strconv"
)

// number spells n as redis-benchmark does __rand_int__.
func number(prefix string, n int) []byte { return fmt.Appendf(nil, "%s%012d", prefix, n) }

const fieldValue = "0123456789abcdef"

// A kind is a type of collection, by the command that adds a member.
type kind string

const (
	hashes     kind = "HSET"
	sets       kind = "SADD"
	sortedSets kind = "ZADD"
	lists      kind = "RPUSH"
)

// add queues the adding of a member, whose number is n.
func (c *client) add(k kind, key, member []byte, n int) {
	switch k {
	case hashes:
		c.send(string(k), key, member, []byte(fieldValue))
	case sortedSets:
		c.send(string(k), key, strconv.AppendInt(nil, int64(n)*7919%1_000_003, 10), member)
	default:
		c.send(string(k), key, member)
	}
	if c.awaited >= 256 {
		c.finish()
	}
}

// fillSmall writes collections of 8 members.
func (c *client) fillSmall(k kind, count int) {
	for n := range count * 8 {
		c.add(k, number(string(k)+":", n/8), fmt.Append(nil, "member", n%8), n)
	}
}

// fillLarge writes one collection, whose key tells its size.
func (c *client) fillLarge(k kind, members int) {
	for n := range members {
		c.add(k, []byte(largeKey(k, members)), number("m:", n), n)
	}
}

func largeKey(k kind, members int) string { return fmt.Sprint(k, "-", members) }

// collectionDensity compares how far resident memory grows, and all of it.
func (b *bench) collectionDensity(r *report) error {
	few, many := 200_000/b.shrink, 1_000_000/b.shrink
	for _, row := range []struct {
		name string
		fill func(*client)
	}{
		{millions(few) + " hashes of 8 fields", func(c *client) { c.fillSmall(hashes, few) }},
		{"a hash of " + millions(many) + " fields", func(c *client) { c.fillLarge(hashes, many) }},
		{"a sorted set of " + millions(many) + " members", func(c *client) { c.fillLarge(sortedSets, many) }},
	} {
		ours, oursErr := residentAfter(b.setcache, row.fill)
		redis, redisErr := residentAfter(b.redis, row.fill)
		if err := errors.Join(oursErr, redisErr); err != nil {
			return err
		}
		r.compareFillings(comparison{name: "Resident MiB for " + row.name, peer: "Redis", target: 1}, ours, redis)
	}
	return nil
}

// residentAfter fills a new server, and returns figures in MiB.
func residentAfter(start starter, fill func(*client)) (filling, error) {
	s, err := start(roomy)
	if err != nil {
		return filling{}, err
	}
	defer s.stop()
	empty, emptyErr := s.resident()
	err = s.talk(fill)
	full, fullErr := s.resident()
	return filling{added: (full - empty) / mebibyte, whole: full / mebibyte}, errors.Join(err, emptyErr, fullErr)
}

// An operation is a command for redis-benchmark, with places for a key and a member.
type operation struct {
	name string
	on   kind
	args string
	// requests make one turn.
	requests int
	// alone is set for one that is only compared with itself, at another size.
	alone bool
}

var operations = []operation{
	{"HGET", hashes, "%s %s", 80_000, false},
	{"HSET", hashes, "%s %s " + fieldValue, 80_000, false},
	{"SADD", sets, "%s %s", 80_000, false},
	{"ZADD", sortedSets, "%s __rand_int__ %s", 32_000, false},
	{"ZRANK", sortedSets, "%s %s", 32_000, true},
}

func (o operation) onSmall(count int) workload {
	return workload{o.name + " " + fmt.Sprintf(o.args, o.on+":__rand_int__", "member5"), 16, count, o.requests}
}

func (o operation) onLarge(members int) workload {
	return workload{o.name + " " + fmt.Sprintf(o.args, largeKey(o.on, members), "m:__rand_int__"), 16, members, o.requests}
}

// speed works on members that are present, so that the sizes stay as they are.
func (k kind) speed(b *bench, r *report) error {
	small, large := 200_000/b.shrink, 1_000_000/b.shrink
	fill := func(c *client) {
		c.fillSmall(k, small)
		c.fillLarge(k, large)
		c.fillLarge(k, large/10)
	}
	return pair(b.setcache, b.redis, func(ours, redis *server) error {
		err := errors.Join(ours.talk(fill), redis.talk(fill))
		for _, o := range operations {
			if o.on == k && err == nil {
				err = b.measureOperation(r, o, ours, redis, small, large)
			}
		}
		return err
	})
}

func (b *bench) measureOperation(r *report, o operation, ours, redis *server, small, large int) error {
	measurements := []measurement{b.rate(o.onLarge(large/10), ours), b.rate(o.onLarge(large), ours)}
	if !o.alone {
		measurements = append(measurements, b.rate(o.onLarge(large), redis), b.rate(o.onSmall(small), ours), b.rate(o.onSmall(small), redis))
	}
	rates, err := b.alternate(measurements...)
	if err != nil {
		return err
	}
	r.check(check{name: fmt.Sprintf("Cost of %s at %s members, in %% of that at %s", o.name, millions(large), millions(large/10)), figure: 100 * rates[0].over(rates[1]).median(), bound: 200})
	if !o.alone {
		name := o.name + " per CPU-second, pipeline of 16, "
		r.compare(comparison{name: name + millions(large) + " members", peer: "Redis", ours: rates[1], theirs: rates[2], target: 0.9})
		r.compare(comparison{name: name + "8 members", peer: "Redis", ours: rates[3], theirs: rates[4], target: 0.9})
	}
	return nil
}
