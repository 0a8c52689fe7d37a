package e2e

import (
	"context"
	"strings"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

var _ = Describe("A live edit", Ordered, func() {
	const entries = 5000
	var cache *testbed.Cache
	var processes map[string]string

	BeforeAll(func() {
		cache = testbed.NewCache("replicas: 2")
		processes = cache.Processes()
		cache.Fill(entries)
	})

	AfterEach(func() {
		Expect(cache.Processes()).To(Equal(processes), "no node restarts")
		Expect(cache.Kept(entries)).To(Equal(entries), "no entry is lost")
	})

	apply := func(fields string) {
		GinkgoHelper()
		cache.Edit(fields)
		cache.Await(v1alpha1.ConditionConfigured)
	}

	DescribeTable("changes the policy", func(policy string) {
		apply("policy: " + policy)
		Expect(cache.NodeStatus(1).Store.Policy).To(Equal(policy))
	},
		Entry("to S3FIFO", "S3FIFO"),
		Entry("to TinyLFU", "TinyLFU"),
	)

	It("changes the sets and their limits", func() {
		apply("{sets: 7, capacityPerSet: 2000, maxBytes: 64Mi}")
		Expect(cache.NodeStatus(1).Settings).To(And(
			HaveField("Sets", 7), HaveField("CapacityPerSet", 2000), HaveField("MaxBytes", BeEquivalentTo(64<<20))))
	})

	It("gives later writes a lifetime", func(ctx context.Context) {
		redis := cache.Redis()
		Expect(redis.Set(ctx, "earlier", "value", 0).Err()).To(Succeed())
		apply("ttl: 7d")
		Expect(redis.Set(ctx, "later", "value", 0).Err()).To(Succeed())
		Expect(redis.TTL(ctx, "earlier").Result()).To(BeNumerically("<", 0))
		Expect(redis.TTL(ctx, "later").Result()).To(BeNumerically("~", 7*24*time.Hour, time.Hour))
	})

	It("compresses later writes by the first rule that matches", func(ctx context.Context) {
		redis, page := cache.Redis(), strings.Repeat("<li>the same again</li>", 4000)
		var written []string
		costOf := func(key string) int64 {
			GinkgoHelper()
			written = append(written, key)
			Expect(redis.Set(ctx, key, page, 0).Err()).To(Succeed())
			cost, err := redis.MemoryUsage(ctx, key).Result()
			Expect(err).NotTo(HaveOccurred())
			return cost
		}
		beWhole, beSmall := BeNumerically(">=", len(page)), BeNumerically("<", len(page)/10)

		Expect(costOf("page:before")).To(beWhole)
		apply(`compression: {enabled: true, rules: [{keyPattern: "^page:raw", codec: None}, {keyPattern: "^page:", codec: Zstd}]}`)
		Expect(costOf("page:during")).To(beSmall)
		Expect(costOf("page:raw")).To(beWhole)
		apply("compression: null")
		Expect(costOf("page:after")).To(beWhole)

		for _, key := range written {
			Expect(redis.Get(ctx, key).Result()).To(Equal(page), key)
		}
	})
})
