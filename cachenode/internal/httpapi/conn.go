package httpapi

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

const (
	// maxLines bounds the header fields, each of which takes far more memory than bytes.
	maxLines = 200
	// headCopies is how often a head's bytes are copied while it is parsed.
	headCopies = 4
)

// A conn meters the head of each request, which package http reads whole before anyone can
// check a password. Without that, the room that a long key needs would be open to every connection.
type conn struct {
	net.Conn
	clients *budget.Budget
	lease   *budget.Lease // for the head, until its request ends

	inHead atomic.Bool
	// These belong to the goroutine that reads the head.
	bytes, lines int
}

func newConn(c net.Conn, s *Server) *conn {
	return &conn{Conn: c, clients: s.clients, lease: s.heads.Lease(func() { _ = c.SetDeadline(time.Now()) })}
}

func (c *conn) enter(state http.ConnState) {
	switch state {
	case http.StateNew, http.StateIdle:
		c.lease.Release()
		c.bytes, c.lines = 0, 0
		c.inHead.Store(true)
	case http.StateClosed:
		c.lease.Release()
		c.clients.Leave()
	}
}

func (c *conn) endHead() { c.inHead.Store(false) }

// Read counts what arrives. That is known to be all head only when more of it is asked for.
func (c *conn) Read(p []byte) (n int, err error) {
	// A read of one byte is package http's watch for a hang-up, from another goroutine.
	if len(p) == 1 || !c.inHead.Load() {
		return c.Conn.Read(p)
	}
	if c.lines > maxLines || c.bytes >= maxHead {
		hangUp(c.Conn, refuse(http.StatusRequestHeaderFieldsTooLarge,
			"the request line and headers are over the limit of %d bytes or %d lines", maxHead, maxLines))
		return 0, net.ErrClosed
	}
	if c.bytes >= budget.Free {
		if err := c.payFor(len(p)); err != nil {
			return 0, err
		}
	}
	n, err = c.lease.Read(c.Conn, p)
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		hangUp(plain.Conn, refuse(http.StatusBadRequest, "this port speaks TLS; use https://"))
	}
	c.bytes += n
	c.lines += bytes.Count(p[:n], []byte("\n"))
	return n, err
}

func (c *conn) payFor(n int) error {
	ctx, cancel := context.WithTimeout(context.Background(), headTimeout)
	defer cancel()
	return c.lease.Grow(ctx, headCopies*n)
}

// CloseWrite lets package http deliver a refusal to a client that is still sending.
func (c *conn) CloseWrite() error { return closeWrite(c.Conn) }

func closeWrite(c net.Conn) error {
	if half, ok := c.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

// hangUp answers a request that package http has not seen, as well as the client lets it.
// It drains the request for a moment, since closing over unread bytes would discard the answer.
func hangUp(c net.Conn, p *problem) {
	defer c.Close()
	_ = c.SetDeadline(time.Now().Add(time.Second))
	body := p.body()
	_, _ = fmt.Fprintf(c, "HTTP/1.1 %d %s\r\nConnection: close\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		p.Status, p.Title, problemType, len(body), body)
	_ = closeWrite(c)
	_, _ = io.Copy(io.Discard, c)
}
