package store

import (
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

var key = []byte("key")

func TestGetRangeEdges(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "abcde")
	for bounds, want := range map[[2]int64]string{
		{0, -1}: "abcde", {-2, -1}: "de", {1, 100}: "bcde", {3, 1}: "", {5, 9}: "", {-1, -2}: "",
		{0, -100}: "a", {-100, -99}: "a", {-99, -100}: "", {math.MinInt64, math.MaxInt64}: "abcde",
	} {
		if got := do(s, op.Op{Kind: op.GetRange, Key: key, N: bounds[0], M: bounds[1]}); string(got.Value) != want {
			t.Errorf("range %v is %q, want %q", bounds, got.Value, want)
		}
	}
}

func TestExpireConditions(t *testing.T) {
	s := newStore(t, testSettings())
	const soon, late = 8e12, math.MaxInt64
	at := func(millis int64) op.Expiry {
		if millis == 0 {
			return op.Expiry{Mode: op.Never}
		}
		return op.Expiry{Mode: op.At, Millis: millis}
	}
	for _, c := range []struct {
		old, next int64
		flags     op.Flags
		met       bool
	}{
		{0, soon, op.IfNoDeadline, true}, {soon, late, op.IfNoDeadline, false},
		{0, soon, op.IfDeadline, false}, {late, 0, op.IfDeadline, true},
		{0, late, op.IfLaterDeadline, false}, {soon, soon, op.IfLaterDeadline, false}, {late - 1, late, op.IfLaterDeadline, true},
		{0, late, op.IfEarlierDeadline, true}, {soon, late, op.IfEarlierDeadline, false}, {late, soon, op.IfEarlierDeadline, true},
		{0, soon, op.IfEarlierDeadline | op.IfDeadline, false},
	} {
		version := do(s, op.Op{Kind: op.Set, Key: key, Expiry: at(c.old)}).Meta.Version
		r := do(s, op.Op{Kind: op.Expire, Key: key, Expiry: at(c.next), Flags: c.flags})
		want := map[bool]int64{true: c.next, false: c.old}[c.met]
		if now := peek(s, "key").Meta; (r.Status == op.OK) != c.met || now.Expires != want || now.Version != version {
			t.Errorf("%+v: status %d, and the entry is now %+v", c, r.Status, now)
		}
	}
}

func TestExpiredEntriesGoUnread(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStore(t, testSettings())
		do(s, op.Op{Kind: op.Set, Key: key, Expiry: op.Expiry{Mode: op.After, Millis: 1000}})
		time.Sleep(400 * time.Millisecond)
		if left := peek(s, "key").N; left != 600 {
			t.Errorf("%d ms are left, want 600", left)
		}
		time.Sleep(time.Second)
		if stats := s.Stats(); stats.Entries != 0 || stats.Evictions["expired"] != 1 || s.Count(admin.AllSlots()) != (op.Counts{}) {
			t.Errorf("the entry is still there: %+v", stats)
		}
	})
}

func TestVersions(t *testing.T) {
	s := newStore(t, testSettings())
	first, second := set(s, "key", "1").Meta.Version, set(s, "key", "1").Meta.Version
	if got := get(s, "key").Meta.Version; first == second || got != second {
		t.Fatalf("two writes got %d and %d, and a read %d", first, second, got)
	}
	for _, kind := range []op.Kind{op.Set, op.Delete} {
		current := peek(s, "key").Meta.Version
		if r := do(s, op.Op{Kind: kind, Key: key, Flags: op.IfVersion, Version: first}); r.Status != op.Unmet || r.Meta.Version != current {
			t.Errorf("kind %d with an old version: %+v", kind, r)
		}
		if r := do(s, op.Op{Kind: kind, Key: key, Flags: op.IfVersion, Version: current}); r.Status != op.OK {
			t.Errorf("kind %d with the current version: %+v", kind, r)
		}
	}
	if r := do(s, op.Op{Kind: op.Set, Key: key, Flags: op.IfVersion}); r.Status != op.Unmet {
		t.Errorf("a missing entry matched version 0: %+v", r)
	}
}

