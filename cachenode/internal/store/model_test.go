package store

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// A model is what a store that never evicts must behave like.
type model struct {
	entries map[modelKey]modelEntry
	ttl     int64
}

type modelKey struct {
	db   uint8
	name string
}

type modelEntry struct {
	value, contentType string
	expires            int64
}

// An outcome is the part of a result that the model predicts.
type outcome struct {
	status op.Status
	found  bool
	n      int64
	value  string
}

func (m *model) dropExpired() {
	for key, e := range m.entries {
		if e.expires != 0 && e.expires <= nowMillis() {
			delete(m.entries, key)
		}
	}
}

func (m *model) expires(x op.Expiry, old modelEntry, found bool) int64 {
	switch {
	case x.Mode == op.At:
		return x.Millis
	case x.Mode == op.After:
		return nowMillis() + x.Millis
	case x.Mode == op.Keep && found:
		return old.expires
	case x.Mode == op.Never || m.ttl == 0:
		return 0
	}
	return nowMillis() + m.ttl
}

func (m *model) apply(o *op.Op) outcome {
	key := modelKey{o.DB, string(o.Key)}
	e, found := m.entries[key]
	out := outcome{status: op.OK, found: found}
	if o.Kind == op.Get || o.Flags.Has(op.ReturnOld) {
		out.value = e.value
	}
	edit := func(value string, n int64) {
		m.entries[key], out.n = modelEntry{value, e.contentType, m.expires(op.Expiry{Mode: op.Keep}, e, found)}, n
	}
	target := modelKey{o.DB, string(o.Arg)}
	_, targetFound := m.entries[target]

	switch {
	case o.Kind == op.Set && (found && o.Flags.Has(op.IfAbsent) || !found && o.Flags.Has(op.IfPresent)),
		o.Kind == op.Expire && !found,
		o.Kind == op.Rename && (!found || targetFound && o.Flags.Has(op.IfAbsent)):
		out.status = op.Unmet
	case o.Kind == op.Set:
		m.entries[key] = modelEntry{string(o.Value), string(o.Arg), m.expires(o.Expiry, e, found)}
	case o.Kind == op.Delete:
		delete(m.entries, key)
	case o.Kind == op.Expire:
		m.entries[key] = modelEntry{e.value, e.contentType, m.expires(o.Expiry, e, found)}
	case o.Kind == op.Rename:
		delete(m.entries, key)
		m.entries[target] = e
	case o.Kind == op.GetRange:
		out.value = e.value[min(int(o.N), len(e.value)):min(int(o.M)+1, len(e.value))]
	case o.Kind == op.Append:
		edit(e.value+string(o.Value), int64(len(e.value)+len(o.Value)))
	case o.Kind == op.SetRange && len(o.Value) == 0:
		out.n = int64(len(e.value))
	case o.Kind == op.SetRange:
		value := append([]byte(e.value), make([]byte, max(0, int(o.N)+len(o.Value)-len(e.value)))...)
		copy(value[o.N:], o.Value)
		edit(string(value), int64(len(value)))
	case o.Kind == op.Incr:
		n, err := strconv.ParseInt(e.value, 10, 64)
		if found && (err != nil || strconv.FormatInt(n, 10) != e.value) {
			out.status = op.NotInteger
		} else if sum := new(big.Int).Add(big.NewInt(n), big.NewInt(o.N)); !sum.IsInt64() {
			out.status = op.Overflow
		} else {
			edit(sum.String(), sum.Int64())
		}
	}
	return out
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func randomOp(rng *rand.Rand) op.Op {
	name := func() []byte { return bytes.Repeat([]byte{byte(rng.IntN(6))}, oneOf(rng, 0, 1, 1, 1, 40)) }
	o := op.Op{
		Kind:   oneOf(rng, op.Get, op.GetRange, op.Set, op.Set, op.Delete, op.Expire, op.Append, op.SetRange, op.Incr, op.Rename),
		DB:     oneOf[uint8](rng, 0, 15),
		Key:    name(),
		Value:  bytes.Repeat(strconv.AppendInt(nil, rng.Int64N(1000), 10), oneOf(rng, 0, 1, 1, 1, 50, 50, 1000, 30_000)),
		N:      rng.Int64N(oneOf[int64](rng, 10, 70_000)),
		Expiry: op.Expiry{Mode: op.ExpiryMode(rng.IntN(4)), Millis: rng.Int64N(300) - 10},
	}
	if rng.IntN(5) == 0 {
		o.Expiry = op.Expiry{Mode: op.At, Millis: oneOf(rng, -1, nowMillis()+50, int64(horizon)-1, int64(horizon), math.MaxInt64)}
	}
	switch o.Kind {
	case op.GetRange:
		o.M = o.N + rng.Int64N(70_000)
	case op.Set:
		o.Flags = oneOf(rng, 0, 0, op.IfAbsent, op.IfPresent) | oneOf(rng, 0, op.ReturnOld)
		o.Arg = oneOf(rng, nil, []byte("text/plain"))
	case op.Delete, op.Expire:
		o.Flags = oneOf(rng, 0, op.ReturnOld)
	case op.Incr:
		o.N = oneOf[int64](rng, 1, -7, math.MaxInt64, math.MinInt64)
	case op.Rename:
		o.Flags, o.Arg = oneOf(rng, 0, op.IfAbsent), name()
	}
	return o
}

func randomSettings(rng *rand.Rand, s *Store) admin.Settings {
	var policies []string
	for name := range s.policies {
		policies = append(policies, name)
	}
	slices.Sort(policies)
	return admin.Settings{
		Sets: oneOf(rng, 1, 3, 64), Policy: oneOf(rng, policies...), MaxBytes: oneOf[int64](rng, 64<<20, 128<<20),
		TTL: oneOf(rng, 0, 200*time.Millisecond), Compression: compressAll(oneOf(rng, "None", "S2", "Zstd", "Gzip")),
	}
}

func TestAgainstModel(t *testing.T) {
	// The codecs make their channels on first use, which must be outside any bubble.
	for _, codec := range []string{"Zstd", "Gzip"} {
		s := newStore(t, admin.Settings{Sets: 1, Policy: "LRU", MaxBytes: 4 << 20, Compression: compressAll(codec)})
		set(s, "key", string(make([]byte, 1000)))
		get(s, "key")
	}
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { checkAgainstModel(t, rand.New(rand.NewPCG(seed, 0))) })
		})
	}
}

