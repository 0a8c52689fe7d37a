package compress

import (
	"fmt"
	"slices"

	"github.com/klauspost/compress/s2"
)

// A Codec compresses bytes. Both methods append to dst, which must not overlap
// src, and return the extended slice.
//
// The supplied codecs allocate working memory on first use, share it across the
// process and keep it to a few MiB, however many goroutines call them. They
// trust their input: Decompress allocates whatever length src declares.
type Codec interface {
	Compress(dst, src []byte) ([]byte, error)
	Decompress(dst, src []byte) ([]byte, error)
}

// None leaves bytes as they are.
func None() Codec { return noCodec{} }

type noCodec struct{}

func (noCodec) Compress(dst, src []byte) ([]byte, error)   { return append(dst, src...), nil }
func (noCodec) Decompress(dst, src []byte) ([]byte, error) { return append(dst, src...), nil }

// S2 is the fastest codec. It writes S2 blocks, an extension of Snappy.
func S2() Codec { return s2Codec{} }

type s2Codec struct{}

func (s2Codec) Compress(dst, src []byte) ([]byte, error) {
	room := s2.MaxEncodedLen(len(src))
	if room < 0 {
		return nil, fmt.Errorf("%d bytes: %w", len(src), s2.ErrTooLarge)
	}
	dst = slices.Grow(dst, room)
	block := s2.Encode(dst[len(dst):], src)
	return dst[:len(dst)+len(block)], nil
}

func (s2Codec) Decompress(dst, src []byte) ([]byte, error) {
	length, err := s2.DecodedLen(src)
	if err != nil {
		return nil, err
	}
	dst = slices.Grow(dst, length)
	if _, err := s2.Decode(dst[len(dst):], src); err != nil {
		return nil, err
	}
	return dst[:len(dst)+length], nil
}
