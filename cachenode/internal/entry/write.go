package entry

import "time"

// A Write is how to change an entry. The zero value changes it whatever it holds.
type Write struct {
	If Condition
	// Version is what IfVersion compares the entry's with.
	Version     uint64
	Expiry      Expiry
	ContentType []byte
	// Old, if set, gets the string that the key held before, even if a condition is not met.
	Old Sink
	// Blind says that the outcome need not describe the entry that is replaced, which is faster.
	Blind bool
}

// An Outcome is what a read or a write found under its key.
type Outcome struct {
	// Found reports whether the key had an entry before. Meta and ContentType describe that
	// entry, but once a value is stored, Meta has the new length and version.
	Found bool
	// Unmet is set if a condition did not hold, and so nothing was changed.
	Unmet       bool
	Meta        Meta
	ContentType []byte
	// Left is the milliseconds until the deadline, by the clock of the entry's node.
	// It is set by the reads that return no value.
	Left int64
}

// Internals is what OBJECT tells of an entry.
type Internals struct {
	Found bool
	Type  Type
	// Packed is set for a collection that is small enough to live in its record.
	Packed bool
	// Idle is the time since the last use.
	Idle time.Duration
}

// A Sink receives a value, which saves a copy between the record and the reply.
type Sink interface {
	// Space returns the memory for a value of n bytes.
	Space(n int) ([]byte, error)
	// Retract takes back the last Space: the entry went before it was read to the end.
	Retract()
}

// A Condition is a set of requirements that an entry must meet to be changed.
type Condition uint8

// The requirements.
const (
	IfAbsent Condition = 1 << iota
	IfPresent
	IfVersion

	// These are the NX, XX, GT and LT of Redis's EXPIRE. They know only a [Chosen] deadline.
	IfNoDeadline
	IfDeadline
	IfLaterDeadline
	IfEarlierDeadline
	// IfExpiring needs a deadline of any origin.
	IfExpiring
)

// Has reports whether any of the requirements is in the set.
func (c Condition) Has(requirements Condition) bool { return c&requirements != 0 }

// Expiry says when an entry that is being written expires. The zero value stands for the
// Cache's default TTL.
type Expiry struct {
	Mode ExpiryMode
	// Millis may be any number. A deadline that is not in the future removes the entry.
	Millis int64
}

// ExpiryMode says how to read an [Expiry]. The numbers travel between nodes.
type ExpiryMode uint8

// The modes of expiry.
const (
	Default ExpiryMode = iota
	Never
	Keep  // the deadline of the entry that is replaced, or Default if there is none
	After // Millis from now, by the owner's clock
	At    // Millis after the Unix epoch
)

// A Watch stands for a key at one moment, so that a transaction can tell whether it has changed since.
type Watch struct {
	// Token stays valid until the key is next written.
	Token uint64
	Found bool
}
