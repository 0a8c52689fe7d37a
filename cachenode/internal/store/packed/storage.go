package packed

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/raw"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
)

// A Storage is the [engine.Storage] of one set. The set's lock guards it and its records.
// A value passed to it must not borrow from the same Storage.
type Storage struct {
	pool  *Pool
	hash  func(Key) uint64
	index index
	table table

	// The engine asks about one entry several times in a row, so the last one is kept at hand.
	opened         policy.ID
	nameAt, bodyAt uint32
	cell           *cell
	record         record
}

// open makes an entry the one at hand.
func (s *Storage) open(id policy.ID) {
	if id != s.opened {
		s.load(id)
	}
}

func (s *Storage) load(id policy.ID) {
	s.opened, s.cell = id, s.table.at(id)
	s.record = s.pool.arena.Block(s.cell.ref())
	length, _, name := cutTagged(s.record)
	s.nameAt = uint32(len(s.record) - len(name))
	s.bodyAt = s.nameAt + uint32(length)
}

// key and body return those of the entry at hand.
func (s *Storage) key() Key   { return NewKey(s.record[0]&tagMask, s.record[s.nameAt:s.bodyAt]) }
func (s *Storage) body() body { return body(s.record[s.bodyAt:]) }

// Find implements [engine.Storage]. It leaves the entry at hand.
func (s *Storage) Find(hash uint64, key Key) policy.ID {
	return s.index.find(hash, func(id policy.ID) bool {
		s.open(id)
		return s.key() == key
	})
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
	ref, _ := s.pool.alloc(key, recordLen(key, value))
	s.table.at(id).set(ref, toMillis(meta.Expires))
	s.load(id)
	s.body().set(value, meta.Written, meta.Used)
	s.index.add(hash, id)
	if next := value.collection(); next != nil {
		s.pool.exchange(nil, next)
	}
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
	s.prefetchLabels(ids)
	for _, id := range ids {
		dst = append(dst, hashed{s.hash(s.Key(id)), id})
	}
	return dst
}

// Replace implements [engine.Storage].
func (s *Storage) Replace(id policy.ID, value Value, meta engine.Meta) {
	s.open(id)
	if old, next := s.body().collection(), value.collection(); old != nil || next != nil {
		s.pool.exchange(old, next)
	}
	if n := int(s.bodyAt) + value.bodyLen(); arena.Footprint(n) != len(s.record) {
		s.move(n, 0)
	}
	s.body().set(value, meta.Written, meta.Used)
	s.SetExpires(id, meta.Expires)
}

// move gives the entry at hand a new record of n bytes, with the label and kept bytes of the body.
func (s *Storage) move(n, kept int) {
	ref, r := s.pool.alloc(s.key(), n)
	copy(r[s.bodyAt:], s.body()[:kept])
	s.pool.arena.Free(s.cell.ref())
	s.cell.set(ref, s.cell.millis())
	s.record = r
}

// Relocate moves the record of key, if there is one, out of a slab that is draining.
func (s *Storage) Relocate(hash uint64, key Key) {
	if s.Find(hash, key) != policy.None {
		s.move(len(s.record), len(s.body()))
	}
}

// Fill copies data into the value of key at an offset, unless the entry has gone.
func (s *Storage) Fill(hash uint64, key Key, offset int, data []byte) {
	if s.Find(hash, key) != policy.None {
		var c Content
		s.body().read(&c)
		copy(c.Data[offset:], data)
	}
}

// Losing implements [engine.LossWatcher].
func (s *Storage) Losing(id policy.ID) {
	if s.pool.OnLoss != nil {
		s.pool.OnLoss(s.Key(id))
	}
}

// Remove implements [engine.Storage].
func (s *Storage) Remove(id policy.ID) {
	hash := s.hash(s.Key(id))
	raw.Prefetch(s.index.home(hash)) // This wait overlaps with that for the census.
	s.free(id)
	s.index.remove(hash, id)
	s.table.give(id)
}

func (s *Storage) free(id policy.ID) {
	s.open(id)
	s.pool.census.add(s.key(), -tallyOf(s.cell.millis()))
	if old := s.body().collection(); old != nil {
		s.pool.exchange(old, nil)
	}
	s.pool.arena.Free(s.cell.ref())
	s.opened = policy.None
}

// Clear implements [engine.Storage].
func (s *Storage) Clear() {
	for id := s.table.last; id > 0 && s.index.count > 0; id-- {
		if s.Has(id) {
			s.free(id)
		}
	}
	s.pool.numbers.Add(-int64(s.table.last))
	*s = Storage{pool: s.pool, hash: s.hash}
}

// Has implements [engine.Storage].
func (s *Storage) Has(id policy.ID) bool { return s.table.find(id) != nil }

// Key implements [engine.Storage].
func (s *Storage) Key(id policy.ID) Key {
	s.open(id)
	return s.key()
}

// Value implements [engine.Storage].
func (s *Storage) Value(id policy.ID) Value {
	s.open(id)
	return Value{body: raw.String(s.body())}
}

// Meta implements [engine.Storage]. The size is always what [Size] returns.
func (s *Storage) Meta(id policy.ID) engine.Meta {
	s.open(id)
	b := s.body()
	return engine.Meta{
		Size:    int64(len(s.record)) + Overhead + externalSize(b.collection()),
		Written: b.written(),
		Used:    b.used(),
		Expires: s.cell.millis() * nanosPerMilli,
	}
}

// Expires implements [engine.Storage].
func (s *Storage) Expires(id policy.ID) int64 {
	if id == s.opened && id != policy.None {
		return s.cell.millis() * nanosPerMilli
	}
	if c := s.table.find(id); c != nil {
		return c.millis() * nanosPerMilli
	}
	return 0
}

// SetUsed implements [engine.Storage].
func (s *Storage) SetUsed(id policy.ID, used int64) {
	s.open(id)
	s.body().setUsed(used)
}

// SetExpires implements [engine.Storage].
func (s *Storage) SetExpires(id policy.ID, expires int64) {
	s.open(id)
	if change := tallyOf(expires) - tallyOf(s.cell.millis()); change != 0 {
		s.pool.census.add(s.key(), change)
	}
	s.cell.set(s.cell.ref(), toMillis(expires))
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
