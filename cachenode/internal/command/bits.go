package command

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A string's bits count from the highest of its first byte.

const (
	// maxBits is the number of bits in the longest string that Redis takes.
	maxBits = 1 << 32

	errBitOffset = wire.Error("ERR bit offset is not an integer or out of range")
)

// parseBitOffset reads an offset that is given in units of so many bits.
func parseBitOffset(arg []byte, unit int64) (int64, error) {
	n, ok := decimal.ParseInt(arg)
	if !ok || n < 0 || n >= maxBits || n*unit >= maxBits {
		return 0, errBitOffset
	}
	return n * unit, nil
}

func getBit(db Keyspace, args [][]byte, w *wire.Writer) error {
	offset, err := parseBitOffset(args[1], 1)
	if err != nil {
		return err
	}
	ones, err := countOnes(db, args[0], offset, offset+1)
	w.Int(ones)
	return err
}

func setBit(db Keyspace, args [][]byte, w *wire.Writer) error {
	offset, err := parseBitOffset(args[1], 1)
	if err != nil {
		return err
	}
	bit, ok := decimal.ParseInt(args[2])
	if !ok || bit&^1 != 0 {
		return wire.Errorf("bit is not an integer or out of range")
	}
	var old int64
	f := field{offset: offset, width: 1}
	err = db.EditBytes(args[0], offset/8, offset/8+1, func(value []byte) (changed bool) {
		old = f.get(value, 0)
		f.set(value, bit)
		return bit != old
	})
	w.Int(old)
	return err
}

// A bitRange is that of BITCOUNT or BITPOS.
type bitRange struct {
	indexes
	// unit is the number of bits that an index stands for.
	unit int
}

var allBits = bitRange{indexes{0, -1}, 8}

func (r *bitRange) parseUnit(arg []byte) error {
	if Is(arg, "bit") {
		r.unit = 1
	} else if !Is(arg, "byte") {
		return ErrSyntax
	}
	return nil
}

// bits returns the bounds of the range in a string of some bytes. Unlike a list's, a range
// that ends before the string begins has the first unit in it.
func (r bitRange) bits(length int64) (from, to int64) {
	units := int(length) * 8 / r.unit
	r.last = max(r.last, -units)
	first, end := r.within(units)
	return int64(first * r.unit), int64(end * r.unit)
}

func bitCount(db Keyspace, args [][]byte, w *wire.Writer) error {
	length, found, err := db.Length(args[0])
	if err != nil {
		return err
	}
	r, err := parseCountRange(args[1:])
	if err != nil && found { // Redis minds a bad range only if there is a string.
		return err
	}
	from, to := r.bits(length)
	ones, err := countOnes(db, args[0], from, to)
	w.Int(ones)
	return err
}

func parseCountRange(args [][]byte) (r bitRange, err error) {
	if r = allBits; len(args) == 0 {
		return r, nil
	} else if len(args) != 2 && len(args) != 3 {
		return r, ErrSyntax
	}
	switch r.indexes, err = parseIndexes(args[0], args[1]); {
	case err != nil:
	case r.last < r.first && r.first < 0:
		r.indexes = indexes{1, 0} // empty, even if both lie before the string's start
	case len(args) == 3:
		err = r.parseUnit(args[2])
	}
	return r, err
}

// readBits visits the bytes that hold a range of a string's bits, in pieces. The bits of those
// bytes that lie outside the range are taken from padding.
func readBits(db Keyspace, key []byte, from, to int64, padding byte, visit func(offset int64, piece []byte) bool) (found bool, err error) {
	return db.ReadBytes(key, from/8, (to+7)/8, func(offset int64, piece []byte) bool {
		pad := func(b *byte, outside byte) { *b = *b&^outside | padding&outside }
		if offset == from/8 {
			pad(&piece[0], ^byte(0xff>>(from%8)))
		}
		if offset+int64(len(piece)) > to/8 {
			pad(&piece[len(piece)-1], 0xff>>(to%8))
		}
		return visit(offset, piece)
	})
}

func countOnes(db Keyspace, key []byte, from, to int64) (ones int64, err error) {
	found, err := readBits(db, key, from, to, 0, func(_ int64, piece []byte) bool {
		for ; len(piece) >= 8; piece = piece[8:] {
			ones += int64(bits.OnesCount64(binary.LittleEndian.Uint64(piece)))
		}
		for _, b := range piece {
			ones += int64(bits.OnesCount8(b))
		}
		return true
	})
	if !found {
		return 0, err
	}
	return ones, err
}

func bitPos(db Keyspace, args [][]byte, w *wire.Writer) error {
	bit, err := Integer(args[1])
	if err != nil || bit&^1 != 0 {
		return cmp.Or[error](err, wire.Error("ERR The bit argument must be 1 or 0."))
	}
	length, found, err := db.Length(args[0])
	if err != nil {
		return err
	}
	r, err := parsePosRange(args[2:])
	if err != nil && found {
		return err
	}
	from, to := r.bits(length)
	position, found, err := findBit(db, args[0], from, to, bit)
	switch hasEnd := len(args) > 3; {
	case !found: // Zeros follow every string, and are all that there is without one.
		position = -bit
	case position < 0 && bit == 0 && !hasEnd && from < to:
		position = to
	}
	w.Int(position)
	return err
}

func parsePosRange(args [][]byte) (r bitRange, err error) {
	if r = allBits; len(args) > 3 {
		return r, ErrSyntax
	}
	first, last := int64(0), int64(-1)
	if len(args) > 0 {
		first, err = Integer(args[0])
	}
	if len(args) > 2 && err == nil {
		err = r.parseUnit(args[2])
	}
	if len(args) > 1 && err == nil {
		last, err = Integer(args[1])
	}
	r.indexes = indexes{int(first), int(last)}
	return r, err
}

// findBit returns the first position in a range that has the bit, or -1.
func findBit(db Keyspace, key []byte, from, to, bit int64) (position int64, found bool, err error) {
	position = -1
	without := byte(bit - 1) // the byte that lacks the bit
	found, err = readBits(db, key, from, to, without, func(offset int64, piece []byte) bool {
		i := slices.IndexFunc(piece, func(b byte) bool { return b != without })
		if i >= 0 {
			position = (offset+int64(i))*8 + int64(bits.LeadingZeros8(piece[i]^without))
		}
		return i < 0
	})
	return position, found, err
}
