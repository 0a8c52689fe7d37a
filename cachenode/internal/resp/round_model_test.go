package resp

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/setcache/setcache/cachenode/internal/shard/shardtest"
)

// Replies that do not fit in a round meet replies that wait for a backup or for an invalidation.
func TestEachClientGetsItsOwnRepliesWhateverTheyWaitFor(t *testing.T) {
	for name, prepare := range map[string]func(*testing.T, *shardtest.Cluster, testServer){
		"nothing":       func(*testing.T, *shardtest.Cluster, testServer) {},
		"invalidations": func(t *testing.T, _ *shardtest.Cluster, s testServer) { trackerOn(t, s, "BCAST") },
		"backups": func(t *testing.T, cluster *shardtest.Cluster, _ testServer) {
			slots := cluster.Nodes[0].SlotMap().Next()
			for node := range 3 {
				slots.AddBackup(slots.Owned(node), (node+1)%3)
			}
			cluster.Push(t, slots)
		},
	} {
		t.Run(name, func(t *testing.T) {
			cluster := shardtest.Start(t, 3)
			server := start(t, optionsFor(cluster.Nodes[0].Whole()))
			prepare(t, cluster, server)
			var clients sync.WaitGroup
			for id := range uint64(4) {
				client := dial(t, server.addr)
				clients.Go(func() { useOwnKeys(client, id) })
			}
			clients.Wait()
		})
	}
}

// useOwnKeys sends short pipelines of quick commands on values of very different sizes, and checks each reply.
func useOwnKeys(client *testClient, id uint64) {
	random := rand.New(rand.NewPCG(id, 0))
	for n := range 30 {
		key := keyOn(random.IntN(3), fmt.Sprint("own", id))
		value := fmt.Sprint(id, ":", n, large[:[]int{0, 20 << 10, 100 << 10}[random.IntN(3)]])
		client.do("SET", key, value)
		var requests, replies []string
		for range random.IntN(4) {
			step := [][2]string{
				{"EXPIRE " + key + " 1000", ":1"}, {"GET " + key, "$" + value}, {"SET " + keyOn(random.IntN(3), "shared") + " v", "+OK"},
			}[random.IntN(3)]
			requests, replies = append(requests, step[0]), append(replies, step[1])
		}
		client.send(strings.Join(append(requests, "GETDEL "+key, ""), "\r\n"))
		client.expect(append(replies, "$"+value)...)
	}
}
