package compress

import (
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Zstd shrinks more than [S2] and is faster than [Gzip]. It writes Zstandard
// frames.
func Zstd() Codec { return zstdCodec{} }

// zstdWindow is how far back a match may reach. Each encoder keeps that much.
const zstdWindow = 256 << 10

var (
	zstdEncoder = sync.OnceValues(func() (*zstd.Encoder, error) {
		return zstd.NewWriter(nil,
			zstd.WithEncoderConcurrency(workers()),
			zstd.WithEncoderLevel(zstd.SpeedFastest),
			zstd.WithWindowSize(zstdWindow),
			zstd.WithLowerEncoderMem(true),
			zstd.WithEncoderCRC(false))
	})
	zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(workers()), zstd.WithDecoderLowmem(true))
	})
)

type zstdCodec struct{}

func (zstdCodec) Compress(dst, src []byte) ([]byte, error) {
	encoder, err := zstdEncoder()
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(src, dst), nil
}

func (zstdCodec) Decompress(dst, src []byte) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(src, dst)
}
