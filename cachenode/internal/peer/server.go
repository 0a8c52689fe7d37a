package peer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

// A Server is the called end of all links to one node.
type Server struct {
	// Open, if it is set before any link is served, must be true for a link to be let in, other than one for a lease.
	Open func() bool

	self     int
	started  time.Time
	handlers [256]Handler
	// memory is for large values that pass to or from other nodes. Clients have a budget apart,
	// since they hold theirs while they wait for a node.
	memory *budget.Budget

	mu       sync.Mutex
	sessions map[uint32]*session // the newest from each node
}

// NewServer returns the server of the node with the ordinal self.
func NewServer(self int) *Server {
	return &Server{self: self, started: time.Now(), memory: budget.New(0), sessions: map[uint32]*session{}}
}

// Handle sets the handler of a method. It must be called before any link is served.
func (s *Server) Handle(method Method, handler Handler) { s.handlers[method] = handler }

// Serve answers the requests of one link until it fails or ctx ends, and closes it.
func (s *Server) Serve(ctx context.Context, socket net.Conn) error {
	session := &session{conn: newConn(ctx, socket), server: s, busy: make(chan struct{}, 1), relief: make(chan bool)}
	defer session.close(nil)

	var err error
	if session.hello, err = readHello(socket); err != nil {
		return fmt.Errorf("greeting: %w", err)
	}
	answer := s.admit(session)
	if _, err := socket.Write([]byte{answer}); err != nil || answer != welcome {
		return err
	}
	session.readers.Go(session.read)
	session.supervise()
	session.readers.Wait()
	return context.Cause(session.ctx)
}

// CloseLinks ends the links from other nodes, except those for leases.
func (s *Server) CloseLinks(why error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for from, session := range s.sessions {
		if from&forLease == 0 {
			session.close(why)
		}
	}
}

func (s *Server) admit(next *session) byte {
	if int(next.To) != s.self {
		return wrongNode
	}
	if next.From&forLease == 0 && s.Open != nil && !s.Open() {
		return shut
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := s.sessions[next.From]; last != nil {
		if last.Run == next.Run && last.Serial >= next.Serial {
			return superseded
		}
		last.close(errors.New("superseded by a newer link"))
	}
	s.sessions[next.From] = next
	return welcome
}
