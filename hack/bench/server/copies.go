package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// addBackups splits each node's slots over the others, and waits until the copies are complete.
func (c *cluster) addBackups(b *bench) error {
	next, others := c.slots.Next(), len(c.nodes)-1
	for _, r := range c.slots.Ranges {
		for i, size := 0, r.Last-r.First+1; i < others; i++ {
			var share admin.Slots
			share.AddRange(r.First+i*size/others, r.First+(i+1)*size/others-1)
			next.AddBackup(&share, (r.Owner+1+i)%len(c.nodes))
		}
	}
	return c.change(b, next, func(node int, status *admin.NodeStatus) (bool, error) {
		if status.Copies == nil {
			return false, errors.New("the node cannot keep copies")
		}
		missing := next.Backed(node)
		missing.Subtract(&status.Copies.Filled)
		return status.Copies.Filling == 0 && missing.Len() == 0, nil
	})
}

// copiesSpeed compares three nodes that keep two copies with three that keep one.
func (b *bench) copiesSpeed(r *report) error {
	one, err := b.cluster(b.cores.server, 3, roomy)
	if err != nil {
		return err
	}
	defer one.stop()
	two, err := b.cluster(b.cores.server, 3, roomy)
	if err != nil {
		return err
	}
	defer two.stop()
	if err := two.addBackups(b); err != nil {
		return err
	}
	err = b.preload(one.nodes[0], two.nodes[0])
	targets := map[string]float64{"GET": 0.9, "SET": 0.5}
	for _, w := range b.getAndSet(16) {
		row := comparison{name: w.title(" with two copies"), peer: "one copy", target: targets[w.command]}
		err = errors.Join(err, b.contest(r, row, b.rate(w, two.nodes...), b.rate(w, one.nodes...)))
	}
	write := func(c *client) { c.set(key(rand.IntN(b.keys())), smallValue, 0) }
	row := comparison{name: "Median latency of a SET with two copies, in µs", peer: "one copy", lowerWins: true}
	return errors.Join(err, b.contest(r, row, b.probe(two.nodes[0], 0.5, write), b.probe(one.nodes[0], 0.5, write)))
}

// refill times how long three nodes take to copy all that they hold to each other.
func (b *bench) refill(r *report) error {
	c, err := b.cluster(b.cores.all, 3, roomy)
	if err != nil {
		return err
	}
	defer c.stop()
	total := int64(1e9) / int64(b.shrink)
	if err := c.nodes[0].talk(func(c *client) { c.pour(0, total, 1000) }); err != nil {
		return err
	}
	start := time.Now()
	if err := c.addBackups(b); err != nil {
		return err
	}
	r.check(check{name: fmt.Sprintf("Seconds for a refill of %g GB in entries of 1 KB", float64(total)/1e9), figure: time.Since(start).Seconds()})
	return nil
}

// refillWhenFull has three full nodes make room for copies and take them, while a client goes on writing.
func (b *bench) refillWhenFull(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	c, err := b.cluster(b.cores.all, 3, maxBytes)
	if err != nil {
		return err
	}
	defer c.stop()
	if err := c.nodes[0].talk(func(c *client) { c.pour(0, 4*maxBytes, 300) }); err != nil {
		return err
	}
	written := make(chan error)
	go func() { written <- c.nodes[0].talk(func(c *client) { c.pour(1e9, maxBytes, 3<<10) }) }()
	if err := errors.Join(c.addBackups(b), <-written); err != nil {
		return err
	}
	return checkPeak(r, "three full nodes during a refill", maxBytes, c.nodes...)
}
