package store

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/setcache/setcache/cachenode/internal/entry"
)

func TestGetValueAgreesWithGet(t *testing.T) {
	settings := testSettings()
	s := newStore(t, settings)
	set(s, "plain", "a value")
	set(s, "empty", "")
	do(s, request{method: putMethod, key: []byte("typed"), value: []byte("a value"), other: []byte("text/plain")})
	do(s, request{method: putMethod, key: []byte("far"), value: []byte("a value"), expiry: entry.Expiry{Mode: entry.At, Millis: math.MaxInt64}})
	say(t, s, "SADD set member")
	settings.Compression = compressAll("Zstd")
	configure(t, s, settings)
	set(s, "compressed", strings.Repeat("a value", 1000))

	for _, key := range []string{"plain", "empty", "typed", "far", "set", "compressed", "absent"} {
		for _, limit := range []int{0, 3} {
			want, got := sink{limit: limit}, sink{limit: limit}
			described, wantErr := s.Open().Get([]byte(key), &want)
			found, err := s.Open().GetValue([]byte(key), &got)
			if found != (key != "absent") || found != described.Found || !errors.Is(err, wantErr) || !bytes.Equal(got.value, want.value) {
				t.Errorf("%s, with a limit of %d: got %t, %.20q, %v; want %t, %.20q, %v", key, limit, found, got.value, err, described.Found, want.value, wantErr)
			}
		}
	}
}

// A dropper removes an entry when it is asked for space, which it could not under the set's lock.
type dropper struct {
	sink
	store *Store
	key   entry.Key
}

func (d *dropper) Space(n int) ([]byte, error) {
	d.store.Drop(d.key)
	return d.sink.Space(n)
}

func TestALongStringIsReadInPiecesOrNotAtAll(t *testing.T) {
	s, key, value := newStore(t, testSettings()), []byte("long"), make([]byte, 3*readPiece+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value)
	set(s, "long", string(value))
	for _, r := range [][2]int{{0, len(value)}, {7, readPiece + 7}, {7, readPiece + 8}, {readPiece - 1, len(value) - 1}} {
		var got sink
		if _, err := s.Open().GetRange(key, int64(r[0]), int64(r[1]-1), &got); err != nil || !bytes.Equal(got.value, value[r[0]:r[1]]) {
			t.Errorf("bytes %v: got %d others, %v", r, len(got.value), err)
		}
	}
	got := dropper{store: s, key: entry.Key{Name: key}}
	if found, err := s.Open().GetValue(key, &got); found || err != nil || len(got.value) > 0 {
		t.Errorf("an entry that has gone meanwhile gives %t, %d bytes, %v", found, len(got.value), err)
	}
}
