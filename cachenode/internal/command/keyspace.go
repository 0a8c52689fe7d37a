package command

import (
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
)

// A Keyspace is the entries that a command works on. store.DB is the real one, and documents
// each method.
//
// Nothing else changes the command's keys while it runs, but an entry may go at any moment:
// it can expire, or be evicted or flushed. So a change that depends on what a key holds is one call.
type Keyspace interface {
	// These frame a command. [Call.Run] calls them.
	Begin(db uint8)
	ActFor(client entry.Client)
	Track(key []byte)
	End(err error) error

	// What a command may ask of its surroundings.
	Number() uint8
	MaxValue() int64
	WithMemory(n int, use func(memory []byte) error) error

	// For entries of any type.
	Peek(key []byte) (entry.Outcome, error)
	Touch(key []byte) (entry.Outcome, error)
	Delete(key []byte, how entry.Write) (entry.Outcome, error)
	Expire(key []byte, how entry.Write) (entry.Outcome, error)
	Rename(key, newKey []byte, condition entry.Condition) (entry.Outcome, error)
	Copy(key []byte, target entry.Key, condition entry.Condition) (entry.Outcome, error)
	Move(key []byte, number uint8) (entry.Outcome, error)
	Inspect(key []byte) (entry.Internals, error)
	Dump(key []byte) (entry.Entry, error)
	Restore(e *entry.Entry) error
	Watch(key []byte) (entry.Watch, error)
	Unchanged(key []byte, since entry.Watch) (bool, error)

	// For strings.
	GetValue(key []byte, to entry.Sink) (found bool, err error)
	Get(key []byte, to entry.Sink) (entry.Outcome, error)
	GetRange(key []byte, first, last int64, to entry.Sink) (entry.Outcome, error)
	Put(key, value []byte, how entry.Write) (entry.Outcome, error)
	PutAllIfAbsent(pairs [][]byte) (stored bool, err error)
	PutDerived(key, value []byte, sources [][]byte) (stored bool, err error)
	Append(key, suffix []byte) (length int64, err error)
	SetRange(key []byte, offset int64, part []byte) (length int64, err error)
	Incr(key []byte, amount int64) (sum int64, err error)
	IncrFloat(key, amount []byte) (sum []byte, err error)
	Length(key []byte) (length int64, found bool, err error)
	ReadBytes(key []byte, from, to int64, visit func(offset int64, piece []byte) (more bool)) (found bool, err error)
	EditBytes(key []byte, from, length int64, edit func(value []byte) (changed bool)) error

	// For collections. An empty one stands for no entry, and End stores those that were changed.
	Read(key []byte, t entry.Type) (*collection.Value, error)
	Edit(key []byte, t entry.Type) (*collection.Value, error)
	Create(key []byte, t entry.Type) (*collection.Value, error)
	Temporary(t entry.Type) (*collection.Value, error)
}
