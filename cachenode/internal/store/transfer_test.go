package store

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

func TestWalkInPagesWhileSetsChange(t *testing.T) {
	const entries, page = 5000, 37
	settings := testSettings()
	s := newStore(t, settings)
	fill(s, entries)
	seen := map[string]int{}
	for cursor, pages := uint64(0), 0; cursor != 0 || pages == 0; pages++ {
		var positions []uint64
		next := s.Walk(cursor, func(e *entry.Entry, at int) bool {
			seen[string(e.Key)]++
			if at != slot.Of(e.Key) || "key:"+string(e.Stored) != string(e.Key) {
				t.Errorf("got %+v in slot %d", e, at)
			}
			positions = append(positions, e.Position)
			return len(positions) < page
		})
		if next != 0 && (len(positions) != page || positions[0] < cursor || positions[page-1] >= next) {
			t.Fatalf("the page from %d to %d has the positions %v", cursor, next, positions)
		}
		if cursor = next; pages%20 == 0 {
			settings.Sets = []int{1, 7, 1000}[pages/20%3]
			configure(t, s, settings)
		}
	}
	for n := range entries {
		if seen[keyOf(n)] != 1 {
			t.Fatalf("%s came %d times", keyOf(n), seen[keyOf(n)])
		}
	}
	if s.Stats().Hits != 0 {
		t.Error("a walk counted as hits")
	}
}

func export(t *testing.T, s *Store, name string) (kept entry.Entry) {
	t.Helper()
	if !s.Export(0, []byte(name), func(e *entry.Entry) {
		kept = *e
		kept.Key, kept.ContentType, kept.Stored = bytes.Clone(e.Key), bytes.Clone(e.ContentType), bytes.Clone(e.Stored)
	}) {
		t.Fatalf("%s is missing", name)
	}
	return kept
}

func TestImportKeepsEverything(t *testing.T) {
	settings := testSettings()
	settings.Compression = compressAll("S2")
	from, to := newStore(t, settings), newStore(t, testSettings())
	value := []byte(strings.Repeat("text ", 100))
	do(from, request{method: putMethod, key: key, value: value, other: []byte("text/plain"), expiry: entry.Expiry{Mode: entry.At, Millis: math.MaxInt64}})

	sent := export(t, from, "key")
	if !to.Import(&sent) || to.Import(&sent) {
		t.Fatal("want the first import to succeed, and only that")
	}
	if got := export(t, to, "key"); got.Meta != sent.Meta || got.Position != sent.Position || got.Meta.Codec != entry.S2 {
		t.Errorf("got %+v, want %+v", got, sent)
	}
	if r := get(to, "key"); !bytes.Equal(r.value, value) || string(r.ContentType) != "text/plain" {
		t.Errorf("got %q of type %q", r.value, r.ContentType)
	}
}

func TestImportEvictsOnlyColderEntries(t *testing.T) {
	from := newStore(t, testSettings())
	to := newStore(t, admin.Settings{Sets: 1, CapacityPerSet: 2, Policy: "LRU", MaxBytes: 4 << 20})
	fill(from, 4)
	entry := func(n int) *entry.Entry { e := export(t, from, keyOf(n)); return &e }
	to.Import(entry(3))
	to.Import(entry(1))
	to.Reorder()
	if to.Import(entry(0)) || !to.Import(entry(2)) || peek(to, keyOf(1)).Found || !peek(to, keyOf(3)).Found {
		t.Error("the two warmest entries are not the ones that stayed")
	}
}

func TestImportDistrustsEntries(t *testing.T) {
	settings := testSettings()
	settings.Compression = compressAll("S2")
	from, to := newStore(t, settings), newStore(t, testSettings())
	set(from, "key", strings.Repeat("text ", 100))
	for name, spoil := range map[string]func(*entry.Entry){
		"database":     func(e *entry.Entry) { e.DB = entry.Databases },
		"key":          func(e *entry.Entry) { e.Key = make([]byte, entry.MaxKey+1) },
		"content type": func(e *entry.Entry) { e.ContentType = make([]byte, entry.MaxContentType+1) },
		"codec":        func(e *entry.Entry) { e.Meta.Codec = entry.Gzip + 1 },
		"type":         func(e *entry.Entry) { e.Meta.Type = entry.List + 1 },
		"origin":       func(e *entry.Entry) { e.Meta.Origin = entry.Implied + 1 },
		"length":       func(e *entry.Entry) { e.Meta.Length++ },
		"truncated":    func(e *entry.Entry) { e.Stored = e.Stored[:5] },
		"written":      func(e *entry.Entry) { e.Meta.Written = math.MaxInt64 },
		"expired":      func(e *entry.Entry) { e.Meta.Expires = 1 },
		"negative":     func(e *entry.Entry) { e.Meta.Expires = math.MinInt64 },
	} {
		e := export(t, from, "key")
		if spoil(&e); to.Import(&e) {
			t.Fatalf("%s: the entry was accepted", name)
		}
	}

	e := export(t, from, "key")
	e.Meta.Codec = entry.Zstd
	if to.Import(&e); !errors.Is(get(to, "key").err, entry.ErrCorrupt) || peek(to, "key").Found {
		t.Error("an entry that does not decompress must be reported, and removed")
	}
}

func TestOverwriteLeavesTheNewEntryOrNone(t *testing.T) {
	owner, backup := newStore(t, testSettings()), newStore(t, testSettings())
	for _, command := range []string{"SET key first EX 1000", "SET key " + strings.Repeat("x", 500), "SADD key member", "SET key last PXAT 9000000000000000"} {
		say(t, owner, "DEL key")
		say(t, owner, command)
		want := export(t, owner, "key")
		backup.Overwrite(&want)
		got := export(t, backup, "key")
		if got.Meta.Used = want.Meta.Used; !reflect.DeepEqual(got, want) {
			t.Errorf("after %.20s: got %+v, want %+v", command, got, want)
		}
	}
	for name, spoil := range map[string]func(*entry.Entry){
		"expired":   func(e *entry.Entry) { e.Meta.Expires = 1 },
		"malformed": func(e *entry.Entry) { e.Meta.Length++ },
	} {
		set(backup, "key", "old")
		e := export(t, owner, "key")
		spoil(&e)
		if backup.Overwrite(&e); backup.Has(e.Name()) {
			t.Errorf("an entry that is %s leaves one behind", name)
		}
	}
}
