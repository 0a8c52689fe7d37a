//go:build linux && (amd64 || arm64)

package resp

import (
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/resp/poll"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
)

// A gatedServer is the first of three nodes. It can put chosen connections in one round.
type gatedServer struct {
	testServer
	t       *testing.T
	cluster *shardtest.Cluster
	// While shut is set, connections that are ready go to held.
	shut atomic.Bool
	held chan *conn
}

func startGated(t *testing.T) *gatedServer {
	g := &gatedServer{t: t, cluster: shardtest.Start(t, 3), held: make(chan *conn, 1000)}
	g.testServer = start(t, optionsFor(g.cluster.Nodes[0].Whole()))
	loop, err := poll.NewLoop(poll.Handler[*conn]{Ready: g.pass, Interrupted: func(c *conn) { g.crew.start(c) }})
	if err != nil {
		t.Fatal(err)
	}
	dial(t, g.addr).check("MGET "+keyOn(1, "k")+" "+keyOn(2, "k"), "*[_ _]") // which opens the links
	g.mu.Lock()
	defer g.mu.Unlock()
	own := g.loops
	g.loops = []*poll.Loop[*conn]{loop}
	t.Cleanup(func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.loops = slices.Concat(own, g.loops)
	})
	return g
}

func (g *gatedServer) pass(ready []*conn) {
	if !g.shut.Load() {
		g.startRound(ready)
		return
	}
	for _, c := range ready {
		g.held <- c
	}
}

// together sends each pipeline on a new connection, and has them served in one round, in this order.
func (g *gatedServer) together(pipelines ...string) (clients []*testClient) {
	for range pipelines {
		clients = append(clients, dial(g.t, g.addr))
	}
	g.sendTogether(clients, pipelines...)
	return clients
}

func (g *gatedServer) sendTogether(clients []*testClient, pipelines ...string) {
	g.shut.Store(true)
	var ready []*conn
	for i, client := range clients {
		client.send(pipelines[i] + "\r\n")
		ready = append(ready, <-g.held)
	}
	g.shut.Store(false)
	g.startRound(ready)
}

func (g *gatedServer) frames() uint64 {
	var status admin.NodeStatus
	g.cluster.Nodes[0].Report(&status)
	return status.Traffic.Frames
}

func TestConnectionsOfARoundShareAFrameAndKeepTheirProfiles(t *testing.T) {
	g, key := startGated(t), keyOn(1, "k")
	writer, elsewhere, modern, reader := dial(t, g.addr), dial(t, g.addr), dial(t, g.addr), dial(t, g.addr)
	elsewhere.check("SELECT 1", "+OK")
	modern.do("HELLO", "3")

	before := g.frames()
	g.sendTogether([]*testClient{writer, elsewhere, modern, reader},
		"SET "+key+" 1\r\nINCR "+key, "GET "+key, "GET "+keyOn(1, "absent"), "MSET a 1 b\r\nMGET "+key+" "+keyOn(0, "k"))
	writer.expect("+OK", ":2")
	if got := elsewhere.receive().text + " " + modern.receive().text; got != "$-1 _" {
		t.Errorf("the misses are %q", got)
	}
	reader.expect("-ERR wrong number of arguments...", "*[$2 _]")
	if frames := g.frames() - before; frames != 1 {
		t.Errorf("the round took %d frames", frames)
	}
}

func TestMoreConnectionsThanFitInARoundAreAllAnswered(t *testing.T) {
	var pipelines []string
	for i := range 40 {
		pipelines = append(pipelines, strings.Repeat(fmt.Sprint("\r\nINCR k", i), 4*i+1)[2:])
	}
	for i, client := range startGated(t).together(pipelines...) {
		for n := range 4*i + 1 {
			client.expect(fmt.Sprint(":", n+1))
		}
	}
}

func TestWhatLeavesARoundRunsOnceAndInOrder(t *testing.T) {
	g, medium := startGated(t), large[:200<<10]
	for node := range 2 {
		key, n := keyOn(node, "medium"), "INCR "+keyOn(node, "n")
		dial(t, g.addr).do("SET", key, medium)
		clients := g.together(n+"a\r\nGET "+key+"\r\n"+n+"a", n+"b\r\nECHO 'a b'\r\n"+n+"b", n+"c\r\n*1", n+"d")
		clients[0].expect(":1", "$"+medium, ":2")
		clients[1].expect(":1", "$a b", ":2")
		clients[2].send("$4\r\nPING\r\n")
		clients[2].expect(":1", "+PONG")
		clients[3].expect(":1")
	}
}

func TestAStalledOwnerHoldsUpOnlyThoseWhoAskIt(t *testing.T) {
	g, far := startGated(t), keyOn(1, "k")
	dial(t, g.addr).check("SET "+far+" v", "+OK")
	stalled, resume := make(chan struct{}), make(chan struct{})
	go g.cluster.Stores[1].Export(0, []byte(far), func(*entry.Entry) { close(stalled); <-resume })
	<-stalled

	clients := g.together("GET "+far, "INCR "+keyOn(0, "n"), "INCR "+keyOn(2, "n"), "INCR "+keyOn(0, "m")+"\r\nPING")
	for _, client := range clients[1:] {
		client.expect(":1")
	}
	clients[1].check("INCR "+keyOn(2, "n"), ":2")
	close(resume)
	clients[0].expect("$v") // It would be a miss if the others had waited until the call timed out.
}

