package main

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/setcache/setcache/api/admin"
)

const mebibyte = 1 << 20

// allowed returns the resident memory that a node promises to stay under, in MiB.
func allowed(maxBytes int64) float64 { return 1.2*float64(maxBytes)/mebibyte + 64 }

// A trial puts one new node, which may use all cores, under strain.
type trial struct {
	name     string
	maxBytes int64
	fields   string // of the spec
	strain   func(*trial, *server, *report) error
}

const zstd = "compression: {rules: [{codec: Zstd, minBytes: 256}]}"

// run checks that the byte limit is real.
func (t trial) run(b *bench, r *report) error {
	t.maxBytes = b.scaled(t.maxBytes)
	s, err := b.setcacheWith(b.cores.all, t.maxBytes, t.fields)
	if err != nil {
		return err
	}
	defer s.stop()
	if err := t.strain(&t, s, r); err != nil {
		return err
	}
	return checkPeak(r, t.name, t.maxBytes, s)
}

// checkPeak reports the highest peak among the servers.
func checkPeak(r *report, name string, maxBytes int64, servers ...*server) error {
	highest := 0.0
	for _, s := range servers {
		peak, err := s.peak()
		if err != nil {
			return err
		}
		highest = max(highest, peak)
	}
	r.check(check{name: fmt.Sprintf("Peak MiB at %d MiB: %s", maxBytes/mebibyte, name), figure: highest / mebibyte, bound: allowed(maxBytes)})
	return nil
}

// halfNoise returns a value that compresses to about half, if it is not too short.
func halfNoise(size int) []byte {
	value := bytes.Repeat([]byte("x"), size)
	for start := 0; start < size; start += 1024 {
		_, _ = rand.Read(value[start : start+min(512, (size-start)/2)])
	}
	return value
}

// pour writes that many bytes in values of one size, under keys from first on. It also reads
// some, so that entries do not leave in the order in which they lie in memory.
func (c *client) pour(first int, total int64, size int) {
	value := halfNoise(size)
	count := int(total) / (size + keyLength)
	for n := 0; n < count && c.err == nil; n++ {
		c.set(key(first+n), value, hour)
		if n%8 == 7 {
			c.send("TOUCH", key(first+n*3/4))
		}
		if c.awaited >= 256 {
			c.finish()
		}
	}
	c.finish()
}

func (t *trial) shift(s *server, r *report) error {
	leastShare := math.Inf(1)
	err := s.talk(func(c *client) {
		for phase, size := range []int{40, 3 << 10, 700 << 10, 300} {
			c.pour(phase*1e9, 2*t.maxBytes, size)
			if size >= 300 {
				leastShare = min(leastShare, float64(c.entries()*(keyLength+size))/float64(t.maxBytes))
			}
		}
	})
	if err == nil && t.fields == "" {
		r.check(check{name: "Least share of maxBytes in keys and values from 300 B up, in %", figure: 100 * leastShare, bound: 70, floor: true})
	}
	return err
}

func (t *trial) shiftAndLower(s *server, r *report) error {
	lower := max(t.maxBytes/10, admin.LeastMaxBytes)
	if err := errors.Join(t.shift(s, r), s.configure(lower, t.fields)); err != nil {
		return err
	}
	time.Sleep(10 * time.Second)
	resident, err := s.resident()
	r.check(check{name: fmt.Sprintf("MiB 10 s after lowering that to %d MiB", lower/mebibyte), figure: resident / mebibyte, bound: allowed(lower)})
	return err
}

// fillUp fills the node, and returns the largest value that it takes.
func (t *trial) fillUp(s *server) ([]byte, error) {
	return halfNoise(int(t.maxBytes / 4)), s.talk(func(c *client) { c.pour(0, 2*t.maxBytes, 3<<10) })
}

func (t *trial) largestWrites(s *server, _ *report) error {
	value, err := t.fillUp(s)
	return errors.Join(err, crowd(value, s))
}

// crowd has 16 clients at once, spread over the servers, each write a value and read it back.
func crowd(value []byte, servers ...*server) error {
	return atOnce(16, func(i int) error {
		return servers[i%len(servers)].talk(func(c *client) {
			c.set(key(i), value, hour)
			c.get(key(i))
		})
	})
}

