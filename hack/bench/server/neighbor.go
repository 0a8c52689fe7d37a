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

// These tell redis-benchmark what a demanding neighbor sends.
var (
	largeValues = []string{"-d", "4194304", "-t", "SET,GET"}
	slowScript  = []string{"EVAL", "local n = 0 for i = 1, 2e6 do n = n + i % 7 end return n", "1", "neighbor"}
)

// beside compares a client's p99 with and without a neighbor. The node may use all cores: on a
// single one, the figure would be the scheduler's time slice, whatever the node did.
func beside(name string, neighbor []string) func(*bench, *report) error {
	return func(b *bench, r *report) error {
		s, err := b.setcacheWith(b.cores.all, roomy, "")
		if err != nil {
			return err
		}
		defer s.stop()
		if err := b.preload(s); err != nil {
			return err
		}
		alone := b.probe(s, 0.99, func(c *client) { c.get(key(rand.IntN(b.keys()))) })
		row := comparison{name: "p99 latency beside " + name + ", in µs", peer: "alone", lowerWins: true, target: 0.5}
		return b.contest(r, row, b.disturbed(s, neighbor, alone), alone)
	}
}

// disturbed runs a turn while one more client sends without a pause. That one is a process on
// the first core, so that it does not hold up the client that measures.
func (b *bench) disturbed(s *server, neighbor []string, turn measurement) measurement {
	return func() (float64, error) {
		ctx, stop := context.WithTimeout(b.ctx, time.Minute)
		defer stop()
		options := []string{"--cpu-list", b.cores.server, "redis-benchmark", "-h", loopback, "-p", s.port, "--csv", "-c", "1", "-n", "20", "-l"}
		ended := make(chan error, 1)
		go func() {
			out, err := exec.CommandContext(ctx, "taskset", append(options, neighbor...)...).CombinedOutput()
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
