package compress_test

import (
	"bytes"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/setcache/setcache/cachenode/engine/compress"
)

var codecs = map[string]compress.Codec{"S2": compress.S2(), "Zstd": compress.Zstd(), "Gzip": compress.Gzip()}

func text(n int) []byte { return bytes.Repeat([]byte("the quick brown fox "), n/20+1)[:n] }

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestCodecsAppendAndRoundTripConcurrently(t *testing.T) {
	var wg sync.WaitGroup
	for name, codec := range codecs {
		for _, plain := range [][]byte{nil, text(1), text(1000), text(1 << 20), noise(100), noise(300_000)} {
			wg.Go(func() {
				packed, ok := bytes.CutPrefix(must(codec.Compress([]byte("head"), plain)), []byte("head"))
				if !ok {
					t.Errorf("%s overwrote dst", name)
				}
				if got := must(codec.Decompress([]byte("head"), packed)); string(got) != "head"+string(plain) {
					t.Errorf("%s changed %d bytes", name, len(plain))
				}
			})
		}
	}
	wg.Wait()
}

func TestCodecsShrinkTextAndDecompressInPlace(t *testing.T) {
	plain := text(100_000)
	for name, codec := range codecs {
		packed := must(codec.Compress(nil, plain))
		if len(packed) > len(plain)/10 {
			t.Errorf("%s left %d of %d bytes", name, len(packed), len(plain))
		}
		exact := make([]byte, len(plain))
		if got := must(codec.Decompress(exact[:0], packed)); &got[0] != &exact[0] {
			t.Errorf("%s replaced a dst that was large enough", name)
		}
	}
}

func TestCodecsRefuseTruncatedInput(t *testing.T) {
	for name, codec := range codecs {
		packed := must(codec.Compress(nil, text(1000)))
		for length := 1; length < len(packed); length++ {
			if _, err := codec.Decompress(nil, packed[:length]); err == nil {
				t.Errorf("%s accepted %d of %d bytes", name, length, len(packed))
			}
		}
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	plain := text(4096)
	for name, codec := range codecs {
		b.Run(name, func(b *testing.B) {
			var packed, unpacked []byte
			b.SetBytes(int64(len(plain)))
			b.ReportAllocs()
			for b.Loop() {
				packed = must(codec.Compress(packed[:0], plain))
				unpacked = must(codec.Decompress(unpacked[:0], packed))
			}
		})
	}
}
