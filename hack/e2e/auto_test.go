package e2e

import (
	"context"
	"math/rand/v2"
	"strconv"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

// readThrough reads n keys, writes each that misses, and returns the hit ratio.
func readThrough(ctx context.Context, client *redis.Client, n int, next func(i int) string) float64 {
	GinkgoHelper()
	hits := 0
	for i := range n {
		key := next(i)
		if err := client.Get(ctx, key).Err(); err == nil {
			hits++
		} else {
			Expect(err).To(MatchError(redis.Nil))
			Expect(client.Set(ctx, key, "value", 0).Err()).To(Succeed())
		}
	}
	return float64(hits) / float64(n)
}

// recentlyReadKeys suits LRU best: every other key is new, and the others are among
// the depth keys that were read last.
func recentlyReadKeys(depth int) func(int) string {
	random, stack, fresh := rand.New(rand.NewPCG(1, 2)), make([]int, depth), 0
	return func(i int) string {
		at := random.IntN(depth)
		key := stack[at]
		if key == 0 || i%2 == 0 {
			fresh++
			at, key = depth-1, fresh
		}
		copy(stack[1:], stack[:at])
		stack[0] = key
		return "recent:" + strconv.Itoa(key)
	}
}

var _ = Describe("Auto", func() {
	It("leaves LRU under looping traffic, and the hit ratio rises", func(ctx context.Context) {
		const room = 100
		cache := testbed.NewCache("{sets: 1, capacityPerSet: 100, policy: Auto}")
		client, processes := cache.Redis(), cache.Processes()
		inForce := func() string { return cache.NodeStatus(0).Store.Policy }

		By("reading recent keys until it has settled on LRU")
		recent := recentlyReadKeys(room)
		Eventually(func() string {
			readThrough(ctx, client, 20*room, recent)
			return inForce()
		}).Should(Equal("LRU"))

		By("looping over twice the keys that fit")
		loop := func() float64 {
			return readThrough(ctx, client, 2*room, func(i int) string { return "loop:" + strconv.Itoa(i) })
		}
		loop()
		before := loop()
		Expect(before).To(BeNumerically("<", 0.2))
		Eventually(loop).Should(BeNumerically(">", 0.4), "of at best 0.5, up from %v", before)
		Expect(inForce()).NotTo(Equal("LRU"))

		Expect(cache.NodeStatus(0).Settings.Policy).To(Equal("Auto"))
		Expect(cache.Processes()).To(Equal(processes))
	})
})
