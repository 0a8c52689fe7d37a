// Package op is the one vocabulary of a node. The Redis and HTTP front ends translate
// requests into these operations, the shard layer takes each to the owner of its key,
// and the store there carries it out.
//
// Byte slices are borrowed everywhere: whoever keeps one past the call copies it.
package op

// Limits that hold for every node. The limit on a value is [Cache.MaxValue].
const (
	MaxKey         = 64 << 10
	MaxContentType = 255
	Databases      = 16
)

// An Op is one operation on one key.
type Op struct {
	Kind   Kind
	Flags  Flags
	DB     uint8
	Expiry Expiry
	// N and M are numbers, and Arg is text, whose meaning depends on Kind.
	N, M            int64
	Key, Value, Arg []byte
	// Version is compared with the entry's under IfVersion, and with the key's token by Unchanged.
	Version uint64
}

// Kind says what an [Op] does. The numbers travel between nodes of different releases,
// so new kinds go at the end.
type Kind uint8

// The kinds of operation. Each sets [Result.Found] to whether the key had an entry before.
const (
	// Get returns the value and the metadata. It counts as a hit or a miss.
	Get Kind = iota
	// GetRange is Get for the bytes from N to M, by the rules of Redis's GETRANGE.
	GetRange
	// Peek returns the metadata, and does not count as a use.
	Peek
	// Touch is Peek that counts as a use.
	Touch

	// Set stores Value with the content type Arg and with Expiry, and returns the new
	// version. It honours IfAbsent, IfPresent, IfVersion and ReturnOld.
	Set
	// Delete removes the entry. It honours IfVersion and ReturnOld.
	Delete
	// Expire gives an entry a new Expiry. It honours ReturnOld and the four If…Deadline flags.
	Expire
	// Append adds Value to the end of the value. Result.N is the new length.
	Append
	// SetRange writes Value at the offset N, as Redis's SETRANGE does. Result.N is the new length.
	SetRange
	// Incr adds N to a decimal integer. Result.N is the sum.
	Incr
	// IncrFloat adds the number in Value to a decimal number. Result.Value is the sum.
	IncrFloat
	// Rename moves the entry to the key Arg. It honours IfAbsent, which applies to Arg.
	// If Key has no entry, the result is Unmet with Found false.
	Rename

	// Watch returns in Meta.Version a token that stays valid until the key is next written.
	Watch
	// Unchanged is a guard, met if Version is the key's valid token and M is 1 for a key
	// that has an entry or 0 for one that has none. A guard that is not met is Unmet,
	// and makes the N operations after it Skipped. They must be Chained to it.
	Unchanged
	// Absent is a guard that is met if the key has no entry.
	Absent

	kinds
)

// Valid reports whether this release knows the kind.
func (k Kind) Valid() bool { return k < kinds }

// Reads reports whether the kind only reads, so that it may be repeated or answered with a miss.
func (k Kind) Reads() bool { return k <= Touch }

// Writes reports whether the kind can change an entry.
func (k Kind) Writes() bool { return k >= Set && k <= Rename }

// Guards reports whether the kind decides if the operations after it run.
func (k Kind) Guards() bool { return k == Unchanged || k == Absent }

// Flags modify an [Op]. One whose condition does not hold changes nothing, and is Unmet.
type Flags uint16

// The flags of an operation.
const (
	// Chained joins the operation and the next into one group. A group whose keys share a
	// node is atomic. Any other has no isolation, and its nodes work side by side.
	Chained Flags = 1 << iota
	// Ordered, on every operation of a group that spans nodes, makes them take turns, so
	// that no operation takes effect before an earlier one.
	Ordered
	// ReturnOld returns the value that the key had before, even if the result is Unmet.
	// It counts as a hit or a miss.
	ReturnOld

	IfAbsent
	IfPresent
	// IfVersion needs an entry whose version is [Op.Version].
	IfVersion

	// These are the NX, XX, GT and LT of Redis's EXPIRE.
	IfNoDeadline
	IfDeadline
	IfLaterDeadline
	IfEarlierDeadline
)

// Has reports whether any of flags is set.
func (f Flags) Has(flags Flags) bool { return f&flags != 0 }

// Expiry says when an entry that is being written expires. The zero value stands for the
// Cache's default TTL, which also goes to entries that Append, SetRange and the Incrs create.
type Expiry struct {
	Mode ExpiryMode
	// Millis may be any number. A deadline that is not in the future removes the entry.
	Millis int64
}

// ExpiryMode says how to read an [Expiry].
type ExpiryMode uint8

// The modes of expiry.
const (
	Default ExpiryMode = iota
	Never
	Keep  // the deadline of the entry that is replaced, or Default if there is none
	After // Millis from now, by the owner's clock
	At    // Millis after the Unix epoch
)
