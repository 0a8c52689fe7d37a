package collection

import "iter"

// A Hash maps fields to values. Reaching a field takes constant time.
type Hash struct{ *Value }

// Hash returns v as a hash, which must be its kind.
func (v *Value) Hash() Hash { return Hash{v.must(KindHash)} }

// Get returns the value of a field.
func (h Hash) Get(field []byte) (value []byte, found bool) {
	it, found := h.get(field)
	return it.value, found
}

// Set takes a field, its value, the next field, and so on. It sets all of them or none, and
// returns how many fields are new.
func (h Hash) Set(pairs ...[]byte) (added int, err error) {
	nth := func(i int) item { return item{pairs[2*i], pairs[2*i+1]} }
	if err := h.checkRoom(len(pairs)/2, nth); err != nil {
		return 0, err
	}
	for i := range len(pairs) / 2 {
		h.record(editPut, 0, 0, nth(i))
		added += h.put(nth(i))
	}
	return added, nil
}

// Remove removes a field, and reports whether it was there. The field may be borrowed from h.
func (h Hash) Remove(field []byte) bool { return h.remove(field) }

// All yields each field with its value. A packed hash keeps the order in which they were added.
func (h Hash) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(field, value []byte) bool) {
		h.each(func(it item) bool { return yield(it.member, it.value) })
	}
}

// Random returns any field, each with the same chance. The hash must not be empty.
func (h Hash) Random() (field, value []byte) {
	_, it := h.random()
	return it.member, it.value
}

// Sample yields min(n, Len) different fields, chosen at random.
func (h Hash) Sample(n int) iter.Seq2[[]byte, []byte] {
	return func(yield func(field, value []byte) bool) {
		h.sample(n, func(it item) bool { return yield(it.member, it.value) })
	}
}

// Scan visits about count fields from a cursor on, and returns the next cursor. Zero is the first
// cursor and the last, and all are below 2^32. A packed collection is visited whole, as in Redis.
//
// A cursor is a position in the order of hashes. So a scan visits every field that is present from
// its start to its end, whatever happens between its steps, even if the collection goes to another
// heap with the same seed.
func (h Hash) Scan(cursor uint64, count int, visit func(field, value []byte)) (next uint64) {
	return h.scan(cursor, count, func(it item) { visit(it.member, it.value) })
}
