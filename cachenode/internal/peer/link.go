package peer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	heartbeatEvery = 500 * time.Millisecond
	// A link is dead after this many beats without a byte. Counting beats, not time, keeps
	// a node that was itself paused from blaming the others.
	silentBeats = 5
	// patientBeats is how long a call waits on a live link, beyond the time that its bytes may take.
	patientBeats = 20

	// version is the newest of the protocol. Version 1 refuses the question which it speaks.
	version = 2
)

// ErrNotSent marks the failure of a call whose request certainly did not arrive. After any
// other failure, the called node may or may not have acted on it.
var ErrNotSent = errors.New("request not sent")

// ErrRefused marks a request that the called node has turned down, as it does any method that it lacks.
var ErrRefused = errors.New("request refused")

var (
	errSilent  = errors.New("the node has fallen silent")
	errTimeout = errors.New("the node has not answered in time")
)

// A Call is one request and its reply. It can be used again once it has ended.
type Call struct {
	// Reply is valid after a Wait without error. Its memory is reused by the next call,
	// unless the caller takes it by setting Reply to nil.
	Reply []byte
	// Notify, if it is set, is offered a token when the call ends. It lets a caller wait for any of several.
	Notify chan<- struct{}
	done   chan error
	// beatsLeft counts down to the call's timeout. The link's callsMu guards it.
	beatsLeft int
}

// Wait returns when the reply has arrived, the link has failed, or the call has timed out.
func (c *Call) Wait() error { return <-c.done }

// Ended reports whether Wait would return at once.
func (c *Call) Ended() bool { return len(c.done) > 0 }

func (c *Call) end(err error) {
	notify := c.Notify // The call is its caller's again once done has been sent to.
	c.done <- err
	select {
	case notify <- struct{}{}:
	default:
	}
}

// A Link is the calling end of a connection.
type Link struct {
	*conn
	// Legacy is set if the other node speaks version 1.
	Legacy bool

	// The other node's clock shows at least lead more than the time since opened.
	opened time.Time
	lead   atomic.Int64

	callsMu  sync.Mutex
	calls    map[uint32]*Call // whoever takes a call out ends it
	lastCall uint32
}

// openLink agrees on a version with the other end.
func openLink(c *conn) (*Link, error) {
	l := &Link{conn: c, opened: time.Now(), calls: map[uint32]*Call{}}
	l.lead.Store(math.MinInt64 / 2)
	go l.read()
	go l.watch()

	var question Call
	l.Start(&question, methodVersion, &Message{Bytes: []byte{version}})
	err := question.Wait()
	switch l.Legacy = errors.Is(err, ErrRefused); {
	case err == nil:
		l.readClock(question.Reply[min(1, len(question.Reply)):])
	case !l.Legacy:
		l.close(err)
		return nil, err
	}
	return l, nil
}

// Ended is closed when the link ends.
func (l *Link) Ended() <-chan struct{} { return l.ctx.Done() }

// Start sends a request that takes little work. The caller must Wait for the call, and may reuse request at once.
func (l *Link) Start(call *Call, method Method, request *Message) {
	beats := patientBeats + int(transferTime(request.Len())/heartbeatEvery)
	if l.Legacy { // it knows no deadlines, and would carry out a request that has timed out
		beats = math.MaxInt
	}
	l.start(call, method, request, beats)
}

func (l *Link) start(call *Call, method Method, request *Message, beats int) {
	if call.done == nil {
		call.done = make(chan error, 1)
	}
	if call.Reply = recycle(call.Reply); request.Len() > maxPayload {
		call.end(fmt.Errorf("%w: %d bytes exceed the limit of %d", ErrNotSent, request.Len(), maxPayload))
		return
	}
	l.callsMu.Lock()
	l.lastCall++
	id := l.lastCall
	l.calls[id], call.beatsLeft = call, beats
	l.callsMu.Unlock()

	if !l.send(id, method, request) && l.take(id) != nil {
		call.end(fmt.Errorf("%w: %w", ErrNotSent, context.Cause(l.ctx)))
	}
}

func (l *Link) take(id uint32) *Call {
	l.callsMu.Lock()
	defer l.callsMu.Unlock()
	call := l.calls[id]
	delete(l.calls, id)
	return call
}

// watch ends the link if it falls silent, and the calls that time out.
func (l *Link) watch() {
	ticker := time.NewTicker(heartbeatEvery)
	defer ticker.Stop()
	for silent := 0; silent < silentBeats; {
		select {
		case <-ticker.C:
		case <-l.ctx.Done():
			return
		}
		if silent++; l.heard.Swap(false) {
			silent = 0
		}
		l.endCalls(1, errTimeout)
	}
	l.close(errSilent)
}

// endCalls takes so many beats off each call's time, and ends those that have none left.
func (l *Link) endCalls(beats int, err error) {
	l.callsMu.Lock()
	defer l.callsMu.Unlock()
	for id, call := range l.calls {
		if call.beatsLeft -= beats; call.beatsLeft <= 0 {
			delete(l.calls, id)
			call.end(err)
		}
	}
}

func (l *Link) read() {
	var err error
	for err == nil {
		err = l.readReply()
	}
	l.close(err)
	l.endCalls(math.MaxInt, context.Cause(l.ctx))
}

func (l *Link) readReply() error {
	h, err := l.readHeader()
	if err != nil {
		return err
	}
	if h.method == kindHeartbeat {
		reading, err := l.readPayload(h, nil)
		l.readClock(reading)
		return err
	}
	call := l.take(h.call)
	if call == nil { // it has timed out
		_, err = l.in.Discard(int(h.length))
		return err
	}
	call.Reply, err = l.readPayload(h, call.Reply)
	if err == nil && h.method != kindReply {
		call.end(fmt.Errorf("%w: %.200s", ErrRefused, call.Reply))
		return nil
	}
	call.end(err)
	return err
}
