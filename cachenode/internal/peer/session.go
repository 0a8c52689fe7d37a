package peer

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

const (
	// stuckAfter is about how long one request may hold up the others of its link.
	stuckAfter = 10 * time.Millisecond
	// memoryPatience bounds the wait for memory. Two nodes that move large values to each other
	// can each hold what the other waits for.
	memoryPatience = 2 * time.Second
)

// A Handler answers a request by filling in r.Reply. It runs on the goroutine that reads the
// link, so it should call [Request.Detach] before it waits or does long work.
//
// ctx ends with the link, and before any request of a newer link from the same node is handled.
type Handler func(ctx context.Context, r *Request) error

// A Request is valid until its handler returns.
type Request struct {
	Body  []byte
	Reply Message

	session  *session
	call     uint32
	serial   uint64
	answered bool
	lease    *budget.Lease
}

// Legacy reports whether the calling node speaks version 1.
func (r *Request) Legacy() bool { return !r.session.current.Load() }

// Respond sends the reply now, for a handler that must outlive what it has attached to it.
func (r *Request) Respond() { r.answer(kindReply, &r.Reply) }

func (r *Request) answer(kind Method, m *Message) {
	if !r.answered {
		r.answered = true
		r.session.send(r.call, kind, m)
	}
}

// Detach lets the link go on with its next requests while this one is handled.
func (r *Request) Detach() { r.session.detach(r.serial) }

// Borrow waits until there is memory for a large request or reply, and keeps it until the reply is sent.
func (r *Request) Borrow(bytes int) {
	if r.lease == nil {
		r.lease = r.session.server.Lease()
	}
	r.lease.Insist(r.session.ctx, bytes, memoryPatience)
}

// Borrow is [Request.Borrow] for a large value that this node asks for.
func (s *Server) Borrow(ctx context.Context, bytes int) (giveBack func()) {
	lease := s.Lease()
	lease.Insist(ctx, bytes, memoryPatience)
	return lease.Release
}

// Budget returns that memory.
func (s *Server) Budget() *budget.Budget { return s.memory }

// Lease returns an empty share of it, for a holder whose needs grow.
func (s *Server) Lease() *budget.Lease { return s.memory.Lease(func() {}) }

// A session is the called end of a link. One goroutine reads it and handles each request in
// turn. If that is detached, it finishes its request, and another reads on.
type session struct {
	*conn
	hello
	server *Server
	// current is set once the caller has asked for a version, which version 1 does not.
	current atomic.Bool

	readers sync.WaitGroup
	// Readers that have finished a detached request wait on relief for true, which makes one read
	// again. That spares it the growing of a stack and of buffers. false dismisses one.
	relief chan bool
	// requests counts them. handling is the number of the one that the reader is in, or 0.
	requests, handling atomic.Uint64
	// Nobody looks for a stuck request while the link is idle. The reader then signals on busy.
	watched atomic.Bool
	busy    chan struct{}
}

// supervise sends heartbeats and detaches stuck requests until the link ends.
func (s *session) supervise() {
	beat, look := time.NewTicker(heartbeatEvery), time.NewTimer(stuckAfter)
	defer beat.Stop()
	for seen := uint64(0); ; {
		select {
		case <-s.ctx.Done():
			return
		case <-beat.C:
			s.sendHeartbeat()
			for s.tellIdleReader(false) {
			}
		case <-s.busy:
			look.Reset(stuckAfter)
		case <-look.C:
			s.watched.Store(false)
			if latest := s.requests.Load(); latest == seen {
				s.detach(seen)
			} else {
				seen = latest
				s.watched.Store(true)
				look.Reset(stuckAfter)
			}
		}
	}
}

func (s *session) sendHeartbeat() {
	if s.current.Load() {
		s.send(0, kindHeartbeat, s.server.clockReading())
	} else {
		s.send(0, kindHeartbeat, new(Message))
	}
}

// detach has another reader take over, if the present one is still in a request.
func (s *session) detach(request uint64) {
	if request != 0 && s.handling.CompareAndSwap(request, 0) && !s.tellIdleReader(true) {
		s.readers.Go(s.read)
	}
}

// tellIdleReader reports whether there was one.
func (s *session) tellIdleReader(readOn bool) bool {
	select {
	case s.relief <- readOn:
		return true
	default:
		return false
	}
}

// read takes turns at reading, until it is dismissed or the link ends.
func (s *session) read() {
	r := Request{session: s}
	for readOn := true; readOn; {
		s.readUntilDetached(&r)
		select {
		case readOn = <-s.relief:
		case <-s.ctx.Done():
			return
		}
	}
}

// readUntilDetached handles requests until the link fails or one of them is detached.
func (s *session) readUntilDetached(r *Request) {
	defer r.finish()
	for attached := true; attached; r.finish() {
		method, err := s.receive(r)
		if err != nil {
			s.close(err)
			return
		}
		r.serial = s.requests.Load() + 1
		s.handling.Store(r.serial)
		s.requests.Store(r.serial)
		if !s.watched.Load() && !s.watched.Swap(true) {
			select {
			case s.busy <- struct{}{}:
			default:
			}
		}
		if err := s.handle(method, r); err != nil {
			r.answer(kindRefusal, &Message{Bytes: []byte(err.Error())})
		}
		r.Respond()
		attached = s.handling.CompareAndSwap(r.serial, 0)
	}
}

func (s *session) receive(r *Request) (Method, error) {
	h, err := s.readHeader()
	if err != nil {
		return 0, err
	}
	if h.length > maxQueued {
		r.Borrow(int(h.length))
	}
	r.call, r.answered = h.call, false
	r.Body, err = s.readPayload(h, r.Body)
	return h.method, err
}

func (s *session) handle(method Method, r *Request) error {
	if method == methodVersion {
		s.current.Store(true)
		r.Reply.Bytes = append([]byte{version}, s.server.clockReading().Bytes...)
		return nil
	}
	if handler := s.server.handlers[method]; handler != nil {
		return handler(s.ctx, r)
	}
	return fmt.Errorf("this release has no method %d", method)
}

func (r *Request) finish() {
	r.Body = recycle(r.Body)
	r.Reply.Reset()
	if r.lease != nil {
		r.lease.Release()
	}
}
