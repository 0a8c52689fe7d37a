package shard

import (
	"encoding/binary"
	"errors"

	"github.com/setcache/setcache/cachenode/internal/peer"
)

var errMalformed = errors.New("malformed message from another node")

func appendBytes(out, data []byte) []byte {
	return append(binary.AppendUvarint(out, uint64(len(data))), data...)
}

// attach is appendBytes for a value, which may be too large to copy.
func attach(m *peer.Message, value []byte) {
	m.Bytes = binary.AppendUvarint(m.Bytes, uint64(len(value)))
	m.Attach(value)
}

func appendBool(out []byte, b bool) []byte {
	if b {
		return append(out, 1)
	}
	return append(out, 0)
}

// A decoder reads a message without copying it. After an error it yields zeros, so a caller
// checks once, at the end.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) more() bool { return len(d.rest) > 0 }

// check marks the message as malformed unless ok.
func (d *decoder) check(ok bool) bool {
	if !ok {
		d.rest, d.err = nil, errMalformed
	}
	return ok
}

func (d *decoder) take(n uint64) []byte {
	if n == 0 || !d.check(n <= uint64(len(d.rest))) {
		return nil
	}
	taken := d.rest[:n:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) byte() byte {
	if b := d.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (d *decoder) bool() bool { return d.byte() != 0 }

func (d *decoder) bytes() []byte { return d.take(d.uint()) }

func (d *decoder) uint() uint64 {
	value, n := binary.Uvarint(d.rest)
	if d.check(n > 0) {
		d.rest = d.rest[n:]
	}
	return value
}

func (d *decoder) int() int64 {
	value, n := binary.Varint(d.rest)
	if d.check(n > 0) {
		d.rest = d.rest[n:]
	}
	return value
}
