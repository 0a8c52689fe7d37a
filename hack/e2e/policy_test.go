package e2e

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

// Each policy evicts a different one of these five entries, which fill a node.
const (
	writtenFirst = "written first"
	neverRead    = "never read"
	biggest      = "biggest"
	expiring     = "expiring"
	readLast     = "read last"
)

// victimOn fills a node, writes one entry more, and returns the entry that had to go.
func victimOn(ctx context.Context, cache *testbed.Cache, node int) string {
	GinkgoHelper()
	redis, tag := cache.Redis(), cache.Tag(node)
	Expect(redis.FlushAll(ctx).Err()).To(Succeed())

	entries := []string{writtenFirst, neverRead, biggest, expiring, readLast}
	for _, entry := range entries {
		value, ttl := "small", time.Duration(0)
		switch entry {
		case biggest:
			value = strings.Repeat("big", 1000)
		case expiring:
			ttl = time.Hour
		}
		Expect(redis.Set(ctx, tag+entry, value, ttl).Err()).To(Succeed())
	}
	for _, entry := range []string{biggest, expiring, writtenFirst, readLast} {
		Expect(redis.Get(ctx, tag+entry).Err()).To(Succeed())
	}
	Expect(redis.Set(ctx, tag+"newcomer", "small", 0).Err()).To(Succeed())

	var gone []string
	for _, entry := range entries {
		if redis.Exists(ctx, tag+entry).Val() == 0 {
			gone = append(gone, entry)
		}
	}
	Expect(gone).To(HaveLen(1), "the entries that node %d evicted", node)
	return gone[0]
}

func expectEveryNodeToEvict(ctx context.Context, cache *testbed.Cache, victim string) {
	GinkgoHelper()
	for node := range int(*cache.Get().Spec.Replicas) {
		Expect(victimOn(ctx, cache, node)).To(Equal(victim), "the victim on node %d", node)
	}
}

var _ = Describe("The policy", func() {
	It("follows every edit on every node, and outlives a pod", func(ctx context.Context) {
		cache := testbed.NewCache("{replicas: 3, sets: 1, capacityPerSet: 5}")
		processes := cache.Processes()
		expectEveryNodeToEvict(ctx, cache, neverRead)

		for _, edit := range []struct{ policy, victim string }{
			{"FIFO", writtenFirst},
			{"mru", readLast},
			{"BiggestFirst", biggest},
		} {
			By("switching to " + edit.policy)
			start := time.Now()
			cache.Edit("policy: " + edit.policy)
			cache.Await(v1alpha1.ConditionConfigured)
			AddReportEntry("Configured followed the edit within", time.Since(start).Round(time.Millisecond))
			expectEveryNodeToEvict(ctx, cache, edit.victim)
		}
		Expect(cache.Processes()).To(Equal(processes))

		By("replacing a pod")
		cache.Kubectl("delete", "pod", cache.Pod(1).Name)
		cache.AwaitSettled()
		Expect(cache.Processes()).NotTo(Equal(processes))
		expectEveryNodeToEvict(ctx, cache, biggest)
	})

	It("can be the user's own, from the user's image", func(ctx context.Context) {
		program := filepath.Join(GinkgoT().TempDir(), "cachenode")
		Expect(os.Symlink(testbed.Path("bin/e2e/custompolicy"), program)).To(Succeed())
		testbed.LoadImage("localhost/custom-policy:dev", program)
		cache := testbed.NewCache(`{replicas: 2, sets: 1, capacityPerSet: 5,
			image: "localhost/custom-policy:dev", policy: example.com/soonest-expiry}`)
		expectEveryNodeToEvict(ctx, cache, expiring)

		cache.Edit("policy: FIFO")
		cache.Await(v1alpha1.ConditionConfigured)
		expectEveryNodeToEvict(ctx, cache, writtenFirst)
	})

	It("stays as it was, and Configured lists the choices, when the image lacks the new one", func(ctx context.Context) {
		cache := testbed.NewCache("{sets: 1, capacityPerSet: 5, policy: FIFO}")
		cache.Edit("policy: example.com/absent")
		Eventually(cache.Condition).WithArguments(v1alpha1.ConditionConfigured).Should(And(
			HaveField("Status", metav1.ConditionFalse),
			HaveField("Message", And(ContainSubstring("example.com/absent"), ContainSubstring("TinyLFU"))),
		))
		Expect(cache.Condition(v1alpha1.ConditionReady).Status).To(Equal(metav1.ConditionTrue))
		expectEveryNodeToEvict(ctx, cache, writtenFirst)

		By("replacing the pod, which starts on the last good settings")
		cache.Kubectl("delete", "pod", cache.Pod(0).Name)
		cache.AwaitBalanced()
		expectEveryNodeToEvict(ctx, cache, writtenFirst)

		By("correcting the spec")
		cache.Edit("policy: LRU")
		cache.AwaitSettled()
		expectEveryNodeToEvict(ctx, cache, neverRead)
	})
})
