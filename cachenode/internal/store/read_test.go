package store

import (
	"bytes"
	"errors"
	"math"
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
