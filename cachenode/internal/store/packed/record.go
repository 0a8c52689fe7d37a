package packed

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// A Value is what is stored under a key. One that comes from a [Storage] borrows its memory.
type Value struct {
	Data        []byte // in the format Codec
	ContentType []byte // at most op.MaxContentType bytes
	// Far is a deadline that the engine's nanoseconds cannot express, or zero.
	Far int64
	// Version, if a writer sets it, points to the time of writing that the record gets. If that
	// is zero, the engine's time is filled in. Otherwise the entry is rewritten under its old one.
	Version *int64
	Codec   op.Codec
}

// A record is an entry in a block of the arena. It starts with a label, which never changes:
//
//	uvarint   length of the name << 4 | database
//	bytes     name
//
// Its body follows:
//
//	int64     time of writing
//	float32   time from then to the last use
//	uvarint   length of the data << 4 | hasFar | hasType | codec
//	int64     far deadline, if hasFar
//	byte      length of the content type, and then its bytes, if hasType
//	bytes     data
type (
	record []byte
	body   []byte
)

const (
	tagBits = 4
	tagMask = 1<<tagBits - 1

	codecMask = 0b0011
	hasType   = 0b0100
	hasFar    = 0b1000

	usedAt   = 8
	timesLen = 12
	farLen   = 8
)

func recordLen(k Key, v *Value) int {
	n := taggedLen(len(k.name)) + len(k.name) + timesLen + taggedLen(len(v.Data)) + len(v.Data)
	if v.Far != 0 {
		n += farLen
	}
	if len(v.ContentType) > 0 {
		n += 1 + len(v.ContentType)
	}
	return n
}

func taggedLen(length int) int { return (bits.Len(uint(length)) + tagBits + 6) / 7 }

func appendTagged(dst []byte, length int, tag uint8) []byte {
	return binary.AppendUvarint(dst, uint64(length)<<tagBits|uint64(tag))
}

func cutTagged(src []byte) (length int, tag uint8, rest []byte) {
	word, n := binary.Uvarint(src)
	return int(word >> tagBits), uint8(word & tagMask), src[n:]
}

func (r record) setLabel(k Key) {
	copy(r[len(appendTagged(r[:0], len(k.name), k.db)):], k.name)
}

func (r record) split() (Key, body) {
	length, db, rest := cutTagged(r)
	return NewKey(db, rest[:length]), rest[length:]
}

func (r record) key() Key {
	k, _ := r.split()
	return k
}

func (r record) body() body {
	_, b := r.split()
	return b
}

func (b body) set(v *Value, written, used int64) {
	if v.Version != nil {
		written = cmp.Or(*v.Version, written)
		*v.Version = written
	}
	binary.LittleEndian.PutUint64(b, uint64(written))
	b.setUsed(used)
	tag := uint8(v.Codec)
	if v.Far != 0 {
		tag |= hasFar
	}
	if len(v.ContentType) > 0 {
		tag |= hasType
	}
	head := appendTagged(b[:timesLen], len(v.Data), tag)
	if tag&hasFar != 0 {
		head = binary.LittleEndian.AppendUint64(head, uint64(v.Far))
	}
	if tag&hasType != 0 {
		head = append(append(head, uint8(len(v.ContentType))), v.ContentType...)
	}
	copy(b[len(head):], v.Data)
}

func (b body) value() (v Value) {
	length, tag, rest := cutTagged(b[timesLen:])
	v.Codec = op.Codec(tag & codecMask)
	if tag&hasFar != 0 {
		v.Far, rest = int64(binary.LittleEndian.Uint64(rest)), rest[farLen:]
	}
	if tag&hasType != 0 {
		end := 1 + int(rest[0])
		v.ContentType, rest = rest[1:end:end], rest[end:]
	}
	v.Data = rest[:length:length]
	return v
}

func (b body) written() int64 { return int64(binary.LittleEndian.Uint64(b)) }

// used is precise to one part in 16 million of the entry's age: a millisecond after four hours.
func (b body) used() int64 {
	return b.written() + int64(math.Float32frombits(binary.LittleEndian.Uint32(b[usedAt:])))
}

func (b body) setUsed(used int64) {
	binary.LittleEndian.PutUint32(b[usedAt:], math.Float32bits(float32(used-b.written())))
}
