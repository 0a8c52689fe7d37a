package op

// A Result is the outcome of an [Op].
type Result struct {
	Status Status
	// Found reports whether the key had an entry before the operation.
	Found bool
	// N is a number whose meaning depends on the kind. With Peek and Touch, it is the
	// milliseconds that the entry has left by its owner's clock, if it has a deadline.
	N           int64
	Value       []byte
	ContentType []byte
	Meta        Meta
}

// Meta describes an entry.
type Meta struct {
	// Length is that of the value as clients see it. Size is what the entry counts
	// against the byte limit.
	Length, Size int64
	// Written and Used are Unix times in nanoseconds.
	Written, Used int64
	// Expires is a Unix time in milliseconds, or 0 for never.
	Expires int64
	// Version differs after every write of the key's value, and stays the same through moves.
	Version uint64
	// Codec says how the value is stored.
	Codec Codec
}

// Codec names a compression format.
type Codec uint8

// The formats in which a value can be stored.
const (
	None Codec = iota
	S2
	Zstd
	Gzip
)

// String returns the codec's name in a compression rule.
func (c Codec) String() string {
	if c > Gzip {
		return "unknown"
	}
	return [...]string{"None", "S2", "Zstd", "Gzip"}[c]
}

// Status says how an operation ended. The numbers travel between nodes of different
// releases, so new ones go at the end.
type Status uint8

// The statuses. With any but OK and Unknown nothing was changed, except that a write which
// is TooLarge may have removed the key's older value.
const (
	// Pending operations have not run yet.
	Pending Status = iota
	// OK operations ran. That includes a read that missed and a Delete that found nothing.
	OK
	// Unmet operations had a condition that did not hold. An Expire without an entry is one.
	Unmet
	// Skipped operations follow a guard that was not met.
	Skipped

	NotInteger // Incr met a value that is no 64-bit integer
	NotFloat   // IncrFloat met a value or an increment that is no number
	Overflow   // the sum is out of range
	// TooLarge means that the value would be longer than the limit, which is in Result.N.
	TooLarge
	// ReplyTooLarge means that an atomic group with writes in it has returned all the
	// bytes that it may, a limit which is in Result.N.
	ReplyTooLarge
	// Corrupt means that the store could not encode or decode the value.
	Corrupt

	// CrossSlot means that a Rename, or a guard and what it guards, name keys in different
	// slots. Only a node that runs alone allows that.
	CrossSlot
	// Moved means that another node owns the key. Only a node's own view of the cache
	// answers so: Result.N is the slot and Result.Value the owner's host.
	Moved
	// Unavailable means that no owner could be reached. The operation was not applied, and
	// may be tried again. A read is never Unavailable: it misses.
	Unavailable
	// Unknown means that the owner did not answer, and may or may not have applied the operation.
	Unknown
)
