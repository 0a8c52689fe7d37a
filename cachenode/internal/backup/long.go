package backup

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A long value goes in pieces, between which other effects pass. The key keeps its older copy until the last.

const (
	// maxShort is the length of the longest value that travels as one effect.
	maxShort = 32 << 10
	// pieceBytes is the size of the pieces of any other.
	pieceBytes = 256 << 10
	// maxUnpaid is the size up to which a backup takes them without waiting for memory.
	maxUnpaid = 1 << 20
)

func isLong(e *entry.Entry) bool { return e.Withheld() || len(e.Stored) > maxShort }

// sendLong sends a value while its slot is locked. It returns the last tick, or 0 if the entry has
// gone or the backup does not take the pieces.
func (st *stream) sendLong(kind effectKind, key entry.Key) (tick uint64) {
	st.long.Lock()
	defer st.long.Unlock()
	// The backup must be done with the last value before it waits for the memory of the next.
	if st.node.Store.SizeOf(key) > maxUnpaid && !st.await(context.Background(), st.ticks.Load(), patience) {
		return 0
	}
	var meta entry.Meta
	var length int
	sent := st.withEntry(key, func(e *entry.Entry) {
		meta, length = e.Meta, len(e.Stored)
		st.addEntry(startEffect, e, nil)
		if st.next = binary.AppendUvarint(st.next, uint64(length)); meta.Size > maxUnpaid {
			st.needsBytes = uint64(meta.Size)
		}
	})
	if sent && length > 0 {
		sent = st.sendBytes(key, length)
	} else if sent {
		sent = st.sendMembers(key, meta.Version)
	}
	if !sent || !st.withEntry(key, func(e *entry.Entry) { tick = st.addEntry(kind, e, nil) }) {
		st.mu.Lock()
		defer st.mu.Unlock()
		st.addPiece(nil)
		st.flush()
	}
	return tick
}

// withEntry lets add add effects once the stream has room, and reports false if it has none or the entry has gone.
func (st *stream) withEntry(key entry.Key, add func(*entry.Entry)) bool {
	return st.awaitRoom(st.maxBacklog/2, patience) && st.node.Store.Export(key.DB, key.Name, func(e *entry.Entry) {
		st.mu.Lock()
		defer st.mu.Unlock()
		add(e)
	})
}

func (st *stream) addPiece(piece []byte) {
	st.begin(pieceEffect)
	st.next = appendData(st.next, piece)
}

func (st *stream) sendBytes(key entry.Key, length int) bool {
	for from := 0; from < length; from += pieceBytes {
		if !st.withEntry(key, func(e *entry.Entry) { st.addPiece(e.Stored[from:min(from+pieceBytes, length)]) }) {
			return false
		}
	}
	return true
}

func (st *stream) sendMembers(key entry.Key, version uint64) bool {
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		piece := st.node.Store.ExportPiece(key, version, cursor, pieceBytes)
		if piece.Need > 0 {
			piece = st.node.Store.ExportPiece(key, version, cursor, piece.Need)
		}
		if len(piece.Data) == 0 || !st.withEntry(key, func(*entry.Entry) { st.addPiece(piece.Data) }) {
			return false
		}
		cursor = piece.Next
	}
	return true
}

// A longValue is one whose pieces are arriving.
type longValue struct {
	entry entry.Entry
	// collection is nil for a string, whose pieces go to entry.Stored.
	collection *store.Assembly
	giveBack   func()
}

func (s *standby) startLong(from *sender, start *effect) {
	from.abandonLong()
	if start.number > 2*uint64(s.node.Store.MaxValue()) {
		return
	}
	long := &longValue{entry: start.entry, giveBack: func() {}}
	long.entry.Key, long.entry.ContentType = bytes.Clone(start.entry.Key), bytes.Clone(start.entry.ContentType)
	if start.entry.Meta.Size > maxUnpaid {
		long.giveBack, from.paid = from.paid, long.giveBack
	}
	if from.long = long; start.entry.Meta.Type == entry.String {
		long.entry.Stored = make([]byte, 0, start.number)
	} else if long.collection = s.node.Store.Copies().Assemble(&long.entry); long.collection == nil {
		from.abandonLong()
	}
}

func (from *sender) addPiece(piece []byte) {
	switch long := from.long; {
	case long == nil:
	case long.collection != nil && long.collection.Add(piece):
	case long.collection == nil && len(piece) > 0 && len(piece) <= cap(long.entry.Stored)-len(long.entry.Stored):
		long.entry.Stored = append(long.entry.Stored, piece...)
	default:
		from.abandonLong()
	}
}

// importInto adds the value to a store, if it is that of e.
func (long *longValue) importInto(entries *store.Store, e *entry.Entry) bool {
	switch {
	case long == nil || long.entry.Meta.Version != e.Meta.Version || long.entry.DB != e.DB || !bytes.Equal(long.entry.Key, e.Key):
		return false
	case long.collection != nil:
		return long.collection.Import()
	default:
		return entries.Import(&long.entry)
	}
}

func (from *sender) abandonLong() {
	if long := from.long; long != nil {
		if from.long = nil; long.collection != nil {
			long.collection.Close()
		}
		long.giveBack()
	}
}
