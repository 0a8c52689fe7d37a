package e2e

import (
	"context"
	"crypto/rand"
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

var _ = Describe("Nodes with the default container limit", func() {
	const (
		nodes    = 2
		maxBytes = 128 << 20
	)

	It("survive ten times their byte limit, in values whose size keeps shifting", func(ctx context.Context) {
		cache := testbed.NewCache(fmt.Sprintf("{replicas: %d, maxBytes: %d}", nodes, maxBytes))
		Expect(cache.Pod(0).Spec.Containers[0].Resources.Limits.Memory().IsZero()).To(BeFalse(), "the container has a limit")
		processes, redis := cache.Processes(), cache.Redis()

		// Each phase fills the Cache anew. A 40-byte value takes as much again in key and overhead.
		for phase, traffic := range []struct {
			size      int
			timesFull float64
		}{{40, 0.5}, {3 << 10, 3}, {700 << 10, 5}, {300, 1.5}} {
			By(fmt.Sprintf("writing values of %d bytes", traffic.size))
			value := make([]byte, traffic.size)
			rand.Read(value)
			count, batch := int(traffic.timesFull*nodes*maxBytes)/traffic.size, redis.Pipeline()
			for i := range count {
				batch.Set(ctx, fmt.Sprintf("%d:%d", phase, i), value, 0)
				if batch.Len() == min(5000, 8<<20/traffic.size) || i == count-1 {
					Expect(batch.Exec(ctx)).Error().NotTo(HaveOccurred())
				}
			}
		}

		Expect(cache.Processes()).To(Equal(processes))
		for node := range nodes {
			Expect(cache.NodeStatus(node).Store.Bytes).To(And(BeNumerically(">", maxBytes*9/10), BeNumerically("<=", maxBytes)))
		}
	})
})
