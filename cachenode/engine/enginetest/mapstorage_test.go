package enginetest

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// mapStorage is about the least that a storage can be: two maps, and no order.
type mapStorage struct {
	ids     map[string]policy.ID
	entries map[policy.ID]*mapEntry
	free    []policy.ID
}

type mapEntry struct {
	position   uint32
	key, value string
	meta       engine.Meta
}

func newMapStorage(engine.StorageConfig[string]) engine.Storage[string, string] {
	s := new(mapStorage)
	s.Clear()
	return s
}

func (s *mapStorage) Add(hash uint64, key, value string, meta engine.Meta) policy.ID {
	id := policy.ID(len(s.ids) + 1)
	if last := len(s.free) - 1; last >= 0 {
		id, s.free = s.free[last], s.free[:last]
	}
	s.ids[key], s.entries[id] = id, &mapEntry{uint32(hash >> 32), key, value, meta}
	return id
}

func (s *mapStorage) Replace(id policy.ID, value string, meta engine.Meta) {
	s.entries[id].value, s.entries[id].meta = value, meta
}

func (s *mapStorage) Remove(id policy.ID) {
	delete(s.ids, s.entries[id].key)
	delete(s.entries, id)
	s.free = append(s.free, id)
}

func (s *mapStorage) Clear() {
	*s = mapStorage{ids: map[string]policy.ID{}, entries: map[policy.ID]*mapEntry{}}
}

func (s *mapStorage) Find(_ uint64, key string) policy.ID    { return s.ids[key] }
func (s *mapStorage) Has(id policy.ID) bool                  { return s.entries[id] != nil }
func (s *mapStorage) Key(id policy.ID) string                { return s.entries[id].key }
func (s *mapStorage) Value(id policy.ID) string              { return s.entries[id].value }
func (s *mapStorage) Meta(id policy.ID) engine.Meta          { return s.entries[id].meta }
func (s *mapStorage) SetUsed(id policy.ID, used int64)       { s.entries[id].meta.Used = used }
func (s *mapStorage) SetExpires(id policy.ID, expires int64) { s.entries[id].meta.Expires = expires }

func (s *mapStorage) Expires(id policy.ID) int64 {
	if !s.Has(id) {
		return 0
	}
	return s.entries[id].meta.Expires
}

func (s *mapStorage) Scan(from uint32, _ int, ids []policy.ID) ([]policy.ID, uint32) {
	for id, e := range s.entries {
		if e.position >= from {
			ids = append(ids, id)
		}
	}
	return ids, 0
}
