package peer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
)

// A Handler answers a request by filling in r.Reply. It runs on the goroutine that reads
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
	Reply  Message

	session           *session
	call              uint32
	detached, replied bool
}

// Respond sends the reply now, for a handler that must outlive what it has attached to it.
func (r *Request) Respond() { r.finish(kindReply, &r.Reply) }

func (r *Request) finish(kind Method, m *Message) {
	if !r.replied {
		r.replied = true
		r.session.send(r.call, kind, m)
	}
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
	borrow Lender

	mu       sync.Mutex
	sessions map[uint32]*session // the newest from each node
}

// A Lender waits until there is memory for a large request.
type Lender func(ctx context.Context, bytes int) (giveBack func())

// NewServer returns the server of the node with the ordinal self.
func NewServer(self int, handle Handler, borrow Lender) *Server {
	return &Server{self: self, handle: handle, borrow: borrow, sessions: map[uint32]*session{}}
}

// Serve answers the requests of one link until it fails or ctx ends, and closes it.
func (s *Server) Serve(ctx context.Context, socket net.Conn) error {
	session := &session{conn: newConn(ctx, socket), server: s}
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
	session.everyBeat(func() { session.send(0, kindHeartbeat, new(Message)) })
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
	server  *Server
	readers sync.WaitGroup // the one that reads, and those that have detached
}

// read handles requests until the link fails or a handler detaches.
func (s *session) read() {
	r := Request{session: s}
	for !r.detached {
		if err := s.serveNext(&r); err != nil {
			s.close(err)
			return
		}
	}
}

func (s *session) serveNext(r *Request) error {
	h, err := s.readHeader()
	if err != nil {
		return err
	}
	if h.length > maxQueued {
		defer s.server.borrow(s.ctx, int(h.length))()
	}
	if r.Body, err = s.readPayload(h, r.Body); err != nil {
		return err
	}
	r.Method, r.call, r.replied = h.method, h.call, false
	if err := s.server.handle(s.ctx, r); err != nil {
		r.finish(kindRefusal, &Message{Bytes: []byte(err.Error())})
	}
	r.Respond()
	r.Body = recycle(r.Body)
	r.Reply.Reset()
	return nil
}
