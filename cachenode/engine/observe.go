package engine

import "sync/atomic"

// observer follows the traffic on a sample of the keys. The calls that name a
// hash are made under the lock of its set, and so in the order of the traffic.
// Evictions and expiry are not reported: they depend on the cache, not on the
// traffic.
type observer interface {
	// lookup reports a read that counts. On a miss, meta is zero.
	lookup(hash uint64, hit bool, meta Meta)
	write(hash uint64, size, expires int64)
	renew(hash uint64, expires int64)
	// remove reports a removal, even of a key that has no entry.
	remove(hash uint64)
	clear()
	// limits reports the limits of the whole cache, zero for none, after a change.
	limits(entries int, bytes int64)
}

// tap connects an observer to the traffic. A key outside the sample costs one
// comparison.
type tap struct {
	below atomic.Uint64
	to    atomic.Pointer[observer]
}

func (t *tap) attach(o observer) { t.to.Store(&o) }

// sample selects the keys whose hash has its low 32 bits under below.
func (t *tap) sample(below uint64) { t.below.Store(below) }

// observer returns who follows a key, or nil.
func (t *tap) observer(hash uint64) observer {
	if uint64(uint32(hash)) >= t.below.Load() {
		return nil
	}
	return t.attached()
}

func (t *tap) attached() observer {
	if o := t.to.Load(); o != nil {
		return *o
	}
	return nil
}

// reportLimits tells the observer the current limits.
func (c *core[K, V]) reportLimits() {
	if o := c.tap.attached(); o != nil {
		o.limits(c.totalCapacity(), c.maxBytes.Load())
	}
}
