package resp

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
)

func TestShutdownAnswersEveryCommandThatRan(t *testing.T) {
	cache := shardtest.Alone(t).Whole()
	server := start(t, optionsFor(cache))
	idle, busy := dial(t, server.addr), dial(t, server.addr)
	idle.check("PING", "+PONG")
	go func() {
		for range 10_000 {
			if _, err := io.WriteString(busy.Conn, strings.Repeat(encode("INCR", "n"), 100)); err != nil {
				return
			}
		}
	}()
	busy.expect(":1")
	go func() { _ = server.Shutdown(t.Context()) }()

	answered := 1
	for _, err := readValue(busy.in); err == nil; _, err = readValue(busy.in) {
		answered++
	}
	idle.expectEnd()
	if got := dial(t, start(t, optionsFor(cache)).addr).do("GET", "n").text; got != strconv.Itoa(answered) {
		t.Errorf("%s commands ran, and %d were answered", got, answered)
	}
}

func TestShutdownWaitsBrieflyForTheRestOfACommand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := NewServer(optionsFor(shardtest.Alone(t).Whole()))
		var clients [3]*testClient
		for i := range clients {
			near, far := net.Pipe()
			server.admit(far)
			clients[i] = clientOn(t, near)
		}
		prompt, late, deaf := clients[0], clients[1], clients[2]
		prompt.send("PI")
		late.send("PI")
		deaf.send("PING\r\n")
		synctest.Wait()

		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		stopped := make(chan error)
		go func() { stopped <- server.Shutdown(ctx) }()
		synctest.Wait()
		prompt.check("NG", "+PONG")
		prompt.expectEnd()
		late.expectEnd()
		if ctx.Err() != nil {
			t.Error("half a command held up the shutdown")
		}
		if err := <-stopped; !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("with a reply never taken, Shutdown returned %v", err)
		}
	})
}

func TestAPipelineIsAnsweredInOrderWhileManyOthersAreAtWork(t *testing.T) {
	opts := optionsFor(shardtest.Start(t, 3).Nodes[0].Whole())
	for opts.Budget.BeginWork() {
		t.Cleanup(opts.Budget.EndWork)
	}
	var requests, replies []string
	for i := range 100 {
		key, value := strconv.Itoa(i), large[:i*i]
		requests = append(requests, encode("SET", key, value), encode("GET", key))
		replies = append(replies, "+OK", "$"+value)
	}
	client := dial(t, start(t, opts).addr)
	client.send(strings.Join(requests, ""))
	client.expect(replies...)
}

func TestTLS(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	certified.Close()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", certified.TLS)
	if err != nil {
		t.Fatal(err)
	}
	server := startOn(t, optionsFor(shardtest.Alone(t).Whole()), listener)
	config := certified.Client().Transport.(*http.Transport).TLSClientConfig
	conn, err := tls.Dial("tcp", server.addr.String(), config)
	if err != nil {
		t.Fatal(err)
	}
	// The first reply is stuck until the second request has been read in advance.
	client := clientOn(t, conn)
	client.send(encode("ECHO", large) + encode("ECHO", large) + "QUIT\r\n")
	client.expect("$"+large, "$"+large, "+OK")
	client.expectEnd()
}

// A scripted is a connection whose client has said all that it will.
type scripted struct {
	net.Conn
	input  bytes.Reader
	output bytes.Buffer
}

func newScript(input []byte) *scripted {
	unused, _ := net.Pipe()
	s := &scripted{Conn: unused}
	s.input.Reset(input)
	return s
}

func (s *scripted) Read(p []byte) (int, error)  { return s.input.Read(p) }
func (s *scripted) Write(p []byte) (int, error) { return s.output.Write(p) }

// replay returns a function that serves the same requests each time.
func replay(t testing.TB, cache shard.Cache, requests string) func() {
	s, input := newScript(nil), []byte(requests)
	c := newConn(NewServer(optionsFor(cache)), s)
	t.Cleanup(c.socket.Close)
	return func() {
		s.input.Reset(input)
		s.output.Reset()
		for c.receive() {
			c.respond()
		}
	}
}

func TestGetAndSetAllocateNothing(t *testing.T) {
	expectNoAllocations(t, replay(t, shardtest.Alone(t).Whole(), strings.Repeat(encode("SET", "key", large[:100], "EX", "1000")+encode("GET", "key"), 8)))
}

func expectNoAllocations(t *testing.T, serve func()) {
	t.Helper()
	// The race detector makes pools drop things at random, so one clean run is the proof.
	least := testing.AllocsPerRun(1, serve)
	for range 100 {
		least = min(least, testing.AllocsPerRun(1, serve))
	}
	if least > 0 {
		t.Errorf("%v allocations", least)
	}
}

func BenchmarkPipelineOf16(b *testing.B) {
	cache := shardtest.Alone(b).Whole()
	for _, request := range [][]string{{"SET", "key:000000000001", large[:100]}, {"GET", "key:000000000001"}} {
		b.Run(request[0], func(b *testing.B) {
			serve := replay(b, cache, strings.Repeat(encode(request...), 16))
			for b.Loop() {
				serve()
			}
		})
	}
}

// FuzzConnection checks that no input makes the server crash, hang or break its framing.
func FuzzConnection(f *testing.F) {
	for i := range 200 {
		g := newGenerator(uint64(i), families[i%len(families)], "3")
		var input []byte
		for _, request := range g.pipeline() {
			input = append(input, encode(request...)...)
		}
		f.Add(input[:min(len(input), 1000)], g.IntN(4) == 0)
	}
	f.Add([]byte("SET a \"b\\r\\n\"\nCACHE.INFO a\nCACHE.DEL MATCH (\\n OLDERTHAN a\nCLIENT SETINFO lib-name x\n"), false)
	settings := shardtest.Settings()
	settings.MaxBytes = 4 << 20
	cache := shardtest.StartWith(f, 1, settings).Nodes[0].Whole()

	f.Fuzz(func(t *testing.T, input []byte, cluster bool) {
		opts := optionsFor(cache)
		opts.Cluster = cluster
		s := newScript(input)
		server := NewServer(opts)
		server.admit(s)
		server.running.Wait()
		if _, err := cache.Remove(t.Context(), entry.Filter{}); err != nil {
			t.Fatal(err)
		}
		replies := bufio.NewReader(&s.output)
		for _, end := replies.Peek(1); end == nil; _, end = replies.Peek(1) {
			if _, err := readValue(replies); err != nil {
				t.Fatal(err)
			}
		}
	})
}
