package v1alpha1

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// specOf lays a spec in JSON over the defaults.
func specOf(t *testing.T, text string) CacheSpec {
	t.Helper()
	spec := DefaultSpec()
	if err := json.Unmarshal([]byte(text), &spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestSettings(t *testing.T) {
	type S = admin.Settings
	zstd := []admin.CompressionRule{{KeyPattern: "^page:", ContentType: "html", MinBytes: 9, Codec: "Zstd"}}
	const rules = `"rules": [{"keyPattern": "^page:", "contentType": "html", "minBytes": 9, "codec": "ZSTD"}]`
	for spec, change := range map[string]func(*S){
		`{}`:                                 func(*S) {},
		`{"sets": 7, "capacityPerSet": 1}`:   func(s *S) { s.Sets, s.CapacityPerSet = 7, 1 },
		`{"policy": "tinylfu"}`:              func(s *S) { s.Policy = "TinyLFU" },
		`{"policy": "example.com/Mine"}`:     func(s *S) { s.Policy = "example.com/Mine" },
		`{"maxBytes": 268435456}`:            func(s *S) { s.MaxBytes = 256 << 20 },
		`{"maxBytes": "1.5Gi"}`:              func(s *S) { s.MaxBytes = 3 << 29 },
		`{"maxBytes": "500M"}`:               func(s *S) { s.MaxBytes = 500e6 },
		`{"ttl": 0}`:                         func(*S) {},
		`{"ttl": "500ms"}`:                   func(s *S) { s.TTL = 500 * time.Millisecond },
		`{"ttl": "1.5d"}`:                    func(s *S) { s.TTL = 36 * time.Hour },
		`{"ttl": "7d1h30m"}`:                 func(s *S) { s.TTL = 169*time.Hour + 30*time.Minute },
		`{"ttl": "9999d999999999999ms"}`:     func(s *S) { s.TTL = 9999*24*time.Hour + 999999999999*time.Millisecond },
		`{"compression": {}}`:                func(*S) {},
		`{"compression": {"enabled": true}}`: func(s *S) { s.Compression = []admin.CompressionRule{defaultRule} },
		`{"compression": {` + rules + `}}`:   func(s *S) { s.Compression = zstd },

		`{"compression": {"enabled": false, ` + rules + `}}`: func(*S) {},
	} {
		cache := Cache{Spec: specOf(t, spec)}
		cache.Generation = 5
		want := S{Generation: 5, Sets: 64, Policy: "LRU", MaxBytes: 128 << 20}
		change(&want)
		if got, err := cache.Settings(); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", spec, got, err, want)
		}
	}
}

func TestSecurityIsEnabled(t *testing.T) {
	for text, want := range map[string]struct{ auth, tls bool }{
		`{}`:                           {auth: true},
		`{"auth": {}, "tls": {}}`:      {auth: true},
		`{"auth": {"disabled": true}}`: {},
		`{"tls": {"enabled": true}}`:   {auth: true, tls: true},
		`{"tls": {"secretName": "a"}}`: {auth: true, tls: true},

		`{"tls": {"secretName": "a", "enabled": false}}`: {auth: true},
	} {
		if spec := specOf(t, text); spec.Auth.IsEnabled() != want.auth || spec.TLS.IsEnabled() != want.tls {
			t.Errorf("%s: auth %t and TLS %t, want %+v", text, spec.Auth.IsEnabled(), spec.TLS.IsEnabled(), want)
		}
	}
}

func TestRequirementsHoldOnlyWhatIsSet(t *testing.T) {
	spec := specOf(t, `{"resources": {"limits": {"cpu": 2, "memory": "1.5Gi"}}}`)
	got, err := json.Marshal(spec.Resources.Requirements())
	if want := `{"limits":{"cpu":"2","memory":"1536Mi"}}`; err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}
