package budget

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/setcache/setcache/cachenode/internal/pause"
)

const (
	// A client has stalled once it lags behind minRate, in bytes a second, by patience.
	patience = 2 * time.Second
	minRate  = 256 << 10
	// stride is the most that is written at once, so that a slow reader's progress shows.
	stride = 256 << 10
)

// ErrTooLong reports that a body went on past its limit.
var ErrTooLong = errors.New("body is longer than its limit")

// Read reads from the lease's client, and keeps track of whether it stalls.
func (l *Lease) Read(r io.Reader, p []byte) (n int, err error) {
	if !l.holding.Load() {
		return r.Read(p)
	}
	l.Await()
	n, err = r.Read(p)
	l.Moved(n)
	l.giveWay(n)
	return n, err
}

// Write writes to the lease's client, and keeps track of whether it stalls.
func (l *Lease) Write(w io.Writer, p []byte) (written int, err error) {
	if !l.holding.Load() {
		return w.Write(p)
	}
	for written < len(p) && err == nil {
		var n int
		l.Await()
		n, err = w.Write(p[written:min(len(p), written+stride)])
		l.Moved(n)
		l.giveWay(n)
		written += n
	}
	return written, err
}

// giveWay lets other clients go first now and then. A large transfer whose client keeps up never
// waits, so it would hold its core for milliseconds.
func (l *Lease) giveWay(moved int) {
	const bytesPerTurn = 64 << 10
	if l.unbroken.Add(int64(moved)) >= bytesPerTurn {
		l.unbroken.Store(0)
		pause.Yield()
	}
}

// ReadAll reads a body of at most limit bytes. The lease pays for it as it arrives, and holds
// that memory afterwards, also after an error. A limit that is the body's length wastes none.
func (l *Lease) ReadAll(ctx context.Context, r io.Reader, limit int64) ([]byte, error) {
	// The one byte more tells a body that ends at the limit from one that goes on.
	most := int(limit) + 1
	body, paid := make([]byte, 0, min(most, Free)), 0
	for {
		if len(body) == cap(body) {
			size := NextSize(len(body), most)
			if err := l.Grow(ctx, size); err != nil {
				return nil, err
			}
			body = append(make([]byte, 0, size), body...)
			l.Shrink(paid)
			paid = size
		}
		n, err := l.Read(r, body[len(body):cap(body)])
		body = body[:len(body)+n]
		switch {
		case len(body) == most:
			return nil, ErrTooLong
		case errors.Is(err, io.EOF):
			return body, nil
		case err != nil:
			return nil, err
		}
	}
}

// NextSize returns the size to give a full buffer on its way to a declared size. A client
// must fill an eighth of what it gets, and the last step copies no more than an eighth.
func NextSize(full, declared int) int {
	size := declared
	for size > 8*full && size > 8 {
		size = (size + 7) / 8
	}
	return size
}

// Await says that the holder begins to wait for its client, until it calls [Lease.Moved].
// Read and Write do both themselves.
func (l *Lease) Await() {
	l.budget.mu.Lock()
	defer l.budget.mu.Unlock()
	if l.waits++; l.waits == 1 {
		l.since = time.Now()
	}
}

// Moved ends a wait, in which the client sent or took n bytes.
func (l *Lease) Moved(n int) {
	l.budget.mu.Lock()
	defer l.budget.mu.Unlock()
	now := time.Now()
	earned := time.Duration(n) * time.Second / minRate
	l.behind = max(0, l.behind+now.Sub(l.since)-earned)
	l.since = now
	l.waits--
}

// lag returns how far the client is behind minRate, or 0 if nobody is waiting for it.
func (l *Lease) lag(now time.Time) time.Duration {
	if l.waits == 0 {
		return 0
	}
	return l.behind + now.Sub(l.since)
}
