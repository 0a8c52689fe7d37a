package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"syscall"
	"time"
)

const offeredRate = 20_000 // requests a second

// latencyWhenFull offers both servers the same load while they are full. Every other request writes
// a new key, and so evicts.
func (b *bench) latencyWhenFull(r *report) error {
	maxBytes := b.scaled(128 * mebibyte)
	var measurements []measurement
	for _, start := range []starter{b.setcache, b.redis} {
		s, err := start(maxBytes)
		if err != nil {
			return err
		}
		defer s.stop()
		o := &offer{server: s, written: int(maxBytes) / len(smallValue)}
		if err := s.talk(func(c *client) { c.fill(o.written, hour) }); err != nil {
			return err
		}
		measurements = append(measurements, func() (float64, error) { return o.p99(offeredRate / 2 / b.shrink) })
	}
	row := comparison{name: "p99 latency when full, in µs", peer: "Redis", lowerWins: true, target: 1}
	return b.contest(r, row, measurements[0], measurements[1])
}

// An offer sends requests on a schedule, however slow the answers, and times each from when it
// was due. It polls its sockets, so that its own wake-ups add nothing.
type offer struct {
	server  *server
	written int
	waits   []time.Duration
	replies [16 << 10]byte
}

// A line is a connection, and when its unanswered requests were due.
type line struct {
	*client
	due []time.Time
}

func (o *offer) p99(requests int) (float64, error) {
	clients, err := o.server.connectMany(connections)
	if err != nil {
		return 0, err
	}
	defer hangUp(clients)
	lines := make([]line, len(clients))
	for i, c := range clients {
		lines[i].client = c
	}
	o.waits = make([]time.Duration, 0, requests)
	for sent, due := 0, time.Now(); len(o.waits) < requests; {
		if late := time.Since(due); late > time.Minute {
			return 0, fmt.Errorf("%s left requests unanswered", o.server.name)
		} else if late >= 0 && sent < requests {
			o.send(&lines[sent%len(lines)], due)
			sent, due = sent+1, due.Add(time.Second/offeredRate)
		}
		for i := range lines {
			if l := &lines[i]; len(l.due) > 0 {
				if err := cmp.Or(l.err, o.receive(l)); err != nil {
					return 0, err
				}
			}
		}
	}
	slices.Sort(o.waits)
	return float64(o.waits[requests*99/100]) / float64(time.Microsecond), nil
}

func (o *offer) send(l *line, due time.Time) {
	if rand.IntN(2) == 0 {
		l.send("GET", key(o.written-rand.IntN(o.written/4)))
	} else {
		o.written++
		l.set(key(o.written), smallValue, hour)
	}
	l.err, l.due = l.out.Flush(), append(l.due, due)
}

// receive takes the replies that have come. Each starts with + or $, which no value holds.
func (o *offer) receive(l *line) error {
	raw, err := l.conn.(*net.TCPConn).SyscallConn()
	if err != nil {
		return err
	}
	var n int
	var readErr error
	err = raw.Control(func(fd uintptr) { n, readErr = syscall.Read(int(fd), o.replies[:]) })
	if errors.Is(readErr, syscall.EAGAIN) {
		return nil
	} else if err = errors.Join(err, readErr); err != nil {
		return err
	}
	answered := bytes.Count(o.replies[:n], []byte("+")) + bytes.Count(o.replies[:n], []byte("$"))
	for _, due := range l.due[:answered] {
		o.waits = append(o.waits, time.Since(due))
	}
	l.due = slices.Delete(l.due, 0, answered)
	return nil
}