func TestIncrFloat(t *testing.T) {
	s := newStore(t, testSettings())
	for _, c := range []struct {
		by, sum string
		status  op.Status
	}{{"10.5", "10.5", op.OK}, {"x", "", op.NotFloat}, {"inf", "", op.Overflow}, {"0.1", "10.6", op.OK}} {
		if r := do(s, op.Op{Kind: op.IncrFloat, Key: key, Value: []byte(c.by)}); r.Status != c.status || string(r.Value) != c.sum {
			t.Errorf("%+v: got status %d and %q", c, r.Status, r.Value)
		}
	}
}

func TestValuesOverTheLimit(t *testing.T) {
	s := newStore(t, testSettings())
	longest := strings.Repeat("x", int(s.MaxValue()))
	if r := set(s, "key", longest); r.Status != op.OK || string(get(s, "key").Value) != longest {
		t.Fatalf("the longest value got status %d", r.Status)
	}
	for _, o := range []op.Op{
		{Kind: op.Append, Key: key, Value: []byte("x")},
		{Kind: op.SetRange, Key: key, Value: []byte("x"), N: math.MaxInt64},
		{Kind: op.Set, Key: key, Value: []byte(longest + "x")},
	} {
		if r := do(s, o); r.Status != op.TooLarge || r.N != s.MaxValue() {
			t.Errorf("kind %d: got status %d and limit %d", o.Kind, r.Status, r.N)
		}
		if !peek(s, "key").Found {
			t.Errorf("kind %d: the older value is gone", o.Kind)
		}
	}
}

func TestValueThatDoesNotFitStaysPending(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "0123456789")
	for _, o := range []op.Op{{Kind: op.Get, Key: key}, {Kind: op.Delete, Key: key, Flags: op.ReturnOld}} {
		var r op.Result
		if s.Apply(&o, &r, &op.Buffer{Limit: 9}); r.Status != op.Pending || r.N != 10 {
			t.Errorf("kind %d: %+v", o.Kind, r)
		}
	}
	if !get(s, "key").Found || get(s, "other").Found {
		t.Error("a pending operation had an effect")
	}
	if stats := s.Stats(); stats.Hits != 1 || stats.Misses != 1 {
		t.Errorf("got %d hits and %d misses, want one of each", stats.Hits, stats.Misses)
	}
}

func TestAWriteThatReturnsTheOldValueCountsAsARead(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "value")
	for _, kind := range []op.Kind{op.Expire, op.Set, op.Delete, op.Delete} {
		do(s, op.Op{Kind: kind, Key: key, Flags: op.ReturnOld})
	}
	if stats := s.Stats(); stats.Hits != 3 || stats.Misses != 1 {
		t.Errorf("got %d hits and %d misses, want 3 and 1", stats.Hits, stats.Misses)
	}
}

func TestAValueOfManyPiecesIsStoredAndImportedWhole(t *testing.T) {
	settings := admin.Settings{Sets: 4, Policy: "LRU", MaxBytes: 10 * piece}
	from, to := newStore(t, settings), newStore(t, settings)
	for _, text := range []string{"0123456", "abcdefg"} { // The second reuses the record.
		value := strings.Repeat(text, piece/3)
		set(from, "key", value)
		do(to, op.Op{Kind: op.Delete, Key: key})
		to.Import(new(export(t, from, "key")))
		if string(get(from, "key").Value) != value || string(get(to, "key").Value) != value {
			t.Errorf("the value of %s did not come back", text)
		}
	}
}

func TestCompression(t *testing.T) {
	settings := testSettings()
	settings.Compression = compressAll("Zstd")
	s := newStore(t, settings)
	page := strings.Repeat("<p>text</p>", 10_000)
	set(s, "page", page)
	set(s, "short", "x")
	configure(t, s, testSettings())
	if r := get(s, "page"); string(r.Value) != page || r.Meta.Codec != op.Zstd || r.Meta.Length != int64(len(page)) || r.Meta.Size > 1000 {
		t.Errorf("the page is stored as %+v", r.Meta)
	}
	if codec := peek(s, "short").Meta.Codec; codec != op.None {
		t.Errorf("a value that cannot shrink is stored as %v", codec)
	}
}

func TestClosedStore(t *testing.T) {
	s := newStore(t, testSettings())
	set(s, "key", "value")
	s.Close()
	if r := set(s, "key", "value"); r.Status != op.Unavailable || get(s, "key").Found || s.arena.Resident() != 0 {
		t.Errorf("a write got status %d, and %d bytes are left", r.Status, s.arena.Resident())
	}
}
