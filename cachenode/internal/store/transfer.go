package store

import (
	"sync"
	"time"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

const (
	// A position is the top of a key's hash. The engine's cursors are the top of that.
	hashesPerPosition  = 1 << 64 / entry.Positions
	positionsPerCursor = entry.Positions >> 32

	// A walk takes a few entries at first, in case it is short, and then more at a time.
	firstStride, lastStride = 16, 256

	// maxSkew is how far ahead another node's clock may be.
	maxSkew = 24 * time.Hour
)

func (s *Store) position(key packed.Key) uint64 { return s.hash(key) / hashesPerPosition }

// setEntry sets all of e but its position.
func setEntry(e *entry.Entry, key packed.Key, v packed.Value, meta engine.Meta) {
	var content packed.Content
	v.Read(&content)
	e.DB, e.Key, e.ContentType, e.Stored = key.DB(), key.Name(), content.ContentType, content.Data
	if content.Type != entry.String {
		e.Stored = collection.PieceOf(content.Data)
	}
	setMeta(&e.Meta, &content, meta)
}

// Walk visits the entries of all databases in the order of their positions, from cursor on.
// That does not count as a use. visit runs under a lock, borrows the entry, and must not call
// the store. Once it returns false, only entries at the same position follow.
//
// Exactly the positions from cursor to before next have been visited. At the end next is 0.
func (s *Store) Walk(cursor uint64, visit func(e *entry.Entry, slot int) (more bool)) (next uint64) {
	var e entry.Entry
	more := true
	step := func(key packed.Key, v packed.Value, meta engine.Meta) {
		switch position := s.position(key); {
		case position < cursor || next != 0:
		case !more && position > e.Position:
			next = position
		default:
			setEntry(&e, key, v, meta)
			e.Position = position
			more = visit(&e, slot.Of(e.Key)) && more
		}
	}
	for stride := firstStride; cursor < entry.Positions; stride = min(2*stride, lastStride) {
		cursor = uint64(s.cache.Scan(uint32(cursor/positionsPerCursor), stride, step)) * positionsPerCursor
		if next != 0 {
			return next
		}
		if cursor == 0 || !more {
			return cursor
		}
	}
	return 0
}

// exported spares each write with a backup an allocation.
var exported = sync.Pool{New: func() any { return new(entry.Entry) }}

// Export shows visit the entry under a key as Walk would, and reports whether there is one.
func (s *Store) Export(db uint8, name []byte, visit func(*entry.Entry)) bool {
	key := packed.NewKey(db, name)
	return s.cache.Inspect(key, func(v packed.Value, meta engine.Meta) {
		e := exported.Get().(*entry.Entry)
		setEntry(e, key, v, meta)
		e.Position = s.position(key)
		visit(e)
		*e = entry.Entry{}
		exported.Put(e)
	})
}

// Import adds an entry that another store has shown, with its times and so its version. It
// reports false if the key has an entry, if this one is malformed or has expired, or if making
// room would evict one that was used more recently.
func (s *Store) Import(e *entry.Entry) bool {
	if e.Meta.Type == entry.String {
		return isString(e) && s.restore(e, e.Stored)
	}
	a := s.Assemble(e)
	if a == nil {
		return false
	}
	defer a.Close()
	return a.Add(e.Stored) && a.Import()
}

// Overwrite is Import in place of any entry that the key has, which is gone even if this one is
// refused. A short string keeps that entry's place, which costs half as much, and counts as just used.
func (s *Store) Overwrite(e *entry.Entry) {
	if !isString(e) || len(e.Stored) > piece {
		s.Drop(e.Name())
		s.Import(e)
		return
	}
	content := draftOf(e, e.Stored)
	defer dropDraft(content)
	content.Written = e.Meta.Written
	if s.cache.Put(packed.NewKey(e.DB, e.Key), packed.ValueOf(content), deadline(e.Meta.Expires).lifetime()) != nil {
		s.Drop(e.Name())
	}
	s.helpCompact(len(e.Key) + int(e.Meta.Length))
}

// draftOf returns the content that e describes, with data in its record.
func draftOf(e *entry.Entry, data []byte) *packed.Content {
	content := newDraft(data, e.ContentType)
	content.Type, content.Codec, content.Origin, content.Far = e.Meta.Type, e.Meta.Codec, e.Meta.Origin, deadline(e.Meta.Expires).far()
	return content
}

// restore adds the entry that e describes, with data in its record.
func (s *Store) restore(e *entry.Entry, data []byte) bool {
	content := draftOf(e, data)
	defer dropDraft(content)
	holdBack(content)
	// What is too large, or comes too late, is not added.
	key := packed.NewKey(e.DB, e.Key)
	added, _ := s.cache.Restore(key, packed.ValueOf(content),
		engine.Meta{Written: e.Meta.Written, Used: min(max(e.Meta.Used, 0), engine.Now()), Expires: deadline(e.Meta.Expires).nanos()})
	if added {
		s.finishWrite(key, content)
	}
	s.helpCompact(len(e.Key) + int(e.Meta.Length))
	return added
}

// isString reports whether e is a string, and well formed.
func isString(e *entry.Entry) bool {
	return e.Meta.Type == entry.String && plausible(e) && len(e.Stored) <= longestValue &&
		squeeze.WellFormed(e.Meta.Codec, e.Stored, e.Meta.Length)
}

// plausible checks all of an entry but its value.
func plausible(e *entry.Entry) bool {
	return e.DB < entry.Databases && len(e.Key) <= entry.MaxKey && len(e.ContentType) <= entry.MaxContentType &&
		e.Meta.Written > 0 && e.Meta.Written < engine.Now()+int64(maxSkew) && e.Meta.Expires >= 0 &&
		e.Meta.Origin <= entry.Implied && e.Meta.Length <= longestValue
}
