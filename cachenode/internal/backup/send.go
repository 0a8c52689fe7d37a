package backup

import (
	"encoding/binary"
	"errors"
	"runtime"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/move"
	"github.com/setcache/setcache/cachenode/internal/pause"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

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
			runtime.Gosched() // Whoever can run now may have effects to add.
			batch = st.take(batch, false)
		}
		for failures := 0; len(batch) > 0; failures++ {
			link, run, err := st.send(&call, batch)
			if err == nil {
				st.confirm(backup != 0 && run != backup, call.Reply[8:])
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
	if st.dropped {
		return nil
	}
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
	header{uint64(st.node.Slots.Self()), st.node.Peers.Run(), st.ticks.Add(1), st.needsEpoch, st.needsBytes}.put(batch)
	st.needsBytes = 0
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

func (st *stream) confirm(restarted bool, lacking []byte) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if !st.dropped {
		st.oldest.Store(st.nextFrom)
		st.broken.Store(false)
		st.stalled.Store(false)
	}
	for d := peer.Decode(lacking); d.Len() > 0; {
		st.lacks(entry.Key{DB: d.Byte(), Name: d.Data()})
	}
	if restarted {
		st.rebindAll()
	}
	st.announce()
	if len(st.next) > 0 || cap(st.next) > keptBuffer {
		st.flush()
	}
}
