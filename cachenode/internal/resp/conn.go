package resp

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/clients"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/pubsub"
	"github.com/setcache/setcache/cachenode/internal/resp/socket"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// stopGrace is how long a shutdown waits for the rest of a command or a transaction.
const stopGrace = time.Second

// A conn is one client's connection. One goroutine at a time serves it: that of a [round], or its own.
// While it is parked it has none.
type conn struct {
	server *Server
	client net.Conn
	socket *socket.Socket
	// output is the socket, unless the connection is a [standIn], which has no client.
	output io.Writer
	parser wire.Parser
	// known is the connection as the rest of the node knows it, by id.
	known  *clients.Client
	id     int64
	opened time.Time

	// workspace is set only between the arrival of commands and the sending of their replies.
	*workspace
	// lastReturned is how many bytes of replies the last batch had.
	lastReturned int

	authenticated bool
	// closing ends the connection after the replies so far.
	closing bool
	// broken is set once a write has failed.
	broken bool
	tx     transaction
	// subscriber is nil until it is needed. published is set while messages may be on their way.
	subscriber *pubsub.Subscriber
	published  bool
	// from is what the profile means for calls.
	from entry.Client

	lastCommand atomic.Pointer[command.Command]
	// mu lets other connections read the profile. The connection itself locks only to write.
	mu sync.Mutex
	profile
}

// A profile is what a client has chosen for its connection.
type profile struct {
	db                      uint8
	resp3, noEvict, noTouch bool
	name, library, revision string
	// subscriptions counts those of each kind.
	subscriptions [len(kindPrefixes)]int
	tracking      trackingProfile
}

func newConn(s *Server, client net.Conn) *conn {
	c := &conn{server: s, opened: time.Now()}
	c.client = s.poll(client, c)
	c.socket = socket.New(c.client, s.opts.Budget, c.maxRequest)
	c.output = c.socket
	c.parser.Check, c.parser.Reserve = c.checkClaim, c.reserveArguments
	c.known = s.clientsOfNode.Add(c)
	c.id = c.known.ID
	return c
}

// serve begins to serve a new connection.
func (c *conn) serve() {
	if secured, ok := c.client.(*tls.Conn); ok && !c.shakeHands(secured) {
		c.end()
		return
	}
	c.setAuthenticated(!c.server.opts.Auth.Required())
	if !c.park() {
		c.run()
	}
}

// run serves the connection alone, until it is parked or has ended.
func (c *conn) run() {
	if c.workspace != nil || len(c.socket.Buffered()) > 0 { // a round has left it something
		c.respond()
	} else {
		c.serveInput()
	}
	for !c.closing {
		if c.park() {
			return
		}
		c.serveInput()
	}
	c.end()
}

func (c *conn) serveInput() {
	if c.receive() {
		c.respond()
	} else {
		c.closing = true
	}
}

// park leaves the connection to its event loop, if it can. The caller must then not touch it again.
func (c *conn) park() bool { return !c.server.stopping.Load() && c.socket.Park() }

func (c *conn) end() {
	c.leave()
	c.socket.Close()
	c.server.forget(c)
}

// shakeHands reports whether TLS is set up. It tells a client that speaks plain text so.
func (c *conn) shakeHands(secured *tls.Conn) bool {
	c.setDeadline(time.Now().Add(authTimeout))
	if c.server.stopping.Load() {
		return false
	}
	err := secured.Handshake()
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		_, _ = plain.Conn.Write(errorLine(wire.Errorf("this port speaks TLS; use rediss:// or --tls")))
		socket.Hangup(plain.Conn)
	}
	return err == nil
}

// receive waits for more input, and reports whether the connection goes on.
func (c *conn) receive() bool {
	err := c.fill()
	if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) {
		return err == nil
	}
	if !c.server.stopping.Load() {
		_ = c.client.SetWriteDeadline(time.Now().Add(time.Second))
		_, _ = c.client.Write(errorLine(errAuthTimeout))
		return false
	}
	c.finishCommand()
	return false
}

func (c *conn) fill() error {
	if c.server.stopping.Load() {
		return os.ErrDeadlineExceeded
	}
	return c.socket.Fill(c.server.ctx, c.parser.Need())
}

// finishCommand serves a client of a stopping server until it is between two commands.
func (c *conn) finishCommand() {
	c.socket.SetReadDeadline(time.Now().Add(stopGrace))
	for !c.closing && (len(c.socket.Buffered()) > 0 || c.tx.open) {
		if c.socket.Fill(c.server.ctx, c.parser.Need()) != nil {
			return
		}
		c.respond()
	}
}

// setProfile changes the profile.
func (c *conn) setProfile(p profile) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.profile, c.out.RESP3 = p, p.resp3
	if c.from = (entry.Client{Caches: p.tracking.caches(), NoTouch: p.noTouch}); p.tracking.on {
		c.from.Tracker = c.id
	}
}

// sharedProfile returns the profile to any goroutine.
func (c *conn) sharedProfile() profile {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.profile
}

func (c *conn) setDeadline(t time.Time) {
	c.socket.SetReadDeadline(t)
	_ = c.client.SetWriteDeadline(t) // it fails only on a closed connection, as the next write will
}
