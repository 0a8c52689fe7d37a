package compress

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// Gzip writes the gzip format, which everything can read.
func Gzip() Codec { return gzipCodec{} }

type gzipCodec struct{}

// A gzipWorker holds the reusable state of one call.
type gzipWorker struct {
	writer *gzip.Writer
	reader gzip.Reader
	in     bytes.Reader
	out    bytes.Buffer
}

// gzipWorkers lends out the workers. Unlike a sync.Pool it makes callers wait
// when all are busy, which is what bounds the memory.
var gzipWorkers = sync.OnceValue(func() chan *gzipWorker {
	idle := make(chan *gzipWorker, workers())
	for range cap(idle) {
		idle <- &gzipWorker{writer: gzip.NewWriter(nil)}
	}
	return idle
})

// workers returns how many calls a codec with working memory runs at once.
func workers() int { return min(runtime.GOMAXPROCS(0), 8) }

// release gives w back, without the caller's slices.
func (w *gzipWorker) release() {
	w.in.Reset(nil)
	w.out = bytes.Buffer{}
	gzipWorkers() <- w
}

func (gzipCodec) Compress(dst, src []byte) ([]byte, error) {
	w := <-gzipWorkers()
	defer w.release()
	w.out = *bytes.NewBuffer(dst)
	w.writer.Reset(&w.out)
	if _, err := w.writer.Write(src); err != nil {
		return nil, err
	}
	if err := w.writer.Close(); err != nil {
		return nil, err
	}
	return w.out.Bytes(), nil
}

func (gzipCodec) Decompress(dst, src []byte) ([]byte, error) {
	w := <-gzipWorkers()
	defer w.release()
	w.in.Reset(src)
	if err := w.reader.Reset(&w.in); err != nil {
		return nil, err
	}
	dst = slices.Grow(dst, gzipLength(src))
	for {
		n, err := w.reader.Read(dst[len(dst):cap(dst)])
		dst = dst[:len(dst)+n]
		switch {
		case errors.Is(err, io.EOF):
			return dst, nil
		case err != nil:
			return nil, err
		case n == 0:
			dst = slices.Grow(dst, 1)
		}
	}
}

// gzipLength returns the length that ends a gzip stream, capped at what deflate
// can expand to in case the stream is cut short.
func gzipLength(stream []byte) int {
	const maxExpansion = 1032
	length := binary.LittleEndian.Uint32(stream[len(stream)-4:])
	return int(min(int64(length), int64(len(stream))*maxExpansion))
}
