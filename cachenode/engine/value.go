package engine

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/setcache/setcache/cachenode/engine/compress"
)

// stored is a value as the cache holds it: packed, or else as it is.
type stored[V any] struct {
	value  V
	packed *compress.Packed
}

// item is a value that is ready to be written.
type item[V any] struct {
	stored[V]
	size int64
}

// prepare compresses and measures a value. It needs no lock.
func (c *core[K, V]) prepare(key K, value V) (item[V], error) {
	if !findable(key) {
		return item[V]{}, fmt.Errorf("%w: a key holds a NaN, so it could never be found again", ErrInvalid)
	}
	if chain := c.compression.Load(); chain != nil {
		packed, err := chain.Pack(value)
		if err != nil {
			return item[V]{}, err
		}
		if packed != nil {
			return item[V]{stored[V]{packed: packed}, c.keySize(key) + packed.Size()}, nil
		}
	}
	size, err := c.opts.Size(key, value)
	if err != nil {
		return item[V]{}, fmt.Errorf("%w: %w", ErrSize, err)
	}
	if size < 0 {
		return item[V]{}, fmt.Errorf("%w: Size returned %d; it must not be negative", ErrSize, size)
	}
	return item[V]{stored[V]{value: value}, size}, nil
}

func findable[K comparable](key K) bool {
	same := key
	return key == same
}

func (c *core[K, V]) setCompression(chain compress.Chain) {
	if len(chain) == 0 {
		c.compression.Store(nil)
		return
	}
	chain = slices.Clone(chain)
	c.compression.Store(&chain)
}

// open returns the value, decompressed.
func (v stored[V]) open() (V, error) {
	if v.packed == nil {
		return v.value, nil
	}
	unpacked, err := v.packed.Unpack()
	value, _ := unpacked.(V) // It is a V, or nil after an error.
	return value, err
}

// open is for callers that have no error to return.
func (c *core[K, V]) open(v stored[V]) (V, bool) {
	if v.packed == nil {
		return v.value, true
	}
	value, err := v.open()
	if err != nil {
		c.opts.OnError(err)
	}
	return value, err == nil
}

// dynamicType returns the type of the value, without decompressing it.
func (v stored[V]) dynamicType() reflect.Type {
	if v.packed != nil {
		return v.packed.Type()
	}
	return reflect.TypeOf(v.value)
}
