package main

import (
	"errors"
	"fmt"
	"time"
)

// A filling is what came of writing entries into a new server.
type filling struct {
	// added is how far resident memory grew, and whole is all of it.
	added, whole float64
	longest      time.Duration
}

// fill returns figures in bytes for each entry.
func fill(start starter, entries int) (f filling, err error) {
	s, err := start(roomy)
	if err != nil {
		return f, err
	}
	defer s.stop()
	empty, emptyErr := s.resident()
	held := entries
	err = s.talk(func(c *client) {
		if c.fill(entries, hour); s.name != "memcached" {
			held = c.entries()
		}
		f.longest = c.longest
	})
	full, fullErr := s.resident()
	if err == nil && held != entries {
		err = fmt.Errorf("%s holds %d of %d entries", s.name, held, entries)
	}
	f.added, f.whole = (full-empty)/float64(entries), full/float64(entries)
	return f, errors.Join(err, emptyErr, fullErr)
}

// density measures resident memory, which hardly varies, so it takes one turn.
func (b *bench) density(r *report) error {
	entries := 2_000_000 / b.shrink
	ours, oursErr := fill(b.setcache, entries)
	redis, redisErr := fill(b.redis, entries)
	memcached, memcachedErr := fill(b.memcached, entries)
	if err := errors.Join(oursErr, redisErr, memcachedErr); err != nil {
		return err
	}
	name := fmt.Sprintf("Resident bytes per entry, at %s", millions(entries))
	r.compareFillings(comparison{name: name, peer: "Redis"}, ours, redis)
	r.compareFillings(comparison{name: name, peer: "memcached"}, ours, memcached)
	r.check(check{name: name, figure: ours.added, bound: 165})
	return nil
}

// compareFillings adds a row for the growth of resident memory, and one for all of it.
func (r *report) compareFillings(c comparison, ours, theirs filling) {
	c.ours, c.theirs, c.lowerWins = series{ours.added}, series{theirs.added}, true
	r.compare(c)
	r.compare(comparison{name: "The same with the empty process counted", peer: c.peer,
		ours: series{ours.whole}, theirs: series{theirs.whole}, lowerWins: true, footnote: true})
}

func (b *bench) growth(r *report) error {
	few, many := 2_000_000/b.shrink, 20_000_000/b.shrink
	small, smallErr := fill(b.setcache, few)
	large, largeErr := fill(b.setcache, many)
	if err := errors.Join(smallErr, largeErr); err != nil {
		return err
	}
	r.check(check{name: fmt.Sprintf("Bytes per entry at %s, in %% of those at %s", millions(many), millions(few)), figure: 100 * large.added / small.added, bound: 110})
	r.check(check{name: fmt.Sprintf("Longest wait for 256 writes on the way to %s, in ms", millions(many)), figure: large.longest.Seconds() * 1000, bound: 50})
	return nil
}

func millions(n int) string { return fmt.Sprintf("%gM", float64(n)/1e6) }
