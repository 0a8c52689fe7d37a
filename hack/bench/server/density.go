package main

import (
	"errors"
	"fmt"
	"time"
)

// A filling is what came of writing small entries into a new server.
type filling struct {
	// empty and full are resident bytes before and after, for each entry written.
	empty, full float64
	longest     time.Duration
}

func fill(start starter, entries int) (f filling, err error) {
	s, err := start(roomy)
	if err != nil {
		return f, err
	}
	defer s.stop()
	empty, emptyErr := s.resident()
	held := entries
	err = s.talk(func(c *client) {
		if c.fill(entries); !c.memcached {
			held = c.entries()
		}
		f.longest = c.longest
	})
	full, fullErr := s.resident()
	if err == nil && held != entries {
		err = fmt.Errorf("%s holds %d of %d entries", s.name, held, entries)
	}
	f.empty, f.full = empty/float64(entries), full/float64(entries)
	return f, errors.Join(err, emptyErr, fullErr)
}

// density divides the whole of each server's resident memory by its entries. That hardly
// varies, so it takes one turn.
func (b *bench) density(r *report) error {
	entries := 2_000_000 / b.shrink
	ours, oursErr := fill(b.setcache, entries)
	redis, redisErr := fill(b.redis, entries)
	memcached, memcachedErr := fill(b.memcached, entries)
	if err := errors.Join(oursErr, redisErr, memcachedErr); err != nil {
		return err
	}
	name := fmt.Sprintf("Resident bytes per entry, at %s", millions(entries))
	r.compare(comparison{name: name, peer: "Redis", ours: ours.full, theirs: redis.full, lowerWins: true})
	r.compare(comparison{name: name, peer: "memcached", ours: ours.full, theirs: memcached.full, lowerWins: true})
	r.check(check{name: name, figure: ours.full, bound: 165})
	r.check(check{name: "The same without the empty process", figure: ours.full - ours.empty, bound: 165})
	return nil
}

func (b *bench) growth(r *report) error {
	few, many := 2_000_000/b.shrink, 20_000_000/b.shrink
	small, smallErr := fill(b.setcache, few)
	large, largeErr := fill(b.setcache, many)
	if err := errors.Join(smallErr, largeErr); err != nil {
		return err
	}
	r.check(check{name: fmt.Sprintf("Bytes per entry at %s, in %% of those at %s", millions(many), millions(few)), figure: 100 * large.full / small.full, bound: 110})
	r.check(check{name: fmt.Sprintf("Longest wait for 256 writes on the way to %s, in ms", millions(many)), figure: large.longest.Seconds() * 1000, bound: 50})
	return nil
}

func millions(n int) string { return fmt.Sprintf("%gM", float64(n)/1e6) }
