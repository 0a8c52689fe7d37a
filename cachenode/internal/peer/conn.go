package peer

import (
	"bufio"
	"context"
	"errors"
	"net"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxQueued is how many bytes may wait for the writer before senders wait too.
	maxQueued = 256 << 10
	// A link on which writeStep bytes take longer than writeTimeout is dead.
	writeStep, writeTimeout = 1 << 20, 10 * time.Second
)

// A conn is either end of a link. Any goroutine may send, and one at a time may read.
type conn struct {
	socket net.Conn
	in     *bufio.Reader
	heard  atomic.Bool // set whenever bytes arrive

	// ctx ends when the link does.
	ctx   context.Context
	close context.CancelCauseFunc

	mu     sync.Mutex
	room   sync.Cond // queued has shrunk, or ctx has ended
	queued []byte
	wake   chan struct{} // queued is no longer empty

	// turn is held by whoever writes to the socket.
	turn chan struct{}
}

func newConn(ctx context.Context, socket net.Conn) *conn {
	c := &conn{socket: socket, wake: make(chan struct{}, 1), turn: make(chan struct{}, 1)}
	c.in = bufio.NewReaderSize(c, 16<<10)
	c.room.L = &c.mu
	c.ctx, c.close = context.WithCancelCause(ctx)
	context.AfterFunc(c.ctx, c.shut)
	go c.write()
	return c
}

// Read implements [io.Reader] for the buffer in front of the socket.
func (c *conn) Read(p []byte) (int, error) {
	n, err := c.socket.Read(p)
	c.heard.Store(true)
	return n, err
}

// send queues a small frame, or writes a large one itself, and is then done with m. It returns
// false, having sent nothing, if the link has ended.
func (c *conn) send(call uint32, method Method, m *Message) bool {
	h := header{uint32(m.Len()), call, method}
	if h.length > keptBuffer || len(m.attached) > 0 {
		return c.sendLarge(h, m)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.queued) > maxQueued && c.ctx.Err() == nil {
		c.room.Wait()
	}
	if c.ctx.Err() != nil {
		return false
	}
	if len(c.queued) == 0 {
		c.wake <- struct{}{}
	}
	c.queued = append(h.append(c.queued), m.Bytes...)
	return true
}

// congested reports whether senders are close to having to wait.
func (c *conn) congested() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.queued) > maxQueued/2
}

func (c *conn) sendLarge(h header, m *Message) bool {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	if c.ctx.Err() != nil {
		return false
	}
	out := bufio.NewWriterSize(timedWriter{c.socket}, keptBuffer)
	_, _ = out.Write(h.append(nil)) // errors stick, and Flush returns them
	_, _ = m.WriteTo(out)
	if err := errors.Join(out.Flush(), c.socket.SetWriteDeadline(time.Time{})); err != nil {
		c.close(err)
	}
	return true
}

// A timedWriter gives up on a node that has stopped reading, for which memory is being held.
type timedWriter struct{ socket net.Conn }

func (w timedWriter) Write(data []byte) (written int, err error) {
	for step := range slices.Chunk(data, writeStep) {
		if err := w.socket.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
			return written, err
		}
		n, err := w.socket.Write(step)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// write sends what is queued until the link ends.
func (c *conn) write() {
	var frames []byte
	for {
		select {
		case <-c.wake:
		case <-c.ctx.Done():
			return
		}
		// Whoever can run now may have a frame to add, and a write costs far more than a turn.
		runtime.Gosched()

		c.mu.Lock()
		frames, c.queued = c.queued, frames
		c.room.Broadcast()
		c.mu.Unlock()

		c.turn <- struct{}{}
		_, err := c.socket.Write(frames)
		<-c.turn
		if err != nil {
			c.close(err)
			return
		}
		frames = recycle(frames)
	}
}

func (c *conn) shut() {
	c.mu.Lock()
	c.room.Broadcast()
	c.mu.Unlock()
	// Closing a TLS connection writes to it, which can take long. The reader must not wait for that.
	_ = c.socket.SetReadDeadline(time.Now())
	_ = c.socket.Close()
}
