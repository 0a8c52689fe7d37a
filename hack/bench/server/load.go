package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
)

const connections = 50

// A workload is one turn's requests, on random keys that are all present.
type workload struct {
	// command is GET or SET. For redis-benchmark it may also be a whole request.
	command        string
	pipeline, keys int
	requests       int
}

// getAndSet returns the two workloads on strings. A turn takes a few tenths of a second.
func (b *bench) getAndSet(pipeline int) []workload {
	requests := 20_000
	if pipeline > 1 {
		requests = 120_000
	}
	return []workload{{"GET", pipeline, b.keys(), requests}, {"SET", pipeline, b.keys(), requests}}
}

func (b *bench) keys() int { return 1_000_000 / b.shrink }

// title names a row. The circumstances go between the measure and the pipeline.
func (w workload) title(circumstances string) string {
	if w.pipeline > 1 {
		circumstances += fmt.Sprint(", pipeline of ", w.pipeline)
	}
	return w.command + " per CPU-second" + circumstances
}

// preload writes the entries that redis-benchmark's own SET would: with no lifetime.
func (b *bench) preload(servers ...*server) (err error) {
	for _, s := range servers {
		err = errors.Join(err, s.talk(func(c *client) { c.fill(b.keys(), 0) }))
	}
	return err
}

// perCPUSecond divides requests by the CPU time that the servers take while send runs.
func perCPUSecond(requests int, servers []*server, send func() error) (float64, error) {
	before, earlyErr := cpuTime(servers...)
	err := send()
	after, lateErr := cpuTime(servers...)
	return float64(requests) / (after - before).Seconds(), errors.Join(earlyErr, err, lateErr)
}

// atOnce runs n jobs side by side, and returns the first of their errors.
func atOnce(n int, job func(i int) error) error {
	problems := make([]error, n)
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { problems[i] = job(i) })
	}
	wg.Wait()
	return cmp.Or(problems...)
}

// rate has redis-benchmark spread a workload and its connections over the servers, as a Service would.
func (b *bench) rate(w workload, servers ...*server) measurement {
	words := strings.Fields(w.command)
	if len(words) == 1 {
		words = []string{"-t", w.command}
	}
	each := w.requests / b.shrink / len(servers)
	send := func(i int) error {
		options := []string{"-h", loopback, "-p", servers[i].port, "--csv",
			"-c", strconv.Itoa((connections + i) / len(servers)), "-P", strconv.Itoa(w.pipeline), "-n", strconv.Itoa(each),
			"-r", strconv.Itoa(w.keys), "-d", strconv.Itoa(len(smallValue))}
		_, err := b.output("redis-benchmark", append(options, words...)...)
		return err
	}
	return func() (float64, error) {
		return perCPUSecond(each*len(servers), servers, func() error { return atOnce(len(servers), send) })
	}
}

// ownRate sends the same load as rate, but in any protocol, and leaves out the cost of connecting.
func (b *bench) ownRate(w workload, s *server) measurement {
	batches := w.requests / b.shrink / connections / w.pipeline
	return func() (float64, error) {
		clients, err := s.connectMany(connections)
		if err != nil {
			return 0, err
		}
		defer hangUp(clients)
		return perCPUSecond(batches*connections*w.pipeline, []*server{s}, func() error {
			return atOnce(connections, func(i int) error { return w.send(clients[i], batches) })
		})
	}
}

func (w workload) send(c *client, batches int) error {
	for range batches {
		for range w.pipeline {
			if k := key(rand.IntN(w.keys)); w.command == "GET" {
				c.get(k)
			} else {
				c.set(k, smallValue, 0)
			}
		}
		if length := c.finish(); c.err != nil || w.command == "GET" && length != len(smallValue) {
			return cmp.Or(c.err, errors.New("a key is missing"))
		}
	}
	return nil
}
