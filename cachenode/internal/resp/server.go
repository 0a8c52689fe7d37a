package resp

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/auth"
	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/clients"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/resp/poll"
	"github.com/setcache/setcache/cachenode/internal/resp/socket"
	"github.com/setcache/setcache/cachenode/internal/shard"
)

// Options are what a [Server] needs. All but Cluster are required.
type Options struct {
	Cache shard.Cache
	// Cluster makes the server a node of a Redis Cluster. Cache is then the node's own view.
	Cluster bool
	Auth    *auth.Passwords
	Budget  *budget.Budget
	// Status is the source of INFO and CONFIG GET.
	Status func() *admin.NodeStatus
	Log    *slog.Logger
}

// A Server serves one port.
type Server struct {
	opts     Options
	commands *command.Table
	handlers map[string]handler
	started  time.Time
	// clientsOfNode has those of the other port too.
	clientsOfNode *clients.Registry
	// ctx ends only when a shutdown has run out of time.
	ctx    context.Context
	cancel context.CancelFunc

	crew crew

	accepted, rejected, processed atomic.Int64
	// refusing has an element for each client that is being told that there is no room.
	refusing chan struct{}

	// mu guards listeners, loops and conns. Once stopping is set, which happens under it,
	// nothing is added to them or to running.
	mu        sync.Mutex
	stopping  atomic.Bool
	listeners []net.Listener
	loops     []*poll.Loop[*conn]
	conns     map[*conn]struct{}
	running   sync.WaitGroup
}

// NewServer returns a server that is not listening yet.
func NewServer(opts Options) *Server {
	const maxRefusing = 64
	ctx, cancel := context.WithCancel(context.Background())
	commands, handlers := newTable(opts.Cache.Scripts().Rows())
	s := &Server{
		opts: opts, commands: commands, handlers: handlers, started: time.Now(), ctx: ctx, cancel: cancel,
		clientsOfNode: opts.Cache.Clients(),
		refusing:      make(chan struct{}, maxRefusing), conns: map[*conn]struct{}{},
	}
	if !opts.Cluster { // a script sees all nodes, whichever port it has come through
		s.lendToScripts()
	}
	return s
}

// Serve accepts clients from l until [Server.Shutdown], and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	defer l.Close()
	s.mu.Lock()
	if !s.stopping.Load() {
		s.listeners = append(s.listeners, l)
		s.startLoops()
	}
	s.mu.Unlock()

	for !s.stopping.Load() {
		client, err := l.Accept()
		switch {
		case err == nil:
			s.admit(client)
		case s.stopping.Load():
		case errors.Is(err, net.ErrClosed):
			return err
		default: // out of file descriptors, most likely
			s.opts.Log.Warn("Cannot accept a client", "address", l.Addr().String(), "error", err)
			time.Sleep(100 * time.Millisecond)
		}
	}
	return nil
}

func (s *Server) admit(client net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Load() {
		_ = client.Close()
		return
	}
	if err := s.opts.Budget.Admit(); err != nil {
		s.refuse(client, err)
		return
	}
	s.accepted.Add(1)
	c := newConn(s, client)
	s.conns[c] = struct{}{}
	s.running.Add(1)
	go c.serve()
}

func (s *Server) forget(c *conn) {
	defer s.running.Done()
	s.opts.Budget.Leave()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
}

// refuse tells a client why it is turned away, unless too many are being told already.
func (s *Server) refuse(client net.Conn, reason error) {
	s.rejected.Add(1)
	select {
	case s.refusing <- struct{}{}:
	default:
		// The write cannot block on a new connection, but under TLS it would wait for a handshake.
		if _, secured := client.(*tls.Conn); !secured {
			_, _ = client.Write(errorLine(reason))
		}
		_ = client.Close()
		return
	}
	s.running.Go(func() {
		defer func() { <-s.refusing }()
		_ = client.SetDeadline(time.Now().Add(time.Second))
		_, _ = client.Write(errorLine(reason))
		socket.Hangup(client)
	})
}

// Shutdown stops accepting clients, and closes each connection between two commands, after
// the replies to all that ran. If ctx ends first, it cuts the rest off and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.stopping.Store(true)
	for _, l := range s.listeners {
		_ = l.Close()
	}
	for c := range s.conns {
		c.socket.SetReadDeadline(time.Now())
	}
	s.mu.Unlock()

	inTime := context.AfterFunc(ctx, func() {
		s.cancel()
		for _, c := range s.clients() {
			c.socket.Abort()
		}
	})
	s.running.Wait()
	s.stopLoops()
	s.cancel()
	if !inTime() {
		return ctx.Err()
	}
	return nil
}

// clients returns the open connections, oldest first.
func (s *Server) clients() []*conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Keys(s.conns), func(a, b *conn) int { return cmp.Compare(a.id, b.id) })
}

func (s *Server) mode() string {
	if s.opts.Cluster {
		return "cluster"
	}
	return "standalone"
}
