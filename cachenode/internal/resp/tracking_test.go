package resp

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
)

const invalidateAll = ">[$invalidate _]"

func invalidate(key string) string { return ">[$invalidate *[$" + key + "]]" }

func trackerOn(t *testing.T, s testServer, options string) *testClient {
	t.Helper()
	client := dial(t, s.addr)
	client.do("HELLO", "3")
	client.check("CLIENT TRACKING on "+options, "+OK")
	return client
}

func TestEveryKindOfChangeInvalidates(t *testing.T) {
	key, other := keyOn(1, "k"), keyOn(2, "other")
	for _, c := range []struct{ name, requests, want string }{
		{"a write", "APPEND % x", invalidate(key)},
		{"a transaction", "MULTI, SET @ 1, DEL %, EXEC", invalidate(key)},
		{"a script", "EVAL redis.call(unpack(ARGV)) 1 @ del %", invalidate(key)},
		{"a rename across nodes", "RENAME % @", invalidate(key)},
		{"a rename onto it", "SET @ 1, RENAME @ %", invalidate(key)},
		{"eviction", "SET {%}1 1, SET {%}2 1", invalidate(key)},
		{"a bulk removal", "CACHE.DEL MATCH ^k", invalidate(key)},
		{"a flush", "FLUSHDB", invalidateAll},
	} {
		t.Run(c.name, func(t *testing.T) {
			settings := shardtest.Settings()
			settings.Sets, settings.CapacityPerSet = 1, 2
			cluster := shardtest.StartWith(t, 3, settings)
			near, far := start(t, optionsFor(cluster.Nodes[0].Whole())), start(t, optionsFor(cluster.Nodes[2].Whole()))
			writer := dial(t, far.addr)
			writer.check("SET "+key+" 1", "+OK")
			reader, scripted, follower := trackerOn(t, near, ""), trackerOn(t, near, ""), trackerOn(t, near, "BCAST PREFIX k")
			reader.check("GET "+key, "$1")
			scripted.check("EVAL_RO \"return redis.call('get', ARGV[1])\" 0 "+key, "$1")
			for _, request := range requestsIn(strings.NewReplacer("%", key, "@", other).Replace(c.requests)) {
				if got := writer.do(request...); got.kind == '-' {
					t.Fatal(got)
				}
			}
			for _, tracker := range []*testClient{reader, scripted, follower} {
				tracker.expect(c.want)
			}
		})
	}
}

func TestExpiryInvalidatesWithoutARead(t *testing.T) {
	_, servers := startNodes(t, 3)
	key, tracker := keyOn(1, "k"), trackerOn(t, servers[0], "BCAST NOLOOP")
	tracker.check("SET "+key+" 1 PX 50", "+OK")
	tracker.expect(invalidate(key))
}

