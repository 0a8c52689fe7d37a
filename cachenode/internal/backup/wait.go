package backup

import (
	"context"
	"time"
)

// announce wakes all who wait. The caller holds mu.
func (st *stream) announce() {
	if st.progress != nil {
		close(st.progress)
		st.progress = nil
	}
}

func (st *stream) outOfReach() bool { return st.broken.Load() || st.stalled.Load() }

func (st *stream) confirmed(tick uint64) bool { return st.oldest.Load() > tick }

// await reports whether the backup has the effects up to a tick, once it has or cannot be waited for.
func (st *stream) await(ctx context.Context, tick uint64, patience time.Duration) bool {
	return st.confirmed(tick) || st.until(ctx, patience, func() bool { return st.confirmed(tick) })
}

// awaitRoom is await for a backlog of at most so many bytes.
func (st *stream) awaitRoom(backlog int, patience time.Duration) bool {
	return st.until(context.Background(), patience, func() bool { return len(st.next) <= backlog })
}

// until waits for a condition, which it tests under mu.
func (st *stream) until(ctx context.Context, patience time.Duration, holds func() bool) bool {
	var timeout <-chan time.Time
	for over := false; ; {
		st.mu.Lock()
		if met := st.dropped || holds(); met || over || st.broken.Load() || patience != forever && st.stalled.Load() {
			st.mu.Unlock()
			return met
		}
		if st.progress == nil {
			st.progress = make(chan struct{})
		}
		progress := st.progress
		st.mu.Unlock()

		if st.flush(); timeout == nil {
			timer := time.NewTimer(patience)
			defer timer.Stop()
			timeout = timer.C
		}
		select {
		case <-progress:
		case <-timeout:
			st.setStalled(progress)
			over = true
		case <-ctx.Done():
			over = true
		}
	}
}

// setStalled does nothing if there has been progress since that channel was made.
func (st *stream) setStalled(progress chan struct{}) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.progress == progress {
		st.stalled.Store(true)
		st.announce()
	}
}

func (st *stream) setBroken() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.broken.Store(!st.dropped)
	st.announce()
}
