package packed

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
)

// A Storage is the [engine.Storage] of one set. The set's lock guards it and its records.
// A value passed to it must not borrow from the same Storage.
type Storage struct {
	pool  *Pool
	hash  func(Key) uint64
	index index
	table table
}

func (s *Storage) record(id policy.ID) record { return s.pool.arena.Block(s.table.at(id).ref()) }

// Find implements [engine.Storage].
func (s *Storage) Find(hash uint64, key Key) policy.ID {
	return s.index.find(hash, func(id policy.ID) bool { return s.record(id).key() == key })
}

// Add implements [engine.Storage].
func (s *Storage) Add(hash uint64, key Key, value Value, meta engine.Meta) policy.ID {
	for s.index.needsRoom(hash) {
		s.growIndex(hash)
	}
	id, grew := s.table.take()
	if grew {
		s.pool.numbers.Add(1)
	}
	ref, r := s.pool.alloc(key, recordLen(key, &value))
	r.body().set(&value, meta.Written, meta.Used)
	s.table.at(id).set(ref, toMillis(meta.Expires))
	s.index.add(hash, id)
	s.pool.census.add(key, tallyOf(meta.Expires))
	return id
}

func (s *Storage) growIndex(hash uint64) {
	ids := s.index.grow(hash, make([]policy.ID, 0, segmentEntries))
	for _, e := range s.rehash(make([]hashed, 0, segmentEntries), ids) {
		s.index.add(e.hash, e.id)
	}
}

// rehash appends the given entries with their hashes.
func (s *Storage) rehash(dst []hashed, ids []policy.ID) []hashed {
	for _, id := range ids {
		dst = append(dst, hashed{s.hash(s.Key(id)), id})
	}
	return dst
}

// Replace implements [engine.Storage].
func (s *Storage) Replace(id policy.ID, value Value, meta engine.Meta) {
	r := s.record(id)
	if n := recordLen(r.key(), &value); arena.Footprint(n) != len(r) {
		r = s.move(id, n, 0)
	}
	r.body().set(&value, meta.Written, meta.Used)
	s.SetExpires(id, meta.Expires)
}

// move gives an entry a new record of n bytes, with the label and kept bytes of the body.
func (s *Storage) move(id policy.ID, n, kept int) record {
	c := s.table.at(id)
	key, body := s.record(id).split()
	ref, r := s.pool.alloc(key, n)
	copy(r.body(), body[:kept])
	s.pool.arena.Free(c.ref())
	c.set(ref, c.millis())
	return r
}

// Relocate moves the record of key, if there is one, out of a slab that is draining.
func (s *Storage) Relocate(hash uint64, key Key) {
	if id := s.Find(hash, key); id != policy.None {
		r := s.record(id)
		s.move(id, len(r), len(r.body()))
	}
}

// Remove implements [engine.Storage].
func (s *Storage) Remove(id policy.ID) {
	s.index.remove(s.hash(s.Key(id)), id)
	s.free(id)
	s.table.give(id)
}

func (s *Storage) free(id policy.ID) {
	c := s.table.at(id)
	s.pool.census.add(s.Key(id), -tallyOf(c.millis()))
	s.pool.arena.Free(c.ref())
}

// Clear implements [engine.Storage].
func (s *Storage) Clear() {
	for id := s.table.last; id > 0 && s.index.count > 0; id-- {
		if s.table.has(id) {
			s.free(id)
		}
	}
	s.pool.numbers.Add(-int64(s.table.last))
	s.index, s.table = index{}, table{}
}

// Has implements [engine.Storage].
func (s *Storage) Has(id policy.ID) bool { return s.table.has(id) }

// Key implements [engine.Storage].
func (s *Storage) Key(id policy.ID) Key { return s.record(id).key() }

// Value implements [engine.Storage].
func (s *Storage) Value(id policy.ID) Value { return s.record(id).body().value() }

// Meta implements [engine.Storage]. The size is always what [Size] returns.
func (s *Storage) Meta(id policy.ID) engine.Meta {
	c := s.table.at(id)
	r := record(s.pool.arena.Block(c.ref()))
	b := r.body()
	return engine.Meta{
		Size:    int64(len(r)) + Overhead,
		Written: b.written(),
		Used:    b.used(),
		Expires: c.millis() * nanosPerMilli,
	}
}

// Expires implements [engine.Storage].
func (s *Storage) Expires(id policy.ID) int64 {
	if !s.table.has(id) {
		return 0
	}
	return s.table.at(id).millis() * nanosPerMilli
}

// SetUsed implements [engine.Storage].
func (s *Storage) SetUsed(id policy.ID, used int64) { s.record(id).body().setUsed(used) }

// SetExpires implements [engine.Storage].
func (s *Storage) SetExpires(id policy.ID, expires int64) {
	c := s.table.at(id)
	if change := tallyOf(expires) - tallyOf(c.millis()); change != 0 {
		s.pool.census.add(s.Key(id), change)
	}
	c.set(c.ref(), toMillis(expires))
}

// Scan implements [engine.Storage]. It appends the entries in the order of their hashes.
func (s *Storage) Scan(from uint32, n int, ids []policy.ID) (found []policy.ID, next uint32) {
	if s.index.count == 0 {
		return ids, 0
	}
	first := uint64(from) << 32
	segment, last := s.index.stretch(first, n)
	near := segment.between(first, last, make([]policy.ID, 0, segmentEntries))
	for _, e := range within(s.rehash(make([]hashed, 0, segmentEntries), near), first, last) {
		ids = append(ids, e.id)
	}
	return ids, uint32(last>>32) + 1
}