func TestMovesAndDeadNodesInvalidate(t *testing.T) {
	cluster, servers := startNodes(t, 3)
	moving, dying := keyOn(1, "k"), keyOn(2, "k")
	tracker := trackerOn(t, servers[0], "")
	tracker.check("GET "+moving, "_")

	next := cluster.Nodes[0].SlotMap().Next()
	next.Flip(next.Owned(1), 0)
	cluster.Push(t, next)
	tracker.expect(invalidateAll)
	tracker.check("GET "+moving, "_")
	dial(t, servers[1].addr).check("SET "+moving+" 1", "+OK")
	tracker.expect(invalidate(moving))

	cluster.Kill(2)
	tracker.expect(invalidateAll)
	// Nobody can say when a miss of that node ceases to hold.
	tracker.send(encode("GET", dying))
	for _, want := range []string{"_", invalidate(dying)} {
		got := tracker.receive().String()
		for got == invalidateAll {
			got = tracker.receive().String()
		}
		if got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

// An overtakenCache lets something happen between a batch's running and its replies.
type overtakenCache struct {
	shard.Cache
	meanwhile func()
}

func (c *overtakenCache) Do(ctx context.Context, b *command.Batch) {
	answer := b.Answer
	overtake := func() {
		if b.Calls[0].Status != command.Pending {
			c.meanwhile()
		}
	}
	if answer == nil {
		defer overtake()
	} else {
		b.Answer = func() int { overtake(); return answer() }
		defer func() { b.Answer = answer }()
	}
	c.Cache.Do(ctx, b)
}

func TestAnInvalidationNeverOvertakesItsValue(t *testing.T) {
	cluster, servers := startNodes(t, 3)
	key, writer := keyOn(1, "k"), dial(t, servers[1].addr)
	writer.check("SET "+key+" old", "+OK")
	dial(t, servers[0].addr).check("GET "+key, "$old") // which opens the link
	read, posted := make(chan struct{}), make(chan struct{})
	cache := &overtakenCache{cluster.Nodes[0].Whole(), func() { close(read); <-posted }}
	tracker := trackerOn(t, start(t, optionsFor(cache)), "")

	tracker.send(encode("GET", key))
	<-read
	writer.check("SET "+key+" new", "+OK")
	eventually(t, "the invalidation has come", cache.Clients().All()[1].HasMail)
	close(posted)
	tracker.expect("$old", invalidate(key))
}

func TestRedirectReachesAnyNode(t *testing.T) {
	for node := range 2 {
		t.Run(fmt.Sprint("target on node ", node), func(t *testing.T) {
			cluster, servers := startNodes(t, 3)
			key, target, writer := keyOn(2, "k"), dial(t, servers[node].addr), dial(t, servers[2].addr)
			id := target.do("CLIENT", "ID").text
			tracker := trackerOn(t, servers[0], "REDIRECT "+id)
			target.check("SUBSCRIBE __redis__:invalidate", "*[$subscribe $__redis__:invalidate :1]")
			tracker.check("CLIENT GETREDIR", ":"+id)

			tracker.check("GET "+key, "_")
			writer.check("SET "+key+" 1", "+OK")
			target.expect("*[$message $__redis__:invalidate *[$" + key + "]]")
			writer.check("FLUSHALL", "+OK")
			target.expect("*[$message $__redis__:invalidate _]")

			writer.check("CLIENT KILL ID "+id, ":1")
			writer.check("CLIENT TRACKING on REDIRECT "+id, "-ERR The client ID you want redirect to does not exist")
			writer.check("FLUSHALL", "+OK")
			tracker.expect(">[$tracking-redir-broken :" + id + "]")

			// When a tracker's node dies, nothing that was read through it will be invalidated any more.
			target = dial(t, servers[1].addr)
			id = target.do("HELLO", "3").elements[7].text
			trackerOn(t, servers[2], "REDIRECT "+id)
			cluster.Kill(2)
			target.expect(invalidateAll)
		})
	}
}

func TestAFullTableInvalidatesWhatItForgets(t *testing.T) {
	const keys = 200
	server := startAlone(t)
	tracker, writer := trackerOn(t, server, ""), dial(t, server.addr)
	keyAt := func(i int) string { return strconv.Itoa(i) + strings.Repeat("k", 50<<10) }
	cached, forgotten := map[string]bool{}, 0
	// next handles a reply or an invalidation, and reports whether it was a reply.
	next := func() bool {
		v := tracker.receive()
		switch {
		case v.kind != '>':
			return true
		case v.elements[1].kind == 0:
			clear(cached)
		default:
			delete(cached, v.elements[1].elements[0].text)
		}
		return false
	}
	for i := range keys {
		for tracker.send(encode("GET", keyAt(i))); !next(); {
			forgotten++
		}
		cached[keyAt(i)] = true
	}
	if forgotten == 0 {
		t.Fatal("the table has taken 10 MB of keys")
	}
	for i := range keys {
		writer.do("SET", keyAt(i), "1")
	}
	for len(cached) > 0 {
		next()
	}
}
