package main

import (
	"errors"
	"fmt"
	"time"
)

// idlers are a server's connections that seldom ask for anything.
type idlers struct {
	server  *server
	clients []*client
	next    int
	// bytesEach is how far resident memory grew for each of them.
	bytesEach float64
}

func (b *bench) idleConnections(r *report) error {
	count := 5000 / b.shrink
	return pair(b.setcache, b.redis, func(node, redis *server) error {
		ours, theirs := &idlers{server: node}, &idlers{server: redis}
		defer func() { hangUp(append(ours.clients, theirs.clients...)) }()
		if err := errors.Join(ours.open(count), theirs.open(count), b.preload(node, redis)); err != nil {
			return err
		}
		w := b.getAndSet(1)[0]
		row := comparison{name: w.title(fmt.Sprintf(" beside %d idle connections", count)), peer: "Redis"}
		if err := b.contest(r, row, ours.during(b.ownRate(w, node)), theirs.during(b.ownRate(w, redis))); err != nil {
			return err
		}
		r.compare(comparison{name: "Resident bytes per idle connection", peer: "Redis",
			ours: series{ours.bytesEach}, theirs: series{theirs.bytesEach}, lowerWins: true})
		return idleCPU(r, node)
	})
}

func (d *idlers) open(count int) (err error) {
	before, earlyErr := d.server.resident()
	d.clients, err = d.server.connectMany(count)
	time.Sleep(3 * time.Second) // Redis trims the buffers of a client that has been idle for two.
	after, lateErr := d.server.resident()
	d.bytesEach = (after - before) / float64(count)
	return errors.Join(earlyErr, err, lateErr)
}

// during has the next twentieth of the connections each send one request while a turn runs.
func (d *idlers) during(turn measurement) measurement {
	return func() (float64, error) {
		asked := make(chan error)
		go func() { asked <- d.ask(len(d.clients) / 20) }()
		figure, err := turn()
		return figure, errors.Join(err, <-asked)
	}
}

func (d *idlers) ask(count int) error {
	for range count {
		c := d.clients[d.next%len(d.clients)]
		d.next++
		c.get(key(0))
		if c.finish(); c.err != nil {
			return c.err
		}
	}
	return nil
}

func idleCPU(r *report, node *server) error {
	const seconds = 5
	time.Sleep(time.Second)
	before, earlyErr := cpuTime(node)
	time.Sleep(seconds * time.Second)
	after, lateErr := cpuTime(node)
	r.check(check{name: "CPU time of a node whose clients are all idle, in ms a second", figure: (after - before).Seconds() * 1000 / seconds, bound: 1})
	return errors.Join(earlyErr, lateErr)
}
