package engine

import (
	"github.com/setcache/setcache/cachenode/engine/internal/index"
	"github.com/setcache/setcache/cachenode/engine/internal/paged"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// table is the default storage: an array of records, and an index from
// positions to their numbers. What few entries need is in arrays of its own,
// which take no memory until it is set.
type table[K comparable, V any] struct {
	index    index.Index
	records  paged.Array[policy.ID, record[K, V]]
	expires  paged.Array[policy.ID, int64]
	sizeHigh paged.Array[policy.ID, uint32] // of sizes from 4 GiB
	maxID    policy.ID
	free     policy.ID // heads a list of vacant records, linked through pos
}

type record[K comparable, V any] struct {
	key     K
	value   V
	used    int64
	written int64
	size    uint32
	pos     uint32
}

// vacant is the write time of a record that holds no entry.
const vacant = -1 << 63

func newTable[K comparable, V any](config StorageConfig[K]) Storage[K, V] {
	t := new(table[K, V])
	t.index.Reserve(config.SizeHint)
	return t
}

func (t *table[K, V]) Find(hash uint64, key K) policy.ID {
	probe := t.index.Probe(uint32(position(hash)))
	for {
		if id := probe.Next(); id == policy.None || t.records.Ref(id).key == key {
			return id
		}
	}
}

func (t *table[K, V]) Add(hash uint64, key K, value V, meta Meta) policy.ID {
	id := t.free
	if id == policy.None {
		t.maxID++
		id = t.maxID
	}
	r := t.records.At(id)
	t.free = policy.ID(r.pos)
	r.key, r.pos = key, uint32(position(hash))
	t.index.Add(r.pos, id)
	t.Replace(id, value, meta)
	return id
}

func (t *table[K, V]) Replace(id policy.ID, value V, meta Meta) {
	r := t.records.Ref(id)
	r.value, r.used, r.written, r.size = value, meta.Used, max(meta.Written, vacant+1), uint32(meta.Size)
	t.SetExpires(id, meta.Expires)
	if high := uint32(meta.Size >> 32); high != t.sizeHigh.Get(id) {
		*t.sizeHigh.At(id) = high
	}
}

func (t *table[K, V]) Remove(id policy.ID) {
	r := t.records.Ref(id)
	t.index.Remove(r.pos, id)
	t.SetExpires(id, 0)
	*r = record[K, V]{written: vacant, pos: uint32(t.free)}
	t.free = id
}

func (t *table[K, V]) Clear() { *t = table[K, V]{} }

func (t *table[K, V]) Has(id policy.ID) bool {
	return id != policy.None && id <= t.maxID && t.records.Ref(id).written != vacant
}

func (t *table[K, V]) Key(id policy.ID) K         { return t.records.Ref(id).key }
func (t *table[K, V]) Value(id policy.ID) V       { return t.records.Ref(id).value }
func (t *table[K, V]) Expires(id policy.ID) int64 { return t.expires.Get(id) }

func (t *table[K, V]) Meta(id policy.ID) Meta {
	r := t.records.Ref(id)
	size := int64(t.sizeHigh.Get(id))<<32 | int64(r.size)
	return Meta{Size: size, Written: r.written, Used: r.used, Expires: t.expires.Get(id)}
}

func (t *table[K, V]) SetUsed(id policy.ID, used int64) { t.records.Ref(id).used = used }

func (t *table[K, V]) SetExpires(id policy.ID, expires int64) {
	if expires != t.expires.Get(id) {
		*t.expires.At(id) = expires
	}
}

func (t *table[K, V]) Scan(from uint32, n int, ids []policy.ID) ([]policy.ID, uint32) {
	return t.index.Scan(from, n, ids)
}
