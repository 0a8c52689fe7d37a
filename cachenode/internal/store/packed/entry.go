package packed

import (
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/raw"
)

// A Key is a name in a database. It borrows the bytes of the name, from a request or from a
// record, and is valid only while those stay unchanged.
type Key struct {
	name string
	db   uint8
}

// NewKey returns the key that borrows name.
func NewKey(db uint8, name []byte) Key { return Key{raw.String(name), db} }

// Name returns the borrowed bytes, for reading.
func (k Key) Name() []byte { return raw.Bytes(k.name) }

// DB returns the key's database.
func (k Key) DB() uint8 { return k.db }

// Content is what is stored under a key.
type Content struct {
	Data        []byte // in the format Codec
	ContentType []byte // at most entry.MaxContentType bytes
	Codec       entry.Codec
	// Type is that of the value. A collection has neither a codec nor a content type.
	Type   entry.Type
	Origin entry.Origin
	// Far is a deadline that the engine's nanoseconds cannot express, or zero.
	Far int64
	// Written, if a writer leaves it zero, gets the engine's time of writing when the content is
	// stored. Otherwise it is stored in place of that, and so the entry keeps its version.
	Written int64
	// Held is how many bytes at the end of Data a writer leaves for [Storage.Fill].
	Held int
}

// A Value stands for a [Content] in the engine, which passes it through many calls. At three
// words it stays in registers. One that comes from a [Storage] borrows its record.
type Value struct {
	body  string
	draft *Content // if there is no body yet
}

// ValueOf returns the value that borrows c.
func ValueOf(c *Content) Value { return Value{draft: c} }

// Read sets c to the content of a value that came from a [Storage].
func (v Value) Read(c *Content) { body(raw.Bytes(v.body)).read(c) }

// Plain returns the data of a value that came from a [Storage], if that is all there is to it: an
// uncompressed string with no content type and no far deadline.
func (v Value) Plain() (data []byte, ok bool) {
	length, tag, rest := cutTagged(raw.Bytes(v.body)[timesLen:])
	return rest[:length], tag == 0
}

// SetOrigin changes that of a value that came from a [Storage], in its record.
func (v Value) SetOrigin(origin entry.Origin) {
	b := body(raw.Bytes(v.body))
	b.setWritten(b.written(), origin)
}

func (v Value) bodyLen() int {
	if v.draft == nil {
		return len(v.body)
	}
	return v.draft.bodyLen()
}