func (t *trial) longCommands(s *server, _ *report) error {
	_, err := t.fillUp(s)
	args := make([][]byte, 1<<20-2)
	for i := range args {
		args[i] = strconv.AppendInt(nil, int64(1e8+i), 10)
	}
	names := []string{"MSET", "MGET", "EXISTS", "DEL"}
	return errors.Join(err, atOnce(len(names), func(i int) error { return s.talk(func(c *client) { c.send(names[i], args...) }) }))
}

func (t *trial) stalledReaders(s *server, _ *report) error {
	value, err := t.fillUp(s)
	return errors.Join(err, stall(s, value, 100, 1))
}

func (t *trial) stalledPipelines(s *server, _ *report) error {
	_, err := t.fillUp(s)
	return errors.Join(err, stall(s, halfNoise(3<<10), 1000, 500))
}

// stall has clients each ask for a value so many times, and read no reply.
func stall(s *server, value []byte, clients, times int) error {
	if err := s.talk(func(c *client) { c.set(key(0), value, hour) }); err != nil {
		return err
	}
	for range clients {
		c, err := s.connect(64 << 10)
		if err != nil {
			return err
		}
		defer c.conn.Close()
		for range times {
			c.send("GET", key(0))
		}
		if c.out.Flush() != nil {
			return errors.New("a reader was cut off before it had asked")
		}
	}
	time.Sleep(7 * time.Second) // Several get their turn, and are cut off.
	return nil
}

// move fills two nodes, and gives one all the slots while clients go on writing.
func (b *bench) move(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	c, err := b.cluster(b.cores.all, 2, maxBytes)
	if err != nil {
		return err
	}
	defer c.stop()
	if err := c.nodes[0].talk(func(c *client) { c.pour(0, 3*maxBytes, 300) }); err != nil {
		return err
	}
	written := make(chan error)
	go func() { written <- c.nodes[0].talk(func(c *client) { c.pour(1e9, maxBytes/4, 3<<10) }) }()
	return errors.Join(c.giveAllTo(b, 1), <-written,
		checkPeak(r, "a full node whose entries leave", maxBytes, c.nodes[0]),
		checkPeak(r, "a full node that gets them", maxBytes, c.nodes[1]))
}

// forwardLargest sends the largest values through three full nodes, and then moves them.
func (b *bench) forwardLargest(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	c, err := b.cluster(b.cores.all, 3, maxBytes)
	if err != nil {
		return err
	}
	defer c.stop()
	return errors.Join(
		c.nodes[0].talk(func(c *client) { c.pour(1e9, 4*maxBytes, 3<<10) }),
		crowd(halfNoise(int(maxBytes/4)), c.nodes...),
		checkPeak(r, "three nodes that forward the largest value for 16 clients", maxBytes, c.nodes...),
		c.giveAllTo(b, 0),
		checkPeak(r, "the same three, after moving all to one", maxBytes, c.nodes...))
}

// greedyScripts fills a node, and has it run many scripts at once that each want more than their limits allow.
// It needs a second node, since the scripts of a node that serves every slot take turns.
func (b *bench) greedyScripts(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	c, err := b.cluster(b.cores.all, 2, maxBytes)
	if err != nil {
		return err
	}
	defer c.stop()
	scripts := []string{
		`local s = "x" while true do s = s .. s end`,
		`local t = {} while true do pcall(function() t[#t + 1] = ("x"):rep(1e4) .. #t end) end`,
		`local t while true do t = {t, function() return t end} end`,
		`local function f(...) return 1 + f(1, ...) end f()`,
		`while true do local garbage = ("x"):rep(3e6) end`,
	}
	return errors.Join(
		c.nodes[0].talk(func(c *client) { c.pour(0, 3*maxBytes, 3<<10) }),
		atOnce(100, func(i int) error {
			ended := c.nodes[0].talk(func(c *client) { c.send("EVAL", []byte(scripts[i%len(scripts)]), []byte("0")) })
			if ended == nil || !strings.Contains(ended.Error(), "limit") {
				return errors.Join(errors.New("a greedy script did not meet a limit"), ended)
			}
			return nil
		}),
		checkPeak(r, "100 scripts that allocate without end", maxBytes, c.nodes[0]))
}
