package httpapi

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
)

func TestPassword(t *testing.T) {
	a := start(t)
	for _, wrong := range []string{"", "Bearer", "Bearer wrong", "Basic eDp3cm9uZw==", "Token " + password} {
		refused := a.call("PUT", target, "value", "Authorization: "+wrong)
		if refused.expectProblem(401, "bearer token"); refused.header.Get("WWW-Authenticate") == "" {
			t.Error("a 401 has no challenge")
		}
	}
	a.call("GET", target, "", "Authorization: bearer "+password).expect(404)
}

func TestBodiesOverTheLimit(t *testing.T) {
	settings := shardtest.Settings()
	settings.MaxBytes = 4 << 20
	a := serve(t, shardtest.StartWith(t, 1, settings).Nodes[0].Whole())
	const limit = 1 << 20
	chunked := func(n int) string {
		return head("PUT", target, "Transfer-Encoding: chunked") + fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", n, make([]byte, n))
	}
	a.callRaw(head("PUT", target, "Content-Length: 99999999999")).expectProblem(413, "1048576")
	a.callRaw(chunked(limit+1)).expectProblem(413, "1048576")
	a.callRaw(chunked(limit)).expect(201)
}

func TestHeadsOverTheLimit(t *testing.T) {
	a := start(t)
	a.callRaw(head("GET", entryPath+strings.Repeat("k", maxHead+8192))).expectProblem(431, fmt.Sprint(maxHead))
	a.callRaw(head("GET", target, slices.Repeat([]string{"A: b"}, 2000)...)).expectProblem(431, "200 lines")
	a.callRaw(head("PUT", target, "Content-Length: 9000") + strings.Repeat("\n", 9000)).expect(201)
}

func TestTruncatedBodyStoresNothing(t *testing.T) {
	a := start(t)
	c := a.sendRaw(head("PUT", target, "Content-Length: 10") + "half")
	_ = closeWrite(c)
	if _, err := c.Read(make([]byte, 1)); err != nil || a.peek("k").Found {
		t.Errorf("half a value was stored, or got no answer: %v", err)
	}
}

func TestClientLimit(t *testing.T) {
	a := start(t)
	_, limit := a.budget.Clients()
	for range limit - 1 {
		_ = a.budget.Admit()
	}
	last := a.sendRaw("")
	a.call("GET", target, "").expectProblem(503, "max number of clients")
	_ = last.Close()
	for open := limit; open == limit; open, _ = a.budget.Clients() {
		time.Sleep(time.Millisecond)
	}
	a.call("GET", target, "").expect(404)
}

func TestStalledClientsHoldUpNobody(t *testing.T) {
	a := serve(t, shardtest.Alone(t).Whole())
	value := strings.Repeat("x", int(a.cache.MaxValue()))
	a.call("PUT", target, value).expect(201)

	// A reader takes all the memory that there is for large values, and stops reading.
	if _, err := a.sendRaw(head("GET", target)).Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	a.sendRaw(head("PUT", target, fmt.Sprint("Content-Length: ", len(value))) + "half")
	a.sendRaw("GET " + entryPath + strings.Repeat("k", 50_000))

	a.call("PUT", entryPath+"small", "value").expect(201)
	if a.call("GET", target, "").expect(200).body != value {
		t.Error("the value came back changed")
	}
}
