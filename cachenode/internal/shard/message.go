package shard

import (
	"encoding/binary"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// This file has the binary forms of what travels in bulk: operations, results and pages.
// Nodes of different releases meet in every upgrade, so a changed form needs a new method.

// appendOp encodes o, chained to the next operation or not.
func appendOp(out []byte, o *op.Op, chained bool) []byte {
	flags := o.Flags &^ op.Chained
	if chained {
		flags |= op.Chained
	}
	out = append(out, byte(o.Kind), o.DB, byte(o.Expiry.Mode))
	out = binary.AppendUvarint(out, uint64(flags))
	out = binary.AppendVarint(out, o.Expiry.Millis)
	out = binary.AppendVarint(out, o.N)
	out = binary.AppendVarint(out, o.M)
	out = binary.AppendUvarint(out, o.Version)
	return appendBytes(appendBytes(appendBytes(out, o.Key), o.Value), o.Arg)
}

func (d *decoder) op(o *op.Op) {
	o.Kind, o.DB, o.Expiry.Mode = op.Kind(d.byte()), d.byte(), op.ExpiryMode(d.byte())
	o.Flags = op.Flags(d.uint())
	o.Expiry.Millis, o.N, o.M, o.Version = d.int(), d.int(), d.int(), d.uint()
	o.Key, o.Value, o.Arg = d.bytes(), d.bytes(), d.bytes()
	d.check(o.Kind.Valid() && o.DB < op.Databases && o.Expiry.Mode <= op.At && len(o.Key) <= op.MaxKey && len(o.Arg) <= op.MaxKey)
}

func appendResult(out []byte, r *op.Result) []byte {
	out = appendBool(append(out, byte(r.Status)), r.Found)
	out = binary.AppendVarint(out, r.N)
	out = appendBytes(appendBytes(out, r.Value), r.ContentType)
	if r.Meta == (op.Meta{}) {
		return appendBool(out, false)
	}
	return appendMeta(appendBool(out, true), &r.Meta)
}

func (d *decoder) result(r *op.Result) {
	r.Status, r.Found, r.N = op.Status(d.byte()), d.bool(), d.int()
	r.Value, r.ContentType, r.Meta = d.bytes(), d.bytes(), op.Meta{}
	if d.bool() {
		d.meta(&r.Meta)
	}
	d.check(r.Status != op.Pending && r.Status <= op.Unknown)
}

// metaSize is the length of an encoded Meta. Most of it is timestamps, which varints only slow down.
const metaSize = 6*8 + 1

func appendMeta(out []byte, m *op.Meta) []byte {
	for _, field := range [...]int64{m.Length, m.Size, m.Written, m.Used, m.Expires, int64(m.Version)} {
		out = binary.LittleEndian.AppendUint64(out, uint64(field))
	}
	return append(out, byte(m.Codec))
}

func (d *decoder) meta(m *op.Meta) {
	raw := d.take(metaSize)
	if raw == nil {
		return
	}
	field := func(i int) int64 { return int64(binary.LittleEndian.Uint64(raw[8*i:])) }
	*m = op.Meta{
		Length: field(0), Size: field(1), Written: field(2), Used: field(3), Expires: field(4),
		Version: uint64(field(5)), Codec: op.Codec(raw[metaSize-1]),
	}
}

// AppendBinary implements [encoding.BinaryAppender].
func (p *page) AppendBinary(out []byte) ([]byte, error) {
	slots, err := p.Slots.MarshalText()
	out = slices.Grow(out, len(slots)+p.memory.Len()+(len(p.Entries)+1)*(metaSize+24))
	out = binary.AppendUvarint(appendBytes(out, slots), p.Next)
	for i := range p.Entries {
		e := &p.Entries[i]
		out = binary.AppendUvarint(append(out, e.DB), e.Position)
		out = appendBytes(appendBytes(appendBytes(out, e.Key), e.ContentType), e.Stored)
		out = appendMeta(out, &e.Meta)
	}
	return out, err
}

// decodePage returns a page that points into message.
func decodePage(message []byte) (*page, error) {
	d := decoder{rest: message}
	var p page
	d.check(p.Slots.UnmarshalText(d.bytes()) == nil)
	p.Next = d.uint()
	for d.more() {
		e := op.Entry{DB: d.byte(), Position: d.uint(), Key: d.bytes(), ContentType: d.bytes(), Stored: d.bytes()}
		d.meta(&e.Meta)
		d.check(e.DB < op.Databases && len(e.Key) <= op.MaxKey)
		p.Entries = append(p.Entries, e)
	}
	return &p, d.err
}
