package collection

// A collection is packed while it is within both of these, and again once it is within half.
const maxPackedItems, maxPackedBytes = 128, 8 << 10

type totals struct {
	len    int
	weight int64
}

// A Value is an open collection of any kind.
type Value struct {
	heap    *Heap
	kind    Kind
	changed bool
	limit   int64

	totals *totals // own, or the body's
	own    totals
	buffer []byte // room for a header, and then the run of a packed collection
	body   *body  // nil while it is packed
	edits  []byte // nil unless they are being recorded
}

// New returns an empty collection, whose [Value.Weight] may grow to limit.
func (h *Heap) New(kind Kind, limit int64) *Value {
	v := h.values.Get().(*Value)
	v.kind, v.limit, v.changed = kind, limit, false
	v.totals, v.own, v.buffer = &v.own, totals{}, v.buffer[:packedHeaderLen]
	return v
}

// Open returns the collection that a record holds. It does not keep stored, so once it
// returns, the record may move or go.
//
// A large collection changes in place. After a change, the record must get the new
// [Value.Stored] or be removed.
func (h *Heap) Open(stored []byte, limit int64) *Value {
	v := h.New(KindOf(stored), limit)
	if isLarge(stored) {
		v.body = h.body(bodyID(stored))
		h.refer(v.body, 1, 0)
		v.totals = &v.body.totals
	} else {
		v.own = totals{int(stored[0]), WeightOf(stored)}
		v.buffer = append(v.buffer[:0], stored...)
	}
	return v
}

// OpenUnused is [Heap.Open] for a reader that is no command, and returns nil if the collection is
// open already. The caller keeps others from opening it until it is closed.
func (h *Heap) OpenUnused(stored []byte) *Value {
	if isLarge(stored) && h.body(bodyID(stored)).inUse() {
		return nil
	}
	return h.Open(stored, 0)
}

// Close ends the use of v. A collection that no record holds is freed.
func (v *Value) Close() {
	v.leaveBody()
	v.totals, v.edits = nil, nil // A later use then fails at once.
	v.heap.values.Put(v)
}

func (v *Value) leaveBody() {
	if v.body != nil {
		v.heap.refer(v.body, -1, 0)
		v.body = nil
	}
}

// Kind returns the collection's type.
func (v *Value) Kind() Kind { return v.kind }

// Len returns the number of fields, members or elements.
func (v *Value) Len() int { return v.totals.len }

// Changed reports whether the collection was written to since it was opened.
func (v *Value) Changed() bool { return v.changed }

// Packed reports whether the collection lives in its record.
func (v *Value) Packed() bool { return v.body == nil }

// Size returns the memory that the collection takes, apart from its record's own overhead.
func (v *Value) Size() int64 {
	if v.body == nil {
		return int64(len(v.buffer))
	}
	return v.body.size()
}

// Weight returns what counts against the limit: the bytes of all members and values, and 8 more
// for each member. In a sorted set a member counts twice, with 24 more. That is near
// [Value.Size], but depends on the content alone, so what fits on one node fits on another.
func (v *Value) Weight() int64 { return v.totals.weight }

// fits reports whether the collection may gain some weight.
func (v *Value) fits(gain int64) bool { return gain <= 0 || gain <= v.limit-v.Weight() }

// account records a write.
func (v *Value) account(items int, weight int64) {
	v.totals.len += items
	v.totals.weight += weight
	v.changed = true
}

func (v *Value) must(kind Kind) *Value {
	if v.kind != kind {
		panic("collection: a " + v.kind.String() + " was used as a " + kind.String())
	}
	return v
}
