package peer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
)

// A Handler answers a request by appending to r.Reply. It runs on the goroutine that reads
// the link, so it must call [Request.Detach] before it waits or does long work.
//
// ctx ends with the link, and before any request of a newer link from the same node is
// handled. A handler that checks it under the lock that orders its writes can therefore
// never apply an abandoned write on top of a later one.
type Handler func(ctx context.Context, r *Request) error

// A Request is valid until its handler returns.
type Request struct {
	Method Method
	Body   []byte
	Reply  []byte

	session  *session
	detached bool
}

// Detach lets the link go on with its next requests while this one is handled.
func (r *Request) Detach() {
	if !r.detached {
		r.detached = true
		r.session.readers.Go(r.session.read)
	}
}

// A Server is the called end of all links to one node.
type Server struct {
	self   int
	handle Handler

	mu       sync.Mutex
	sessions map[uint32]*session // the newest from each node
}

// NewServer returns the server of the node with the ordinal self.
func NewServer(self int, handle Handler) *Server {
	return &Server{self: self, handle: handle, sessions: map[uint32]*session{}}
}

// Serve answers the requests of one link until it fails or ctx ends, and closes it.
func (s *Server) Serve(ctx context.Context, socket net.Conn) error {
	session := &session{conn: newConn(ctx, socket), handle: s.handle}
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
	session.everyBeat(func() { session.send(0, kindHeartbeat, nil) })
	session.readers.Wait()
	return context.Cause(session.ctx)
}

func (s *Server) admit(next *session) byte {
	if int(next.To) != s.self {
		return wrongNode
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

// A session is the called end of a link.
type session struct {
	*conn
	hello
	handle  Handler
	readers sync.WaitGroup // the one that reads, and those that have detached
}

// read handles requests until the link fails or a handler detaches.
func (s *session) read() {
	r := Request{session: s}
	for !r.detached {
		h, err := s.readHeader()
		if err == nil {
			r.Body, err = s.readPayload(h, r.Body)
		}
		if err != nil {
			s.close(err)
			return
		}
		r.Method = h.method
		if err := s.handle(s.ctx, &r); err != nil {
			s.send(h.call, kindRefusal, []byte(err.Error()))
		} else {
			s.send(h.call, kindReply, r.Reply)
		}
		r.Body, r.Reply = Recycle(r.Body), Recycle(r.Reply)
	}
}
