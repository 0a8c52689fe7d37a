package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

func (c *call) get() {
	var from int
	c.cache.View(c.key, func(v packed.Value, meta engine.Meta) {
		if from = c.take(v, meta); c.r.Status == op.Pending {
			c.hits.putOff.Add(1)
		}
	})
	if c.r.Meta.Codec != op.None {
		c.load(c.r.Value, from)
	}
}

// takeOld reads the value that a write is about to replace, if the operation asks for it.
// It reports whether the write should go ahead.
func (c *call) takeOld() bool {
	if c.o.Flags.Has(op.ReturnOld) {
		c.get()
	}
	return c.r.Status == op.OK
}

// take puts an entry in the result, and returns the offset of the part that was asked for.
// If the value is compressed, it only makes room, for [call.load] to fill outside the lock.
func (c *call) take(v packed.Value, meta engine.Meta) int {
	var content packed.Content
	c.describe(&content, v, meta)
	from, to := int64(0), c.r.Meta.Length
	if c.o.Kind == op.GetRange {
		from, to = clampRange(c.o.N, c.o.M, to)
	}
	if !c.buf.Fits(int(to - from)) {
		*c.r = op.Result{Status: op.Pending, N: to - from}
		return 0
	}
	c.r.ContentType = c.buf.Copy(content.Type)
	c.r.Value = c.buf.Alloc(int(to - from))
	if content.Codec == op.None {
		copy(c.r.Value, content.Data[from:])
	}
	return int(from)
}

// clampRange turns GETRANGE's inclusive offsets, which count from the end if they are
// negative, into bounds of a slice.
func clampRange(first, last, length int64) (from, to int64) {
	if first < 0 && last < 0 && first > last {
		return 0, 0
	}
	if first < 0 {
		first = max(length+first, 0)
	}
	if last < 0 {
		last = max(length+last, 0)
	}
	if last = min(last, length-1); first > last {
		return 0, 0
	}
	return first, last + 1
}

// load fills dst from the value that the result describes, starting at an offset. If it
// cannot, the result says why: the entry is no longer Found, or it is Corrupt.
func (c *call) load(dst []byte, from int) bool {
	if c.r.Meta.Codec == op.None {
		return c.revisit(func(old packed.Content) { copy(dst, old.Data[from:]) })
	}
	reader := squeeze.NewReader(c.r.Meta.Codec, dst, from)
	defer reader.Close()
	for !reader.Done() {
		if !c.revisit(func(old packed.Content) { reader.Fetch(old.Data) }) {
			return false
		}
		if reader.Decode() != nil {
			c.cache.Remove(c.key)
			*c.r = op.Result{Status: op.Corrupt}
			return false
		}
	}
	return true
}

// revisit calls fn under the lock with the entry that the result describes. If that has gone,
// it says so in the result and reports false.
func (c *call) revisit(fn func(packed.Content)) (same bool) {
	c.cache.Inspect(c.key, func(v packed.Value, meta engine.Meta) {
		if same = meta.Written == c.r.Meta.Written; same {
			var content packed.Content
			v.Read(&content)
			fn(content)
		}
	})
	if !same {
		c.missing()
	}
	return same
}

// look describes the key's entry, with its content type.
func (c *call) look(action engine.Action) {
	// A closed store has no entry to describe.
	_ = c.cache.Update(c.key, func(v packed.Value, meta engine.Meta, found bool) (packed.Value, engine.Action) {
		if found {
			var content packed.Content
			c.describe(&content, v, meta)
			c.r.ContentType = c.buf.Copy(content.Type)
		}
		return packed.Value{}, action
	})
}

func (c *call) peek(action engine.Action) {
	c.look(action)
	if expires := c.r.Meta.Expires; expires != 0 {
		c.r.N = max(expires-nowMillis(), 0)
	}
}
