package resp

import (
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/setcache/setcache/cachenode/internal/resp/socket"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

const (
	// stopGrace is how long a shutdown waits for the rest of a command or a transaction.
	stopGrace = time.Second
	// largeRequest is the size from which a request shares its batch with no later one.
	largeRequest = 1 << 20
)

// A conn is one client's connection. One goroutine serves it.
type conn struct {
	server *Server
	client net.Conn
	socket *socket.Socket
	parser wire.Parser
	id     int64
	opened time.Time

	// round is set only between the arrival of commands and the sending of their replies.
	*round
	// lastResults is how many bytes the last batch returned.
	lastResults int

	authenticated bool
	// closing ends the connection after the replies so far.
	closing bool
	tx      transaction

	// mu lets other connections read the profile. Its own goroutine locks only to write.
	mu sync.Mutex
	profile
}

// A profile is what a client has chosen for its connection.
type profile struct {
	db                      uint8
	resp3                   bool
	name, library, revision string
}

func newConn(s *Server, client net.Conn, id int64) *conn {
	c := &conn{server: s, client: client, id: id, opened: time.Now()}
	c.socket = socket.New(client, s.opts.Budget, c.maxRequest)
	c.parser.Check = c.checkClaim
	return c
}

func (c *conn) serve() {
	defer c.socket.Close()
	if secured, ok := c.client.(*tls.Conn); ok && !c.shakeHands(secured) {
		return
	}
	c.setAuthenticated(!c.server.opts.Auth.Required())
	for !c.closing && c.receive() {
		c.respond()
	}
}

// shakeHands reports whether TLS is set up. It tells a client that speaks plain text so.
func (c *conn) shakeHands(secured *tls.Conn) bool {
	c.setDeadline(time.Now().Add(authTimeout))
	if c.server.stopping.Load() {
		return false
	}
	err := secured.Handshake()
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		_, _ = plain.Conn.Write(errorLine(errorf("this port speaks TLS; use rediss:// or --tls")))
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

// respond is one round: it runs the commands that have arrived, and sends their replies.
func (c *conn) respond() {
	c.beginRound()
	defer c.endRound()
	var commands int64
	for !c.closing && c.out.Err() == nil {
		args, n, err := c.parser.Parse(c.socket.Buffered(), c.args)
		c.socket.Consume(n)
		c.keepArgs(args)
		if err != nil && errors.Is(err, wire.ErrIncomplete) {
			break
		}
		if err != nil {
			_, c.closing = errors.AsType[wire.ProtocolError](err)
			c.reject(nil, err)
		} else if len(args) > 0 {
			c.dispatch(args)
			commands++
		}
		if n > largeRequest {
			c.shedRequest()
		}
	}
	c.drain()
	c.server.processed.Add(commands)
	if c.out.Flush() != nil {
		c.closing = true
	}
}

// shedRequest answers a large request and lets go of it, since the next may ask for a large reply.
func (c *conn) shedRequest() {
	c.cutBatch()
	clear(c.args[:cap(c.args)])
	c.socket.Shed()
}

// dispatch checks a command in the order that Redis does, and queues or executes it.
func (c *conn) dispatch(request [][]byte) {
	cmd, args, err := c.server.commands.resolve(request)
	switch {
	case err != nil && looksLikeHTTP(request[0]):
		c.closing = true
	case err != nil:
		c.reject(cmd, err)
	case !c.authenticated && !cmd.has(noAuth) && !c.admitWithoutPassword():
		c.reject(cmd, errNoAuth)
	case c.server.opts.Cluster && cmd.keys.several() && !cmd.keys.shareSlot(request):
		c.reject(cmd, errCrossSlot)
	case c.tx.open && !cmd.has(unqueued):
		c.enqueue(cmd, request)
	default:
		c.execute(cmd, args)
	}
}

// looksLikeHTTP spots a web page that makes a browser post commands to a node on loopback.
func looksLikeHTTP(name []byte) bool { return is(name, "post") || is(name, "host:") }

// reject answers a command that will not run, which spoils an open transaction.
func (c *conn) reject(cmd *command, err error) {
	c.tx.spoiled = c.tx.open
	if cmd != nil && cmd.name == "exec" {
		c.endTransaction()
		err = abortedBy(err)
	}
	c.cutBatch()
	c.writeError(err)
}

// setProfile changes the profile.
func (c *conn) setProfile(p profile) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.profile, c.out.RESP3 = p, p.resp3
}

func (c *conn) setDeadline(t time.Time) {
	c.socket.SetReadDeadline(t)
	_ = c.client.SetWriteDeadline(t) // it fails only on a closed connection, as the next write will
}