func checkAgainstModel(t *testing.T, rng *rand.Rand) {
	s, m := newStore(t, testSettings()), &model{entries: map[modelKey]modelEntry{}}
	for step := range 1500 {
		if step%50 == 0 {
			settings := randomSettings(rng, s)
			configure(t, s, settings)
			m.ttl = settings.TTL.Milliseconds()
			m.compareAll(t, s)
		}
		o := randomOp(rng)
		r := do(s, o)
		if got, want := (outcome{r.Status, r.Found, r.N, string(r.Value)}), m.apply(&o); got != want {
			t.Fatalf("step %d, kind %d: got %.40v, want %.40v", step, o.Kind, got, want)
		}
		time.Sleep(time.Duration(rng.IntN(5000)) * time.Microsecond)
		m.dropExpired()
	}
}

func (m *model) compareAll(t *testing.T, s *Store) {
	var want op.Counts
	for key, e := range m.entries {
		r := do(s, op.Op{Kind: op.Get, DB: key.db, Key: []byte(key.name)})
		if got := (modelEntry{string(r.Value), string(r.ContentType), r.Meta.Expires}); !r.Found || got != e {
			t.Fatalf("%q: got %.40v, want %.40v", key.name, got, e)
		}
		want[key.db].Entries++
		want[key.db].Expiring += min(e.expires, 1)
	}
	walked := 0
	s.Walk(0, func(*op.Entry, int) bool { walked++; return true })
	if got := s.Count(admin.AllSlots()); got != want || walked != len(m.entries) {
		t.Fatalf("counted %v and walked %d, want %v", got, walked, want)
	}
}
