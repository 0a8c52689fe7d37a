package packed

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/setcache/setcache/cachenode/internal/entry"
)

// A record is an entry in a block of the arena. It starts with a label, which never changes:
//
//	uvarint   length of the name << 4 | database
//	bytes     name
//
// Its body follows:
//
//	uint64    origin of the deadline << 62 | time of writing
//	float32   time from then to the last use
//	uvarint   length of the data << 4 | hasFar | hasType | codec
//	int64     far deadline, if hasFar
//	byte      length of the content type, and then its bytes, if hasType
//	bytes     data
//
// A collection has hasType with a length of 0, and its type less one in place of the codec.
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

	originAt = 62 // times of writing need no more bits until 2116

	usedAt   = 8
	timesLen = 12
	farLen   = 8
)

func recordLen(k Key, v Value) int { return taggedLen(len(k.name)) + len(k.name) + v.bodyLen() }

func (c *Content) bodyLen() int {
	n := timesLen + taggedLen(len(c.Data)) + len(c.Data)
	if c.Far != 0 {
		n += farLen
	}
	if c.hasType() {
		n += 1 + len(c.ContentType)
	}
	return n
}

func (c *Content) hasType() bool { return len(c.ContentType) > 0 || c.Type != entry.String }

func taggedLen(length int) int { return (bits.Len(uint(length)) + tagBits + 6) / 7 }

func appendTagged(dst []byte, length int, tag uint8) []byte {
	return binary.AppendUvarint(dst, uint64(length)<<tagBits|uint64(tag))
}

func cutTagged(src []byte) (length int, tag uint8, rest []byte) {
	// Unlike binary.Uvarint this trusts its input, and so is small enough to inline.
	word, i := 0, 0
	for ; src[i] >= 0x80; i++ {
		word |= int(src[i]&0x7f) << (7 * i & 63)
	}
	word |= int(src[i]) << (7 * i & 63)
	return word >> tagBits, uint8(word & tagMask), src[i+1:]
}

func (r record) setLabel(k Key) {
	copy(r[len(appendTagged(r[:0], len(k.name), k.db)):], k.name)
}

func (r record) split() (Key, body) {
	length, db, rest := cutTagged(r)
	return NewKey(db, rest[:length]), rest[length:]
}

func (r record) body() body {
	_, b := r.split()
	return b
}

func (b body) set(v Value, written, used int64) {
	if c := v.draft; c == nil {
		copy(b, v.body)
		b.setWritten(written, b.origin())
	} else {
		c.Written = cmp.Or(c.Written, written)
		b.setContent(c)
		b.setWritten(c.Written, c.Origin)
	}
	b.setUsed(used)
}

func (b body) setContent(c *Content) {
	tag := uint8(c.Codec)
	if c.Far != 0 {
		tag |= hasFar
	}
	if c.hasType() {
		tag |= hasType
	}
	if c.Type != entry.String {
		tag |= uint8(c.Type - 1)
	}
	head := appendTagged(b[:timesLen], len(c.Data), tag)
	if tag&hasFar != 0 {
		head = binary.LittleEndian.AppendUint64(head, uint64(c.Far))
	}
	if tag&hasType != 0 {
		head = append(append(head, uint8(len(c.ContentType))), c.ContentType...)
	}
	copy(b[len(head):], c.Data[:len(c.Data)-c.Held])
}

func (b body) read(c *Content) {
	length, tag, rest := cutTagged(b[timesLen:])
	c.Codec, c.Written, c.Far, c.ContentType = entry.Codec(tag&codecMask), b.written(), 0, nil
	c.Type, c.Origin = entry.String, b.origin()
	if tag&hasFar != 0 {
		c.Far, rest = int64(binary.LittleEndian.Uint64(rest)), rest[farLen:]
	}
	if tag&hasType != 0 {
		end := 1 + int(rest[0])
		c.ContentType, rest = rest[1:end:end], rest[end:]
		if end == 1 {
			c.Type, c.Codec = entry.Type(tag&codecMask)+1, entry.None
		}
	}
	c.Data = rest[:length:length]
}

func (b body) written() int64 { return int64(binary.LittleEndian.Uint64(b) & (1<<originAt - 1)) }

func (b body) origin() entry.Origin { return entry.Origin(binary.LittleEndian.Uint64(b) >> originAt) }

func (b body) setWritten(written int64, origin entry.Origin) {
	binary.LittleEndian.PutUint64(b, uint64(written)|uint64(origin)<<originAt)
}

// used is precise to one part in 16 million of the entry's age: a millisecond after four hours.
func (b body) used() int64 {
	return b.written() + int64(math.Float32frombits(binary.LittleEndian.Uint32(b[usedAt:])))
}

func (b body) setUsed(used int64) {
	binary.LittleEndian.PutUint32(b[usedAt:], math.Float32bits(float32(used-b.written())))
}
