package packed

import "unsafe"

// A Key is a name in a database. It borrows the bytes of the name, from a request or from a
// record, and is valid only while those stay unchanged.
//
// The engine's keys must be comparable, and copying each name into a string would allocate
// on every request. So the two conversions below alias. They are the node's only use of
// package unsafe, and are sound as long as nobody keeps a Key or writes to its bytes.
type Key struct {
	name string
	db   uint8
}

// NewKey returns the key that borrows name.
func NewKey(db uint8, name []byte) Key {
	return Key{unsafe.String(unsafe.SliceData(name), len(name)), db}
}

// Name returns the borrowed bytes, for reading.
func (k Key) Name() []byte { return unsafe.Slice(unsafe.StringData(k.name), len(k.name)) }

// DB returns the key's database.
func (k Key) DB() uint8 { return k.db }
