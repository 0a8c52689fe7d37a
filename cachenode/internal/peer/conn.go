package peer

import (
	"bufio"
	"context"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// maxQueued is how many bytes may wait for the writer before senders wait too.
const maxQueued = 256 << 10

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
}

func newConn(ctx context.Context, socket net.Conn) *conn {
	c := &conn{socket: socket, wake: make(chan struct{}, 1)}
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

// send queues a frame. It returns false, having sent nothing, if the link has ended.
func (c *conn) send(call uint32, method Method, payload []byte) bool {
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
	c.queued = appendFrame(c.queued, call, method, payload)
	return true
}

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

		if _, err := c.socket.Write(frames); err != nil {
			c.close(err)
			return
		}
		frames = Recycle(frames)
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

// everyBeat calls beat at the pace of heartbeats until the link ends.
func (c *conn) everyBeat(beat func()) {
	ticker := time.NewTicker(heartbeatEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			beat()
		case <-c.ctx.Done():
			return
		}
	}
}
