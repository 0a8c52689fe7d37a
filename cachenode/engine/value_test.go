package engine_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/compress"
)

var longText = strings.Repeat("all work and no play ", 500)

func sizeOf[K comparable, V any](c *engine.Cache[K, V], key K) int64 {
	meta, _ := c.Meta(key)
	return meta.Size
}

func TestDefaultSizeIsDeep(t *testing.T) {
	type node struct {
		next *node
		data []byte
	}
	ring := &node{data: make([]byte, 1000)}
	ring.next = &node{next: ring, data: make([]byte, 2000)}
	c := open(t, engine.Options[string, *node]{})
	noError(t, c.Put("ring", ring))
	if size := sizeOf(c, "ring"); size < 3000 || size > 3200 {
		t.Errorf("the size is %d, want a little over 3000", size)
	}
}

func TestSizeIsComputedOnce(t *testing.T) {
	calls := 0
	c := open(t, engine.Options[int, int]{Size: func(int, int) (int64, error) { calls++; return 10, nil }})
	fill(t, c, 0, 5, 0)
	noError(t, errors.Join(c.SetSets(3), c.SetPolicy(c.Policy()), c.SetMaxBytes(20)))
	equal(t, "calls and Bytes", all(calls, c.Bytes()), all(5, int64(20)))
}

func TestFailedSizingChangesNothing(t *testing.T) {
	unknown := errors.New("unknown")
	c := open(t, engine.Options[int, int]{Size: func(_, value int) (int64, error) {
		if value == 0 {
			return 0, unknown
		}
		return int64(value), nil
	}})
	noError(t, c.Put(1, 5))
	wantError(t, c.Put(1, 0), engine.ErrSize)
	wantError(t, c.Put(1, 0), unknown)
	wantError(t, c.Put(1, -1), engine.ErrSize)
	equal(t, "Get", all(c.Get(1)), all(5, true))
}

func TestEntriesStayReadableWhenCompressionChanges(t *testing.T) {
	c := open(t, engine.Options[int, string]{})
	chains := []compress.Chain{nil, {{Codec: compress.S2()}}, {{Codec: compress.Gzip()}}, nil}
	for key, chain := range chains {
		noError(t, c.SetCompression(chain))
		noError(t, c.Put(key, longText))
		equal(t, "handlers", len(c.Compression()), len(chain))
		equal(t, "shrunk", sizeOf(c, key) < int64(len(longText)/10), chain != nil)
	}
	noError(t, c.SetSets(2))
	for key := range chains {
		equal(t, "Get", all(c.Get(key)), all(longText, true))
		equal(t, "Swap", all(c.Swap(key, "short")), all(longText, true, nil))
		equal(t, "Get after Swap", all(c.Get(key)), all("short", true))
	}
}

func TestCompressedValuesBehaveLikeOthers(t *testing.T) {
	type page struct{ Body string }
	var removed []any
	c := open(t, engine.Options[int, any]{
		MaxBytes:    2000,
		Compression: compress.Chain{{Match: compress.Type[page]()}},
		OnRemove:    func(_ int, value any, _ engine.Cause) { removed = append(removed, value) },
	})
	wantError(t, c.Put(0, longText), engine.ErrTooLarge)
	fill(t, c, 0, 2, any(page{longText}))
	equal(t, "ContainsValue", c.ContainsValue(page{longText}), true)
	equal(t, "CompareAndSwap", all(c.CompareAndSwap(0, page{longText}, 1)), all(true, nil))
	equal(t, "RemoveSameType", c.RemoveSameType(page{}), 1)
	equal(t, "removed", removed, all(page{longText}, page{longText}))
}

// faulty is a codec that fails on demand.
type faulty struct{ err error }

func (f *faulty) Compress(dst, _ []byte) ([]byte, error)   { return append(dst, 0), f.err }
func (f *faulty) Decompress(dst, _ []byte) ([]byte, error) { return append(dst, longText...), f.err }

func TestCodecFailuresAreReported(t *testing.T) {
	codec := new(faulty)
	var reported error
	c := open(t, engine.Options[int, string]{
		Compression: compress.Chain{{Codec: codec}},
		OnError:     func(err error) { reported = err },
	})
	noError(t, c.Put(1, longText))
	codec.err = errors.New("broken")
	wantError(t, c.Put(2, longText), compress.ErrCodec)
	equal(t, "Get", all(c.Get(1)), all("", false))
	wantError(t, reported, compress.ErrCodec)
	_, _, err := c.Swap(1, "short")
	wantError(t, err, compress.ErrCodec)
	noError(t, c.Put(1, "short"))
}
