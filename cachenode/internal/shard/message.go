package shard

import (
	"encoding/binary"

	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/peer"
)

// This file has the binary forms of what travels in bulk: operations, results and pages.
// Nodes of different releases meet in every upgrade, so a changed form needs a new method.

// encodeOp adds o to m, chained to the next operation or not.
func encodeOp(m *peer.Message, o *op.Op, chained bool) {
	flags := o.Flags &^ op.Chained
	if chained {
		flags |= op.Chained
	}
	out := binary.AppendUvarint(append(m.Bytes, byte(o.Kind), o.DB, byte(o.Expiry.Mode)), uint64(flags))
	out = binary.AppendVarint(out, o.Expiry.Millis)
	out = binary.AppendVarint(out, o.N)
	out = binary.AppendVarint(out, o.M)
	out = binary.AppendUvarint(out, o.Version)
	m.Bytes = appendBytes(appendBytes(out, o.Key), o.Arg)
	attach(m, o.Value)
}

func (d *decoder) op(o *op.Op) {
	o.Kind, o.DB, o.Expiry.Mode = op.Kind(d.byte()), d.byte(), op.ExpiryMode(d.byte())
	o.Flags = op.Flags(d.uint())
	o.Expiry.Millis, o.N, o.M, o.Version = d.int(), d.int(), d.int(), d.uint()
	o.Key, o.Arg, o.Value = d.bytes(), d.bytes(), d.bytes()
	d.check(o.Kind.Valid() && o.DB < op.Databases && o.Expiry.Mode <= op.At && len(o.Key) <= op.MaxKey && len(o.Arg) <= op.MaxKey)
}

func encodeResult(m *peer.Message, r *op.Result) {
	out := appendBool(append(m.Bytes, byte(r.Status)), r.Found)
	out = appendBytes(binary.AppendVarint(out, r.N), r.ContentType)
	described := r.Meta != op.Meta{}
	if m.Bytes = appendBool(out, described); described {
		m.Bytes = appendMeta(m.Bytes, &r.Meta)
	}
	attach(m, r.Value)
}

func (d *decoder) result(r *op.Result) {
	*r = op.Result{Status: op.Status(d.byte()), Found: d.bool(), N: d.int(), ContentType: d.bytes()}
	if d.bool() {
		d.meta(&r.Meta)
	}
	r.Value = d.bytes()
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

func (p *page) encode(m *peer.Message) {
	slots, _ := p.Slots.MarshalText() // it cannot fail
	m.Bytes = binary.AppendUvarint(appendBytes(m.Bytes, slots), p.Next)
	for i := range p.Entries {
		e := &p.Entries[i]
		out := binary.AppendUvarint(append(m.Bytes, e.DB), e.Position)
		m.Bytes = appendMeta(appendBytes(appendBytes(out, e.Key), e.ContentType), &e.Meta)
		attach(m, e.Stored)
	}
}

// decodePage returns a page that points into message.
func decodePage(message []byte) (*page, error) {
	d := decoder{rest: message}
	var p page
	d.check(p.Slots.UnmarshalText(d.bytes()) == nil)
	p.Next = d.uint()
	for d.more() {
		e := op.Entry{DB: d.byte(), Position: d.uint(), Key: d.bytes(), ContentType: d.bytes()}
		d.meta(&e.Meta)
		e.Stored = d.bytes()
		d.check(e.DB < op.Databases && len(e.Key) <= op.MaxKey)
		p.Entries = append(p.Entries, e)
	}
	return &p, d.err
}
