package socket

import (
	"context"
	"math/bits"
	"sync"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

const (
	// firstSize is all that a client of small, single requests ever needs.
	firstSize = 2 << 10
	// slack is how far reading goes past the known end of a large request. It is less than
	// budget.Free, so a large buffer can be given back after each request.
	slack = budget.Free / 2
)

// input holds in buf[start:end] what has arrived and was not consumed.
type input struct {
	buf        []byte
	start, end int
}

// Buffered returns the input that has not been consumed. It is valid until the next Fill.
func (s *Socket) Buffered() []byte { return s.in.buf[s.in.start:s.in.end] }

// Consume drops the first n buffered bytes.
func (s *Socket) Consume(n int) { s.in.start += n }

// Fill waits for more input, on the way to a request that is known to have need bytes or more.
// After [Socket.Interrupt] it may return with none.
func (s *Socket) Fill(ctx context.Context, need int) error {
	in := &s.in
	if err := s.makeRoom(ctx, need); err != nil {
		return err
	}
	room := in.buf[in.end:min(len(in.buf), max(budget.Free, need+slack))]
	if len(s.ahead.chunks) > 0 {
		in.end += s.ahead.take(room, s.Lease)
		return nil
	}
	n, err := s.read(room)
	if in.end += n; n > 0 {
		return nil
	}
	return err
}

// makeRoom moves the buffered input to the start of a buffer that has room after it.
func (s *Socket) makeRoom(ctx context.Context, need int) error {
	s.Shed()
	switch in, size := &s.in, len(s.in.buf); {
	case size == 0:
		s.resize(s.usualSize)
	case size < budget.Free && in.end == size:
		s.usualSize = budget.Free
		s.resize(budget.Free)
	case in.end-in.start == size:
		size = nextSize(size, need+slack, s.maxRequest()+slack)
		if err := s.Lease.Grow(ctx, size); err != nil {
			return err
		}
		s.resize(size)
	case in.start > 0:
		in.start, in.end = 0, copy(in.buf, s.Buffered())
	}
	return nil
}

// Shed gives back a large buffer whose request has been consumed. Like Fill, it ends the
// validity of what Buffered has returned.
func (s *Socket) Shed() {
	if in := &s.in; len(in.buf) > budget.Free && in.start > 0 && in.end-in.start < budget.Free {
		s.resize(budget.Free)
	}
}

func (s *Socket) resize(size int) {
	next := getBuffer(size)
	end := copy(next, s.Buffered())
	s.dropBuffer()
	s.in = input{buf: next, end: end}
}

func (s *Socket) dropBuffer() {
	size := len(s.in.buf)
	putBuffer(s.in.buf)
	if s.in = (input{}); size > budget.Free {
		s.Lease.Shrink(size)
	}
}

// nextSize returns the size to give a full buffer. If the request's end is not in sight, that is
// double, or straight the most it can need: doubling all the way would copy the largest buffers.
func nextSize(full, need, most int) int {
	switch {
	case need > 2*full:
		return roundUp(budget.NextSize(full, need))
	case 8*full < most || full >= most:
		return roundUp(2 * full)
	default:
		return most
	}
}

// Buffers of up to maxPooled bytes have a power of two as their size, and are reused.
const (
	maxPooledBits = 20
	maxPooled     = 1 << maxPooledBits
)

var (
	pools [maxPooledBits + 1]sync.Pool
	// These go back after every request, so they are kept in a form that allocates nothing.
	firstBuffers = sync.Pool{New: func() any { return new([firstSize]byte) }}
	freeBuffers  = sync.Pool{New: func() any { return new([budget.Free]byte) }}
)

func class(size int) int { return bits.Len(uint(size - 1)) }

func roundUp(size int) int {
	if size > maxPooled {
		return size
	}
	return 1 << class(size)
}

func getBuffer(size int) []byte {
	switch {
	case size == firstSize:
		return firstBuffers.Get().(*[firstSize]byte)[:]
	case size == budget.Free:
		return freeBuffers.Get().(*[budget.Free]byte)[:]
	case size <= maxPooled:
		if buf, ok := pools[class(size)].Get().(*[]byte); ok {
			return *buf
		}
	}
	return make([]byte, size)
}

func putBuffer(buf []byte) {
	switch size := cap(buf); {
	case size == firstSize:
		firstBuffers.Put((*[firstSize]byte)(buf[:size]))
	case size == budget.Free:
		freeBuffers.Put((*[budget.Free]byte)(buf[:size]))
	case size > budget.Free && size <= maxPooled:
		whole := buf[:size]
		pools[class(size)].Put(&whole)
	}
}
