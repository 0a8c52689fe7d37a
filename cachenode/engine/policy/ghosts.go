package policy

// ghosts remembers roughly the last few keys that were evicted, at two bytes a
// key. Each bucket is a queue of four 16-bit fingerprints, so about one lookup
// in 16,000 finds a key that was never there. The zero value is empty.
type ghosts struct {
	buckets []uint64
}

const (
	fingerprintBits = 16
	fingerprintMask = 1<<fingerprintBits - 1
	bucketSlots     = 64 / fingerprintBits
)

// add remembers a key among about n. When n has drifted far from what it was,
// the earlier keys are forgotten.
func (g *ghosts) add(hash uint64, n int) {
	want := n/bucketSlots + 1
	if have := len(g.buckets); have < want-want/4 || have > want+want/4+1 {
		g.buckets = make([]uint64, want)
	}
	bucket, fingerprint := g.locate(hash)
	*bucket = *bucket<<fingerprintBits | fingerprint
}

// take reports whether a key is remembered, and forgets it.
func (g *ghosts) take(hash uint64) bool {
	if g.buckets == nil {
		return false
	}
	bucket, fingerprint := g.locate(hash)
	for shift := 0; shift < 64; shift += fingerprintBits {
		if *bucket>>shift&fingerprintMask == fingerprint {
			newer := *bucket & (1<<shift - 1)
			older := *bucket >> (shift + fingerprintBits)
			*bucket = older<<shift | newer
			return true
		}
	}
	return false
}

func (g *ghosts) locate(hash uint64) (bucket *uint64, fingerprint uint64) {
	hash = spread(hash)
	return &g.buckets[hash>>32*uint64(len(g.buckets))>>32], max(hash&fingerprintMask, 1)
}

// spread makes every bit of a hash vary, also those that a set's keys share.
func spread(hash uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>32) * golden
	return hash ^ hash>>32
}
