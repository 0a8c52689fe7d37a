package cachenode

import (
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

func TestAChangedManifestAppliesLive(t *testing.T) {
	config := tempFile(t, manifestWith("{sets: 1, capacityPerSet: 2}"))
	p := launch(t, "--config", config)
	client, ctx := p.redis(redis.Options{}), t.Context()
	must(t, client.MSet(ctx, "old", 1, "new", 2).Err())

	for spec, logged := range map[string]string{
		"{sets: 0}":                  "nothing changes.*sets",
		"{policy: example.com/mine}": "settings refused.*example.com/mine.*LRU",
	} {
		must(t, os.WriteFile(config, []byte(manifestWith(spec)), 0o600))
		p.awaitLog(logged)
	}
	must(t, os.WriteFile(config, []byte(manifestWith("{sets: 1, capacityPerSet: 2, policy: mru}")), 0o600))
	p.awaitLog("settings in force.*policy=MRU")

	must(t, client.Get(ctx, "new").Err())
	must(t, client.Set(ctx, "third", 3, 0).Err())
	if old, recent := client.Exists(ctx, "old").Val(), client.Exists(ctx, "new").Val(); old != 1 || recent != 0 {
		t.Errorf("old exists: %d, new exists: %d; MRU evicts the new one", old, recent)
	}
}

func TestAPasswordFileGuardsTheNode(t *testing.T) {
	p := launch(t, "--password-file", tempFile(t, "s3cret\n"))
	if err := p.redis(redis.Options{}).Get(t.Context(), "key").Err(); err == nil || !strings.Contains(err.Error(), "NOAUTH") {
		t.Errorf("without the password: %v", err)
	}
	must(t, p.redis(redis.Options{Password: "s3cret"}).Set(t.Context(), "key", 1, 0).Err())
}

func TestANodeServesOverIPv6(t *testing.T) {
	probe, err := net.Listen("tcp", "[::1]:0")
	if err != nil {
		t.Skip("this machine has no IPv6:", err)
	}
	must(t, probe.Close())
	must(t, launch(t, "--resp-addr=[::1]:0").redis(redis.Options{}).Set(t.Context(), "key", 1, 0).Err())
}

type panicsOnUse struct{ policy.Policy }

func (panicsOnUse) Use(policy.ID) { panic("a mistake in the policy") }

func TestAPolicyThatPanicsHangsNoLaterWrite(t *testing.T) {
	faulty := policy.Factory{Name: "example.com/faulty", New: func(s policy.Set) policy.Policy { return panicsOnUse{policy.LRU().New(s)} }}
	p := launchWith(t, []policy.Factory{faulty}, "--config", tempFile(t, manifestWith("{policy: example.com/faulty}")))
	client := p.redis(redis.Options{})
	must(t, client.Set(t.Context(), "key", 1, 0).Err())
	if response, err := http.Get("http://" + p.addr("http") + "/v1/keys/key"); err == nil {
		must(t, response.Body.Close())
	}
	p.awaitLog("a mistake in the policy")
	must(t, client.Set(t.Context(), "key", 2, 0).Err())
}

func TestABadStartSaysWhy(t *testing.T) {
	taken, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer taken.Close()

	for _, c := range []struct {
		args  []string
		extra []policy.Factory
		want  string
	}{
		{args: []string{"cache.yaml"}, want: "--config cache.yaml"},
		{args: []string{"--nonsense"}, want: "--help"},
		{args: []string{"--config", "missing.yaml"}, want: "missing.yaml"},
		{args: []string{"--config", tempFile(t, manifestWith("{maxBytes: 512mb}"))}, want: "Mi"},
		{args: []string{"--check", "--config", tempFile(t, manifestWith("{policy: example.com/mine}"))}, want: "TinyLFU"},
		{args: []string{"--admin-addr", "127.0.0.1:0"}, want: "--credentials"},
		{args: []string{"--password-file", tempFile(t, "\n")}, want: "empty"},
		{args: []string{"--resp-addr", taken.Addr().String()}, want: "choose another address with --resp-addr"},
		{extra: []policy.Factory{policy.LRU()}, want: "domain-qualified"},
		{extra: []policy.Factory{{Name: "Example.com/my own"}}, want: "domain-qualified"},
		{extra: []policy.Factory{{Name: "example.com/mine"}}, want: "New is nil"},
	} {
		if err := run(t.Context(), c.args, c.extra, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want an error with %q", c.args, err, c.want)
		}
	}
}

func TestOnlyAPodListensBeyondLoopback(t *testing.T) {
	alone, err := parseFlags(nil, io.Discard)
	must(t, err)
	if alone.respAddr != "127.0.0.1:6379" || alone.adminAddr != "" {
		t.Errorf("alone: %+v", alone)
	}
	pod, err := parseFlags([]string{"--cache=c", "--credentials=file", "--http-addr="}, io.Discard)
	must(t, err)
	if pod.respAddr != ":6379" || pod.adminAddr != ":9443" || pod.httpAddr != "" {
		t.Errorf("in a pod: %+v", pod)
	}
}
