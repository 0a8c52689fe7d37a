package cachenode

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/cachenode/engine/policy"
)

// A program is the node's command, running in the test's process on ports of its own.
type program struct {
	t *testing.T

	mu  sync.Mutex
	log strings.Builder
}

func launch(t *testing.T, args ...string) *program {
	t.Helper()
	return launchWith(t, nil, args...)
}

func launchWith(t *testing.T, extra []policy.Factory, args ...string) *program {
	t.Helper()
	p := &program{t: t}
	for _, port := range []string{"resp", "cluster", "http", "metrics"} {
		args = append([]string{"--" + port + "-addr=127.0.0.1:0"}, args...)
	}
	ctx, interrupt := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() { ended <- run(ctx, args, extra, io.Discard, p) }()
	t.Cleanup(func() {
		interrupt()
		if err := <-ended; err != nil || t.Failed() {
			t.Errorf("the node ended with %v, and logged:\n%s", err, p.logged())
		}
	})
	p.addr("metrics")
	return p
}

func (p *program) Write(line []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Write(line)
}

func (p *program) logged() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String()
}

// awaitLog waits for a line that matches pattern, and returns its last group.
func (p *program) awaitLog(pattern string) string {
	p.t.Helper()
	var match []string
	eventually(p.t, "a log line with "+pattern, func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(p.logged())
		return match != nil
	})
	return match[len(match)-1]
}

func (p *program) addr(port string) string { return p.awaitLog(port + `-addr=(\S+)`) }

func (p *program) redis(options redis.Options) *redis.Client {
	options.Addr = p.addr("resp")
	client := redis.NewClient(&options)
	p.t.Cleanup(func() { _ = client.Close() })
	return client
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tempFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func manifestWith(spec string) string {
	return "{apiVersion: setcache.dev/v1alpha1, kind: Cache, metadata: {name: test}, spec: " + spec + "}"
}
