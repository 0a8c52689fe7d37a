package command

import (
	"bytes"
	"math"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A field is an integer of up to 64 bits, at any offset of a string.
type field struct {
	offset, width int64
	signed        bool
}

func parseField(format, offset []byte) (f field, err error) {
	if len(format) > 0 && (format[0] == 'i' || format[0] == 'u') {
		f.signed = format[0] == 'i'
		f.width, _ = decimal.ParseInt(Quote(format[1:]))
	}
	if f.width < 1 || f.width > 64 || f.width == 64 && !f.signed {
		return f, wire.Errorf("Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.")
	}
	if index, ok := bytes.CutPrefix(offset, []byte("#")); ok {
		f.offset, err = parseBitOffset(index, f.width)
	} else {
		f.offset, err = parseBitOffset(offset, 1)
	}
	return f, err
}

// bytes returns the bounds of the bytes that hold the field.
func (f field) bytes() (from, to int64) { return f.offset / 8, (f.offset + f.width + 7) / 8 }

// get reads the field from the part of a string that begins at the byte start. Zeros follow the part.
func (f field) get(part []byte, start int64) int64 {
	var n int64
	for bit := f.offset; bit < f.offset+f.width; bit++ {
		if n <<= 1; bit/8-start < int64(len(part)) {
			n |= int64(part[bit/8-start] >> (7 - bit%8) & 1)
		}
	}
	return f.wrap(n)
}

// set writes the field in a whole string that holds it.
func (f field) set(value []byte, n int64) {
	for bit := f.offset + f.width - 1; bit >= f.offset; bit, n = bit-1, n>>1 {
		b, shift := &value[bit/8], 7-bit%8
		*b = *b&^(1<<shift) | byte(n&1)<<shift
	}
}

// wrap returns the value that the field has with the lowest bits of n.
func (f field) wrap(n int64) int64 {
	spare := 64 - f.width
	if f.signed {
		return n << spare >> spare
	}
	return int64(uint64(n) << spare >> spare)
}

// limit returns the field's highest value, or else its lowest.
func (f field) limit(highest bool) int64 {
	lowest := int64(0)
	if f.signed {
		lowest = -1 << (f.width - 1)
	}
	if highest {
		return f.wrap(^lowest)
	}
	return lowest
}

type (
	fieldAction  uint8
	overflowRule uint8
)

const (
	getField fieldAction = iota
	setField
	incrementField
)

const (
	wrapAround overflowRule = iota
	saturate
	fail
)

// A fieldOp is one of the operations of a BITFIELD.
type fieldOp struct {
	field
	action   fieldAction
	overflow overflowRule
	operand  int64
}

// next returns the value that a write gives the field, unless it fails.
func (op *fieldOp) next(old int64) (n int64, ok bool) {
	// To Redis, a negative number that is set in an unsigned field is a very high one.
	n, fits, upward := op.operand, true, op.operand > 0 || !op.signed
	if op.action == incrementField {
		n, fits = decimal.AddInts(old, op.operand)
		upward = op.operand > 0
	}
	switch {
	case fits && op.wrap(n) == n, op.overflow == wrapAround:
		return op.wrap(n), true
	case op.overflow == saturate:
		return op.limit(upward), true
	}
	return 0, false
}

// run carries the operation out on a whole string, and writes its reply.
func (op *fieldOp) run(value []byte, w *wire.Writer) (changed bool) {
	old := op.get(value, 0)
	if op.action == getField {
		w.Int(old)
		return false
	}
	next, ok := op.next(old)
	switch {
	case !ok:
		w.Null()
		return false
	case op.action == setField:
		w.Int(old)
	default:
		w.Int(next)
	}
	op.set(value, next)
	return next != old
}

func parseFieldOps(args [][]byte) (ops []fieldOp, err error) {
	for op := (fieldOp{}); len(args) > 0; {
		words := 4
		switch name := args[0]; {
		case Is(name, "get") && len(args) >= 3:
			op.action, words = getField, 3
		case Is(name, "set") && len(args) >= 4:
			op.action = setField
		case Is(name, "incrby") && len(args) >= 4:
			op.action = incrementField
		case Is(name, "overflow") && len(args) >= 2:
			if op.overflow, err = parseOverflow(args[1]); err != nil {
				return nil, err
			}
			args = args[2:]
			continue
		default:
			return nil, ErrSyntax
		}
		if op.field, err = parseField(args[1], args[2]); err == nil && op.action != getField {
			op.operand, err = Integer(args[3])
		}
		if err != nil {
			return nil, err
		}
		ops, args = append(ops, op), args[words:]
	}
	return ops, nil
}

func parseOverflow(arg []byte) (overflowRule, error) {
	switch {
	case Is(arg, "wrap"):
		return wrapAround, nil
	case Is(arg, "sat"):
		return saturate, nil
	case Is(arg, "fail"):
		return fail, nil
	}
	return 0, wire.Errorf("Invalid OVERFLOW type specified")
}

// bitField makes BITFIELD, or BITFIELD_RO from the trait Readonly.
func bitField(traits Trait) Func {
	return func(db Keyspace, args [][]byte, w *wire.Writer) error {
		ops, err := parseFieldOps(args[1:])
		if err != nil {
			return err
		}
		first, written := int64(math.MaxInt64), int64(0) // The string must be that long.
		for _, op := range ops {
			if from, to := op.bytes(); op.action != getField {
				first, written = min(first, from), max(written, to)
			}
		}
		w.Array(len(ops))
		switch {
		case written == 0:
			return readFields(db, args[0], ops, w)
		case traits == Readonly:
			return wire.Errorf("BITFIELD_RO only supports the GET subcommand")
		}
		start := w.Len()
		return db.EditBytes(args[0], first, written, func(value []byte) (changed bool) {
			w.Truncate(start) // in case this is a second attempt
			for _, op := range ops {
				changed = op.run(value, w) || changed
			}
			return changed
		})
	}
}

// readFields copies the bytes from the first field to the last, so that all come from one moment.
func readFields(db Keyspace, key []byte, ops []fieldOp, w *wire.Writer) error {
	length, _, err := db.Length(key)
	if err != nil {
		return err
	}
	from, to := length, int64(0)
	for _, op := range ops {
		first, end := op.bytes()
		from, to = min(from, first), max(to, min(end, length))
	}
	return db.WithMemory(int(max(to-from, 0)), func(part []byte) error {
		part, err := copyBytes(db, key, from, part)
		for _, op := range ops {
			w.Int(op.get(part, from))
		}
		return err
	})
}

// copyBytes fills part from an offset of a string that is long enough. It returns no bytes if that has gone.
func copyBytes(db Keyspace, key []byte, from int64, part []byte) ([]byte, error) {
	found, err := db.ReadBytes(key, from, from+int64(len(part)), func(offset int64, piece []byte) bool {
		copy(part[offset-from:], piece)
		return true
	})
	if !found {
		return nil, err
	}
	return part, err
}
