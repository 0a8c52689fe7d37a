package backup

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

const (
	// patience is how long a request waits for a backup that answers, but is slow.
	patience = 5 * time.Second
	forever  = time.Duration(math.MaxInt64)
	// maxBacklog is how many bytes may wait for a backup before writes wait too.
	maxBacklog = 1 << 20
	// keptBuffer is the size up to which an idle stream keeps a buffer.
	keptBuffer = 64 << 10

	noTick = math.MaxUint64
)

// A stream takes effects to one backup, in order and each once. One batch is on its way while the
// next one grows. A batch is sent again until the backup confirms it, or the map drops the backup.
type stream struct {
	*Service
	to int
	// ctx ends when the stream is dropped, or the node closes.
	ctx  context.Context
	stop context.CancelFunc
	// sendDue and refillDue wake its two goroutines.
	sendDue, refillDue chan struct{}
	// long is held while a value goes in pieces.
	long sync.Mutex

	// oldest is the tick of the first effect that is not confirmed, or noTick. boundAt is that of the last binding.
	oldest, boundAt atomic.Uint64
	// broken is set while the backup cannot be reached. Like the two above, it changes under mu.
	broken atomic.Bool

	mu      sync.Mutex
	dropped bool
	// next has the effects from the tick nextFrom on.
	next     []byte
	nextFrom uint64
	// progress, if somebody waits, is closed when any of the above changes.
	progress chan struct{}

	// bound has the slots that follow this run, by their assignment in the map of epoch.
	// The backup needs the map of needsEpoch to understand the bindings.
	bound             map[uint64]*admin.Slots
	epoch, needsEpoch uint64
	// due are the slots that wait for a refill, and refilling those that are having one.
	due, refilling admin.Slots
	// sentDuringRemoval has the hashes of keys whose entries may have passed a removal's filter.
	sentDuringRemoval map[uint64]struct{}
}

func (s *Service) openStream(to int) *stream {
	st := &stream{Service: s, to: to, sendDue: make(chan struct{}, 1), refillDue: make(chan struct{}, 1), nextFrom: noTick}
	st.oldest.Store(noTick)
	st.ctx, st.stop = context.WithCancel(context.Background())
	s.node.Go(func(node context.Context) {
		defer context.AfterFunc(node, st.stop)()
		var refills sync.WaitGroup
		refills.Go(st.keepFilled)
		st.keepSending()
		refills.Wait()
	})
	return st
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// begin starts an effect, and returns its tick. The caller holds mu, and appends the rest to next.
func (st *stream) begin(kind effectKind) (tick uint64) {
	tick = st.ticks.Add(1)
	if st.dropped {
		st.next = st.next[:0]
	} else if len(st.next) == 0 {
		st.next, st.nextFrom = append(st.next, make([]byte, headerSize)...), tick
		st.oldest.CompareAndSwap(noTick, tick)
	}
	st.next = append(st.next, byte(kind))
	return tick
}

func addJSON[E binding | removal | admin.Slots](st *stream, kind effectKind, effect E) (tick uint64) {
	text, _ := json.Marshal(effect) // None has a field that can fail.
	tick = st.begin(kind)
	st.next = appendData(st.next, text)
	return tick
}

// flush has what has been added sent soon.
func (st *stream) flush() { signal(st.sendDue) }

// drop ends the stream to a node that the map names no longer. Nobody need wait for it.
func (st *stream) drop() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.dropped, st.next, st.refilling = true, nil, admin.Slots{}
	st.oldest.Store(noTick)
	st.broken.Store(false)
	st.announce()
	st.stop()
}

// announce wakes all who wait. The caller holds mu.
func (st *stream) announce() {
	if st.progress != nil {
		close(st.progress)
		st.progress = nil
	}
}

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
		if met := holds(); met || over || st.broken.Load() {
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
			over = true
		case <-ctx.Done():
			over = true
		}
	}
}

// keepSending sends batches until the stream ends.
func (st *stream) keepSending() {
	defer st.setBroken()
	var (
		batch  []byte
		call   peer.Call
		ended  <-chan struct{} // the link
		backup uint64          // its run
	)
	for {
		select {
		case <-st.ctx.Done():
			return
		case <-ended: // The backup may have restarted, which even an empty batch shows.
			ended = nil
			batch = st.take(batch, true)
		case <-st.sendDue:
			if batch = st.take(batch, false); len(batch) == 0 {
				continue
			}
		}
		for failures := 0; ; failures++ {
			link, run, err := st.send(&call, batch)
			if err == nil {
				st.confirm(backup != 0 && run != backup)
				ended, backup = link.Ended(), run
				break
			}
			if failures > 0 {
				st.setBroken()
				if !pause.For(st.ctx, move.RetryEvery) {
					return
				}
			}
		}
	}
}

// take returns the next batch, and gives the stream the memory of the last.
func (st *stream) take(last []byte, evenIfEmpty bool) []byte {
	st.mu.Lock()
	defer st.mu.Unlock()
	if cap(last) > keptBuffer && cap(last) > 4*len(st.next) {
		last = nil
	}
	batch := st.next
	if len(batch) == 0 && evenIfEmpty {
		batch = make([]byte, headerSize)
	} else if len(batch) == 0 {
		if cap(st.next) > keptBuffer {
			st.next = nil
		}
		return last[:0]
	}
	st.next, st.nextFrom = last[:0], noTick
	header{uint64(st.node.Slots.Self()), st.node.Peers.Run(), st.ticks.Add(1), st.needsEpoch}.put(batch)
	st.announce()
	return batch
}

var (
	errBehind  = errors.New("the backup has an older map")
	errNoLease = errors.New("the lease has lapsed")
)

// send returns the run of the process that has taken a batch.
func (st *stream) send(call *peer.Call, batch []byte) (link *peer.Link, run uint64, err error) {
	if link, err = st.node.Peers.Link(st.to); err != nil {
		return nil, 0, err
	}
	link.Start(call, peer.MethodEffects, &peer.Message{Bytes: batch})
	switch err = call.Wait(); {
	case err != nil:
		return nil, 0, err
	case len(call.Reply) < 8:
		if err := st.node.ExchangeMaps(st.ctx, st.to); err != nil {
			return nil, 0, err
		}
		return nil, 0, errBehind
	// A backup ignores an owner that has been fenced. Only the lease shows that this one has not.
	case !st.node.Slots.Leased():
		return nil, 0, errNoLease
	}
	return link, binary.LittleEndian.Uint64(call.Reply), nil
}

func (st *stream) confirm(restarted bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if !st.dropped {
		st.oldest.Store(st.nextFrom)
		st.broken.Store(false)
	}
	if restarted {
		st.rebindAll()
	}
	st.announce()
	if len(st.next) > 0 || cap(st.next) > keptBuffer {
		st.flush()
	}
}

func (st *stream) setBroken() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.broken.Store(!st.dropped)
	st.announce()
}