func TestAHeldSlotHoldsUpOnlyThoseWhoNeedIt(t *testing.T) {
	for node := range 2 {
		g, held := startGated(t), keyOn(node, "held")
		spinner, killer := dial(t, g.addr), dial(t, g.addr)
		killer.check("SET "+held+" v", "+OK")
		spinner.send(encode("EVAL", `redis.call("get", KEYS[1]) while true do end`, "1", held))
		eventually(t, "the script has read its key", func() bool { return g.cluster.Stores[node].Stats().Hits > 0 })

		clients := g.together("GET "+held, "INCR "+keyOn(node, "n"))
		clients[1].expect(":1")
		eventually(t, "the script is killed", func() bool { return killer.do("SCRIPT", "KILL").String() == "+OK" })
		spinner.expect("-ERR Script killed...")
		clients[0].expect("$v")
	}
}

func TestOnlyAConnectionsOwnWritesForbidARetry(t *testing.T) {
	g := startGated(t)
	slots := g.cluster.Nodes[0].SlotMap().Next()
	slots.Flip(slots.Owned(2), admin.NoOwner)
	g.cluster.Push(t, slots)

	near, far := "INCR "+keyOn(0, "n"), "INCR "+keyOn(2, "n")
	clients := g.together(near, far, far+"\r\n"+near)
	clients[0].expect(":1")
	clients[1].expect("-" + string(errTryAgain))
	clients[2].expect("-"+string(errNotApplied), ":2")
}

func TestAClientThatDoesNotReadHoldsUpNobody(t *testing.T) {
	const requests = 2000 // whose replies are more than the kernel holds
	g, key, value := startGated(t), keyOn(0, "k"), large[:15<<10]
	deaf, other := dial(t, g.addr), dial(t, g.addr)
	other.do("SET", key, value)
	for i := range requests {
		deaf.send("GET " + key + "\r\n")
		other.check("INCR n", fmt.Sprint(":", i+1))
	}
	deaf.expect(slices.Repeat([]string{"$" + value}, requests)...)
	deaf.check("PING", "+PONG")
}

func TestAClientThatHasClosedItsHalfGetsItsReplies(t *testing.T) {
	g := startGated(t)
	client := dial(t, g.addr)
	g.shut.Store(true)
	client.send("INCR n\r\nINCR n\r\n")
	if err := client.Conn.(*net.TCPConn).CloseWrite(); err != nil {
		t.Fatal(err)
	}
	ready := <-g.held
	g.shut.Store(false)
	g.startRound([]*conn{ready})
	client.expect(":1", ":2")
	client.expectEnd()
}

func TestIdleConnectionsHaveNoGoroutinesAndEndWithTheServer(t *testing.T) {
	server, before := startAlone(t), runtime.NumGoroutine()
	var clients []*testClient
	for i := range 400 {
		clients = append(clients, dial(t, server.addr))
		clients[i].check([]string{"PING", "SET k v"}[i%2], "+...")
	}
	eventually(t, "their goroutines are gone", func() bool { return runtime.NumGoroutine() <= before+maxIdle+runtime.GOMAXPROCS(0) })
	if err := server.Shutdown(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, client := range clients {
		client.expectEnd()
	}
}

// Connections that are killed at any moment leave their file descriptors to new ones.
func TestNoReplyReachesAnotherConnection(t *testing.T) {
	server := startAlone(t)
	var clients sync.WaitGroup
	for i := range 8 {
		clients.Go(func() {
			for n := range 100 {
				client, name := dial(t, server.addr), fmt.Sprint(i, ":", n)
				_, _ = io.WriteString(client, "SET "+name+" "+name+"\r\nGET "+name+"\r\n")
				for _, want := range []string{"+OK", "$" + name} {
					if got, err := readValue(client.in); err == nil && got.String() != want {
						t.Errorf("got %s, want %s", got, want)
					}
				}
				_, _ = io.WriteString(client, "GET "+name+"\r\nCLIENT KILL TYPE normal\r\n")
				_ = client.Close()
			}
		})
	}
	clients.Wait()
	eventually(t, "all connections have ended", func() bool { return len(server.clients()) == 0 })
}

func TestARoundAllocatesNothing(t *testing.T) {
	client, requests := dial(t, startAlone(t).addr), []byte(encode("SET", "key", "v")+encode("GET", "key"))
	replies := make([]byte, len("+OK\r\n$1\r\nv\r\n"))
	expectNoAllocations(t, func() {
		_, _ = client.Write(requests)
		if _, err := io.ReadFull(client.Conn, replies); err != nil {
			t.Error(err)
		}
	})
}
