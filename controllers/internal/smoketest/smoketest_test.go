package smoketest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// The end-to-end suite runs "helm test" on a Cache that works. Here are some that do not.
func TestABrokenCacheFails(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"401 Unauthorized":           func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
		`is "other" after "value 0"`: func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "other") },
	} {
		server := httptest.NewServer(handler)
		if err := (client{url: server.URL}).roundTrips(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		server.Close()
	}
}
