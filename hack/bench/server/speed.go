package main

import (
	"crypto/sha1"
	"errors"
	"fmt"
)

// roomy is a byte limit that no row reaches.
const roomy = 16 << 30

// pair starts two servers with room for everything, and stops them after measure.
func pair(first, second starter, measure func(ours, theirs *server) error) error {
	ours, err := first(roomy)
	if err != nil {
		return err
	}
	defer ours.stop()
	theirs, err := second(roomy)
	if err != nil {
		return err
	}
	defer theirs.stop()
	return measure(ours, theirs)
}

func oneNode(pipeline int, target float64) func(*bench, *report) error {
	return func(b *bench, r *report) error {
		return pair(b.setcache, b.redis, func(ours, redis *server) error {
			err := b.preload(ours, redis)
			for _, w := range b.getAndSet(pipeline) {
				row := comparison{name: w.title(""), peer: "Redis", target: target}
				err = errors.Join(err, b.contest(r, row, b.rate(w, ours), b.rate(w, redis)))
			}
			return err
		})
	}
}

func threeNodes(pipeline int, target float64) func(*bench, *report) error {
	return func(b *bench, r *report) error {
		c, err := b.cluster(b.cores.server, 3, roomy)
		if err != nil {
			return err
		}
		defer c.stop()
		redis, err := b.redis(roomy)
		if err != nil {
			return err
		}
		defer redis.stop()
		err = b.preload(c.nodes[0], redis)
		for _, w := range b.getAndSet(pipeline) {
			row := comparison{name: w.title(" of three nodes"), peer: "one Redis", target: target}
			err = errors.Join(err, b.contest(r, row, b.rate(w, c.nodes...), b.rate(w, redis)))
		}
		return err
	}
}

// limiter counts a request in a window of time, and returns whether it may pass, what is left, and for how long.
const limiter = `local limit, window = tonumber(ARGV[1]), tonumber(ARGV[2])
local used = redis.call("INCR", KEYS[1])
if used == 1 then redis.call("PEXPIRE", KEYS[1], window) end
return {used <= limit and 1 or 0, math.max(limit - used, 0), redis.call("PTTL", KEYS[1])}`

func (b *bench) scriptSpeed(r *report) error {
	load := func(c *client) { c.send("SCRIPT", []byte("LOAD"), []byte(limiter)) }
	call := fmt.Sprintf("EVALSHA %x 1 limit:__rand_int__ 100 60000", sha1.Sum([]byte(limiter)))
	return pair(b.setcache, b.redis, func(ours, redis *server) error {
		err := errors.Join(ours.talk(load), redis.talk(load))
		for _, w := range []workload{{call, 1, 10_000, 20_000}, {call, 16, 10_000, 48_000}} {
			row := comparison{name: workload{command: "A rate limiter's script", pipeline: w.pipeline}.title(""), peer: "Redis", target: 0.7}
			err = errors.Join(err, b.contest(r, row, b.rate(w, ours), b.rate(w, redis)))
		}
		return err
	})
}

func (b *bench) memcachedSpeed(r *report) error {
	return b.underOwnLoad(r, b.setcache, b.memcached, "", "memcached")
}

func (b *bench) tlsSpeed(r *report) error {
	return b.underOwnLoad(r, b.setcacheTLS, b.redisTLS, " over TLS", "Redis")
}

func (b *bench) underOwnLoad(r *report, first, second starter, circumstances, peer string) error {
	return pair(first, second, func(ours, theirs *server) error {
		err := b.preload(ours, theirs)
		for _, w := range append(b.getAndSet(1), b.getAndSet(16)...) {
			row := comparison{name: w.title(circumstances), peer: peer}
			err = errors.Join(err, b.contest(r, row, b.ownRate(w, ours), b.ownRate(w, theirs)))
		}
		return err
	})
}

// httpSpeed compares two ports of one node, since neither peer speaks HTTP.
func (b *bench) httpSpeed(r *report) error {
	webPort, err := freePort()
	if err != nil {
		return err
	}
	s, err := b.setcacheWith(b.cores.server, roomy, "", "--http-addr", loopback+":"+webPort)
	if err != nil {
		return err
	}
	defer s.stop()
	web := *s
	web.port, web.protocol = webPort, httpProtocol{}
	err = b.preload(s)
	for _, w := range b.getAndSet(1) {
		w.requests /= 2
		row := comparison{name: w.title(" over HTTP"), peer: "its Redis port"}
		err = errors.Join(err, b.contest(r, row, b.ownRate(w, &web), b.ownRate(w, s)))
	}
	return err
}
