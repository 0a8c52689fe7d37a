package engine

import (
	"math"
	"time"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Lifetime says when a write expires. It is the optional last argument of every
// write; of several, the last counts. The zero value is the cache's default TTL.
// A write whose lifetime is already over removes its key.
type Lifetime struct {
	kind  lifetimeKind
	nanos int64
}

type lifetimeKind uint8

const (
	defaultLifetime lifetimeKind = iota
	relativeLifetime
	absoluteLifetime
	keptLifetime
)

// TTL is a lifetime of d from the write. Zero is forever.
func TTL(d time.Duration) Lifetime { return Lifetime{relativeLifetime, int64(d)} }

// Until is a lifetime up to a deadline in Unix nanoseconds, as in [Meta]. Zero
// is forever.
func Until(deadline int64) Lifetime { return Lifetime{absoluteLifetime, deadline} }

// KeepTTL keeps the deadline of the entry that is overwritten. A new entry gets
// the default TTL.
func KeepTTL() Lifetime { return Lifetime{kind: keptLifetime} }

func lastOf(life []Lifetime) Lifetime {
	if len(life) == 0 {
		return Lifetime{}
	}
	return life[len(life)-1]
}

// deadline returns when a write over the entry id, which may be None, expires.
func (s *set[K, V]) deadline(life Lifetime, id policy.ID) int64 {
	switch {
	case life.kind == absoluteLifetime:
		return life.nanos
	case life.kind == relativeLifetime:
		return s.after(life.nanos)
	case life.kind == keptLifetime && id != policy.None:
		return s.store.Expires(id)
	default:
		return s.after(s.c.ttl.Load())
	}
}

func (s *set[K, V]) after(ttl int64) int64 {
	if ttl == 0 {
		return 0
	}
	now := s.now()
	return max(now+min(ttl, math.MaxInt64-now), 1)
}
