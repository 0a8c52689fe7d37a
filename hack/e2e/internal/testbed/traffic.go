package testbed

import (
	"context"
	"fmt"
	"sync"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/api/admin"
)

// trafficPause is between the rounds of one loop, and trafficLimit ends a loop that is never stopped.
const trafficPause, trafficLimit = 20 * time.Millisecond, 15 * time.Minute

// During runs change while each of loops is called again and again. None of them may fail,
// and each must have gone round.
func During(change func(), loops map[string]func(ctx context.Context, round int) error) {
	GinkgoHelper()
	running, stop := context.WithTimeout(context.Background(), trafficLimit)
	var (
		group    sync.WaitGroup
		mu       sync.Mutex
		failures []string
		rounds   = map[string]int{}
	)
	for name, loop := range loops {
		group.Go(func() {
			for round := 0; running.Err() == nil; round++ {
				err := loop(context.Background(), round)
				mu.Lock()
				if rounds[name]++; err != nil && len(failures) < 20 {
					failures = append(failures, fmt.Sprintf("%s %s: %v", time.Now().Format(time.StampMilli), name, err))
				}
				mu.Unlock()
				time.Sleep(trafficPause)
			}
		})
	}
	func() {
		defer group.Wait()
		defer stop()
		change()
	}()
	Expect(failures).To(BeEmpty())
	Expect(rounds).To(HaveLen(len(loops)))
	GinkgoWriter.Println("Rounds of traffic:", rounds)
}

// UnderTraffic runs change while go-redis, with its default options, writes and reads on
// both Redis ports. No request may fail, and no read may return an old value.
func (c *Cache) UnderTraffic(change func()) {
	GinkgoHelper()
	password := c.Binding("password")
	plain := redis.NewClient(&redis.Options{Addr: c.Addr(admin.RESPPort), Password: password})
	defer plain.Close()
	sharded := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{c.Addr(admin.ClusterPort)}, Password: password})
	defer sharded.Close()
	During(change, map[string]func(context.Context, int) error{
		"port 6379": func(ctx context.Context, round int) error { return WriteAndRead(ctx, plain, "plain", round) },
		"port 6380": func(ctx context.Context, round int) error { return WriteAndRead(ctx, sharded, "sharded", round) },
	})
}

// WriteAndRead overwrites one of 64 keys with the round, and reads it back.
func WriteAndRead(ctx context.Context, client redis.Cmdable, prefix string, round int) error {
	key := fmt.Sprint(prefix, ":", round%64)
	if err := client.Set(ctx, key, round, 0).Err(); err != nil {
		return fmt.Errorf("SET %s: %w", key, err)
	}
	if got, err := client.Get(ctx, key).Int(); err != nil {
		return fmt.Errorf("GET %s: %w", key, err)
	} else if got != round {
		return fmt.Errorf("GET %s returned %d after %d was written", key, got, round)
	}
	return nil
}
