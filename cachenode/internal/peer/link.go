package peer

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	heartbeatEvery = 500 * time.Millisecond
	// A link is dead after this many beats without a byte. Counting beats, not time, keeps
	// a node that was itself paused from blaming the others.
	silentBeats = 5
)

// ErrNotSent marks the failure of a call whose request certainly did not arrive. After any
// other failure, the called node may or may not have acted on it.
var ErrNotSent = errors.New("request not sent")

var errSilent = errors.New("the node has fallen silent")

// A Call is one request and its reply. It can be used again once it has ended.
type Call struct {
	// Reply is valid after a Wait without error. Its memory is reused by the next call,
	// unless the caller takes it by setting Reply to nil.
	Reply []byte
	done  chan error
}

// Wait returns when the reply has arrived or the link has failed.
func (c *Call) Wait() error { return <-c.done }

// A link is the calling end of a connection.
type link struct {
	*conn

	callsMu  sync.Mutex
	calls    map[uint32]*Call // whoever takes a call out ends it
	lastCall uint32
}

func newLink(c *conn) *link {
	l := &link{conn: c, calls: map[uint32]*Call{}}
	go l.read()
	silent := 0
	go l.everyBeat(func() {
		if silent++; l.heard.Swap(false) {
			silent = 0
		}
		if silent == silentBeats {
			l.close(errSilent)
		}
	})
	return l
}

func (l *link) start(call *Call, method Method, request *Message) {
	l.callsMu.Lock()
	l.lastCall++
	id := l.lastCall
	l.calls[id] = call
	l.callsMu.Unlock()

	if !l.send(id, method, request) && l.take(id) != nil {
		call.done <- fmt.Errorf("%w: %w", ErrNotSent, context.Cause(l.ctx))
	}
}

func (l *link) take(id uint32) *Call {
	l.callsMu.Lock()
	defer l.callsMu.Unlock()
	call := l.calls[id]
	delete(l.calls, id)
	return call
}

func (l *link) read() {
	var err error
	for err == nil {
		err = l.readReply()
	}
	l.close(err)

	l.callsMu.Lock()
	defer l.callsMu.Unlock()
	for id, call := range l.calls {
		delete(l.calls, id)
		call.done <- context.Cause(l.ctx)
	}
}

func (l *link) readReply() error {
	h, err := l.readHeader()
	if err != nil || h.method == kindHeartbeat && h.length == 0 {
		return err
	}
	call := l.take(h.call)
	if call == nil {
		return fmt.Errorf("reply to unknown call %d", h.call)
	}
	call.Reply, err = l.readPayload(h, call.Reply)
	if err == nil && h.method != kindReply {
		call.done <- fmt.Errorf("request refused: %.200s", call.Reply)
		return nil
	}
	call.done <- err
	return err
}
