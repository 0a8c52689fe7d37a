package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"time"

	"golang.org/x/sys/unix"
)

// A neighbor is a demanding client.
type neighbor struct {
	name  string
	sends []string // as arguments of redis-benchmark

	// Redis answers nobody during a script, so its other clients fall behind without end.
	stallsRedis bool
}

var (
	largeValues = neighbor{name: "4 MiB values", sends: []string{"-d", "4194304", "-t", "SET,GET"}}
	slowScript  = neighbor{
		name:        "a slow script",
		sends:       []string{"EVAL", "local n = 0 for i = 1, 2e6 do n = n + i % 7 end return n", "1", "neighbor"},
		stallsRedis: true,
	}
)

// beside compares a client's p99 with and without a neighbor. The servers may use all cores: on a
// single one, the figure would be the scheduler's time slice, whatever they did. A neighbor that
// talks to another node shows how much of the harm comes from sharing the machine.
func (n neighbor) beside(b *bench, r *report) error {
	node := func(maxBytes int64) (*server, error) { return b.setcacheWith(b.cores.all, maxBytes, "") }
	peer := func(maxBytes int64) (*server, error) { return b.redisOn(b.cores.all, maxBytes) }
	other, err := node(roomy)
	if err != nil {
		return err
	}
	defer other.stop()
	return pair(node, peer, func(ours, redis *server) error {
		if err := b.preload(ours, redis); err != nil {
			return err
		}
		get := func(c *client) { c.get(key(rand.IntN(b.keys()))) }
		alone := b.probe(ours, 0.99, get)
		turns := []measurement{b.disturbed(ours, n, alone), alone, b.disturbed(other, n, alone)}
		if !n.stallsRedis {
			turns = append(turns, b.disturbed(redis, n, b.probe(redis, 0.99, get)))
		}
		all, err := b.alternate(turns...)
		if err != nil {
			return err
		}
		title := "p99 latency beside " + n.name + ", in µs"
		r.compare(comparison{name: title, peer: "alone", ours: all[0], theirs: all[1], lowerWins: true, target: 0.5})
		r.compare(comparison{name: title, peer: "sent to another node", ours: all[0], theirs: all[2], lowerWins: true, footnote: true})
		if !n.stallsRedis {
			r.compare(comparison{name: title, peer: "Redis", ours: all[0], theirs: all[3], lowerWins: true, footnote: true})
		}
		return nil
	})
}

// disturbed runs a turn while one more client sends without a pause. That one is a process on
// the first core, so that it does not hold up the client that measures.
func (b *bench) disturbed(s *server, n neighbor, turn measurement) measurement {
	return func() (float64, error) {
		ctx, stop := context.WithTimeout(b.ctx, time.Minute)
		defer stop()
		options := []string{"--cpu-list", b.cores.server, "redis-benchmark", "-h", loopback, "-p", s.port, "--csv", "-c", "1", "-n", "20", "-l"}
		ended := make(chan error, 1)
		go func() {
			out, err := exec.CommandContext(ctx, "taskset", append(options, n.sends...)...).CombinedOutput()
			if ctx.Err() == nil {
				ended <- errors.Join(fmt.Errorf("the neighbor ended early: %s", out), err)
			}
			close(ended)
		}()
		time.Sleep(100 * time.Millisecond)
		figure, err := turn()
		stop()
		err = errors.Join(err, <-ended)
		time.Sleep(200 * time.Millisecond) // The node finishes the neighbor's last request.
		return figure, err
	}
}

// probe sends 2,000 requests a second on one connection, and returns a quantile of their latency
// in µs. A request that an earlier one held up is timed from when it was due. Unlike an offer,
// it sleeps in between, and so leaves its core to the servers.
func (b *bench) probe(s *server, quantile float64, request func(*client)) measurement {
	const requests, interval = 800, 500 * time.Microsecond
	return func() (float64, error) {
		var waits series
		err := s.talk(func(c *client) {
			c.entries() // The server has now accepted the connection.
			for due := time.Now(); len(waits) < requests/b.shrink; due = due.Add(interval) {
				if early := time.Until(due); early > 0 {
					nap(early)
					due = time.Now()
				}
				request(c)
				c.finish()
				waits = append(waits, float64(time.Since(due))/float64(time.Microsecond))
			}
		})
		if err != nil {
			return 0, err
		}
		return waits.quantile(quantile), nil
	}
}

// nap is a sleep that Go does not round up to a millisecond. It may end early.
func nap(d time.Duration) {
	timeout := unix.NsecToTimeval(int64(d))
	_, _ = unix.Select(0, nil, nil, nil, &timeout)
}
