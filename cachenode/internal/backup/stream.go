package backup

import (
	"context"
	"encoding/json"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
)

const (
	// patience is how long a request waits for a backup that answers, but is slow.
	patience = 5 * time.Second
	forever  = time.Duration(math.MaxInt64)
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
	// broken is set while the backup cannot be reached, and stalled while it has outlasted a
	// request's patience. Like the two above, they change under mu.
	broken, stalled atomic.Bool

	mu      sync.Mutex
	dropped bool
	// next has the effects from the tick nextFrom on.
	next     []byte
	nextFrom uint64
	// needsBytes is the size of the long value that starts in it, if the backup must pay for that.
	needsBytes uint64
	// progress, if somebody waits, is closed when any of the above changes.
	progress chan struct{}

	// bound has the slots that follow this run, by their assignment in the map of epoch.
	// The backup needs the map of needsEpoch to understand the bindings.
	bound             map[uint64]*admin.Slots
	epoch, needsEpoch uint64
	// due are the slots that wait for a refill, and refilling those that are having one.
	due, refilling admin.Slots
	// lacking are entries to be sent again.
	lacking []entry.Key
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
	if st.dropped { // Nothing takes it.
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
	st.stalled.Store(false)
	st.announce()
	st.stop()
}
