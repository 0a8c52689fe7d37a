package main

import (
	"errors"
	"fmt"
	"strconv"
	"sync"
)

// roomy is a byte limit that no row reaches.
const roomy = 16 << 30

// A workload is what redis-benchmark sends.
type workload struct {
	command                  string
	pipeline, requests, keys int
}

// throughput measures requests for each second of the servers' CPU time, with all keys present.
func (b *bench) throughput(r *report) error {
	keys := 1_000_000 / b.shrink
	ours, err := b.setcache(roomy)
	if err != nil {
		return err
	}
	defer ours.stop()
	redis, err := b.redis(roomy)
	if err != nil {
		return err
	}
	defer redis.stop()
	if err := preload(keys, ours, redis); err != nil {
		return err
	}
	for _, w := range []workload{{"GET", 1, 200_000, keys}, {"SET", 1, 200_000, keys}, {"GET", 16, 2_000_000, keys}, {"SET", 16, 2_000_000, keys}} {
		rates, err := b.alternate(b.rate(w, ours), b.rate(w, redis))
		if err != nil {
			return err
		}
		name, target := w.command+" per CPU-second", 1.0
		if w.pipeline > 1 {
			name, target = name+", pipeline of 16", 2
		}
		r.compare(comparison{name: name, peer: "Redis", ours: rates[0], theirs: rates[1], target: target})
	}
	return b.clusterThroughput(r, redis, keys)
}

func (b *bench) clusterThroughput(r *report, redis *server, keys int) error {
	c, err := b.cluster(b.cores.server, 3, roomy)
	if err != nil {
		return err
	}
	defer c.stop()
	if err := preload(keys, c.nodes[0]); err != nil {
		return err
	}
	for _, w := range []workload{{"GET", 16, 2_000_000, keys}, {"SET", 16, 2_000_000, keys}} {
		rates, err := b.alternate(b.rate(w, c.nodes...), b.rate(w, redis))
		if err != nil {
			return err
		}
		r.compare(comparison{name: w.command + " per CPU-second of three nodes, pipeline of 16", peer: "one Redis", ours: rates[0], theirs: rates[1], target: 0.6})
	}
	return nil
}

// preload writes the entries that redis-benchmark's own SET would: with no lifetime.
func preload(keys int, servers ...*server) (err error) {
	for _, s := range servers {
		err = errors.Join(err, s.talk(func(c *client) {
			for n := range keys {
				if c.send("SET", key(n), smallValue); c.awaited == 256 {
					c.finish()
				}
			}
		}))
	}
	return err
}

// rate spreads a workload and 50 connections over the servers, as a Service would.
func (b *bench) rate(w workload, servers ...*server) func() (float64, error) {
	const connections = 50
	each := w.requests / b.shrink / len(servers)
	return func() (float64, error) {
		before, err := cpuTime(servers)
		problems := make([]error, len(servers))
		var wg sync.WaitGroup
		for i, s := range servers {
			wg.Go(func() {
				_, problems[i] = b.output("redis-benchmark", "-h", loopback, "-p", s.port, "--csv", "-t", w.command,
					"-c", strconv.Itoa((connections+i)/len(servers)), "-P", strconv.Itoa(w.pipeline), "-n", strconv.Itoa(each),
					"-r", strconv.Itoa(w.keys), "-d", fmt.Sprint(len(smallValue)))
			})
		}
		wg.Wait()
		after, lateErr := cpuTime(servers)
		return float64(each*len(servers)) / (after - before).Seconds(), errors.Join(errors.Join(problems...), err, lateErr)
	}
}
