package main

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/tls"
	"net"
	"strconv"
	"time"
)

// An entry of the speed and density rows has a key of keyLength bytes, and smallValue.
const keyLength = 16

var smallValue = bytes.Repeat([]byte("x"), 100)

// key returns the n-th key, as redis-benchmark spells it.
func key(n int) []byte {
	k := strconv.AppendInt(append(make([]byte, 0, keyLength), "key"...), 1e12+int64(n), 10)
	k[3] = ':'
	return k
}

// hour is the lifetime, in seconds, of the entries that have one.
const hour = 3600

// A client pipelines requests. Its first error sticks.
type client struct {
	conn     net.Conn
	in       *bufio.Reader
	out      *bufio.Writer
	protocol protocol
	awaited  int
	err      error
	// longest is the longest that a batch has waited for its replies.
	longest time.Duration
}

func (s *server) connect(bufferSize int) (*client, error) {
	conn, err := net.Dial("tcp", s.addr())
	if err != nil {
		return nil, err
	}
	if s.tls != nil {
		conn = tls.Client(conn, s.tls)
	}
	return &client{conn: conn, in: bufio.NewReaderSize(conn, bufferSize), out: bufio.NewWriterSize(conn, bufferSize), protocol: s.protocol}, nil
}

// connectMany returns connections for small requests, on each of which the server has answered one.
func (s *server) connectMany(count int) (clients []*client, err error) {
	for range count {
		c, err := s.connect(4 << 10)
		if err == nil {
			clients = append(clients, c)
			c.get(key(0))
			c.finish()
			err = c.err
		}
		if err != nil {
			hangUp(clients)
			return nil, err
		}
	}
	return clients, nil
}

func hangUp(clients []*client) {
	for _, c := range clients {
		_ = c.conn.Close()
	}
}

// talk runs a conversation on a new connection, and returns its first error.
func (s *server) talk(conversation func(*client)) error {
	c, err := s.connect(64 << 10)
	if err != nil {
		return err
	}
	defer c.conn.Close()
	conversation(c)
	c.finish()
	return c.err
}

// send queues a command of Redis. A failed write shows in finish.
func (c *client) send(name string, args ...[]byte) {
	redisProtocol{}.command(c.out, name, args...)
	c.awaited++
}

func (c *client) get(key []byte) {
	c.protocol.get(c.out, key)
	c.awaited++
}

func (c *client) set(key, value []byte, seconds int) {
	c.protocol.set(c.out, key, value, seconds)
	c.awaited++
}

// finish sends what is queued and reads the replies. It returns the last one, if that is a number.
func (c *client) finish() (number int) {
	start := time.Now()
	c.err = cmp.Or(c.err, c.conn.SetDeadline(start.Add(5*time.Minute)), c.out.Flush())
	for ; c.awaited > 0 && c.err == nil; c.awaited-- {
		number, c.err = c.protocol.reply(c.in)
	}
	c.longest = max(c.longest, time.Since(start))
	return number
}

// fill writes small entries under the keys from 0 to before n.
func (c *client) fill(n, seconds int) {
	for i := 0; i < n && c.err == nil; i++ {
		if c.set(key(i), smallValue, seconds); c.awaited == 256 {
			c.finish()
		}
	}
	c.finish()
}

func (c *client) entries() int {
	c.send("DBSIZE")
	return c.finish()
}
