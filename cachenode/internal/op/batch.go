package op

// A Batch is a list of operations and their results. A connection reuses one, so that a
// request allocates nothing. The zero value is empty.
type Batch struct {
	Ops []Op
	// Results has one element for each of Ops.
	Results []Result
	// Buffer holds the bytes that Results point to.
	Buffer Buffer
	// Room, unless it is 0, is how many bytes of values one call of [Cache.Do] may return. An
	// operation that needs more stays Pending, even if it is the first, with its need in
	// Result.N. An atomic group states its need in its first result, and only one that
	// returns more than a few MiB, or values that it writes itself, can exceed it.
	Room int
}

// Add appends an operation, and returns it for the caller to fill in before the next Add.
func (b *Batch) Add(kind Kind, db uint8, key []byte) *Op {
	b.Ops = append(b.Ops, Op{Kind: kind, DB: db, Key: key})
	b.Results = append(b.Results, Result{})
	return &b.Ops[len(b.Ops)-1]
}

// Chain makes one group of the operations from the index first to the last one added.
func (b *Batch) Chain(first int) {
	for i := first; i < len(b.Ops)-1; i++ {
		b.Ops[i].Flags |= Chained
	}
}

// Reset empties the batch. It keeps the memory of an ordinary batch and lets go of a large one's.
func (b *Batch) Reset() {
	const keptOps = 256
	if cap(b.Ops) > keptOps {
		b.Ops, b.Results = nil, nil
	}
	clear(b.Ops)
	clear(b.Results)
	b.Ops, b.Results = b.Ops[:0], b.Results[:0]
	b.Buffer.Reset()
}

// A Buffer hands out memory for results. What it has handed out stays in place until Reset.
type Buffer struct {
	chunk []byte
	size  int
	// Limit, unless it is 0, is what values may bring Len to. The shard layer sets it.
	Limit int
}

const (
	minChunk = 1 << 10
	maxChunk = 32 << 10
)

// Alloc returns n bytes with undefined content.
func (b *Buffer) Alloc(n int) []byte {
	b.size += n
	if n > maxChunk {
		return make([]byte, n)
	}
	if n > cap(b.chunk)-len(b.chunk) {
		b.chunk = make([]byte, 0, min(max(minChunk, 2*cap(b.chunk), n), maxChunk))
	}
	start := len(b.chunk)
	b.chunk = b.chunk[:start+n]
	return b.chunk[start : start+n : start+n]
}

// Copy returns a copy of data.
func (b *Buffer) Copy(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	return append(b.Alloc(len(data))[:0], data...)
}

// Keep is Copy for the content of a reusable buffer. It takes over a large one, and leaves nil in its place.
func (b *Buffer) Keep(data *[]byte) []byte {
	kept := *data
	if len(kept) <= maxChunk {
		return b.Copy(kept)
	}
	b.size += len(kept)
	*data = nil
	return kept
}

// Fits reports whether a value of n bytes may be returned. If not, its operation changes
// nothing and stays Pending, with n in Result.N.
func (b *Buffer) Fits(n int) bool { return b.Limit == 0 || n == 0 || b.size+n <= b.Limit }

// Len returns the number of bytes handed out since Reset.
func (b *Buffer) Len() int { return b.size }

// Reset takes back all that was handed out.
func (b *Buffer) Reset() { *b = Buffer{chunk: b.chunk[:0]} }
