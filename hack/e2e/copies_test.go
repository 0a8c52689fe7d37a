package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"syscall"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

func awaitReplicated(cache *testbed.Cache) {
	GinkgoHelper()
	cache.AwaitSettled()
	cache.Await(v1alpha1.ConditionReplicated)
}

func replicatedCache(fields string) *testbed.Cache {
	GinkgoHelper()
	cache := testbed.NewCache("{copies: 2, " + fields + "}")
	awaitReplicated(cache)
	return cache
}

// crash kills a node, and waits until its next process has both of its roles again. That runs
// in the same pod, unless the kubelet is so slow that the Cache fails over.
func crash(cache *testbed.Cache, node int) {
	GinkgoHelper()
	name := cache.Pod(node).Name
	killed := cache.Processes()[name]
	cache.Signal(node, syscall.SIGKILL)
	Eventually(cache.Processes).Should(HaveKeyWithValue(name, And(Not(Equal(killed)), HaveSuffix("running: true"))))
	cache.AwaitSettled()
	Eventually(cache.NodeStatus).WithArguments(node).Should(And(
		HaveField("Arriving", 0), HaveField("Copies.Filling", 0), HaveField("Copies.Entries", BeNumerically(">", 0)),
	))
	awaitReplicated(cache)
}

// summed adds up a sample of the nodes' metrics, named with its labels.
func summed(cache *testbed.Cache, sample string) (sum float64) {
	GinkgoHelper()
	for _, pod := range cache.Pods() {
		text := testbed.Run("kubectl", "get", "--raw", fmt.Sprintf("/api/v1/namespaces/%s/pods/%s:9090/proxy/metrics", pod.Namespace, pod.Name))
		_, rest, _ := strings.Cut(text, "\n"+sample+" ")
		value, _, _ := strings.Cut(rest, "\n")
		number, err := strconv.ParseFloat(value, 64)
		Expect(err).NotTo(HaveOccurred(), sample)
		sum += number
	}
	return sum
}

// skewedReads reads keys of which a few are hot, and writes those that miss, as an application does.
type skewedReads struct {
	client *redis.Client
	keys   *rand.Zipf
}

func newSkewedReads(cache *testbed.Cache) skewedReads {
	return skewedReads{cache.RedisAt(cache.NodeAddr(0, admin.RESPPort)), rand.NewZipf(rand.New(rand.NewPCG(1, 1)), 1.1, 10, 1_000_000)}
}

// run returns the hit ratio of so many reads.
func (s skewedReads) run(ctx context.Context, reads int) float64 {
	GinkgoHelper()
	const batchSize = 100
	misses, value := 0, strings.Repeat("v", 1000)
	for range reads / batchSize {
		keys := make([]string, batchSize)
		for i := range keys {
			keys[i] = fmt.Sprint("page:", s.keys.Uint64())
		}
		values, err := s.client.MGet(ctx, keys...).Result()
		Expect(err).NotTo(HaveOccurred())
		batch := s.client.Pipeline()
		for i, key := range keys {
			if values[i] == nil {
				misses++
				batch.Set(ctx, key, value, 0)
			}
		}
		Expect(batch.Exec(ctx)).Error().NotTo(HaveOccurred())
	}
	return 1 - float64(misses)/float64(reads)
}

var _ = Describe("A Cache with two copies", func() {
	It("loses no acknowledged write when each node is killed in turn", func() {
		cache := replicatedCache("replicas: 3, maxBytes: 16Mi")
		cache.Fill(warmEntries)
		cache.LosingNoWrite(func() *redis.Client { return impatient(cache) }, func() {
			for node := range 3 {
				reportTime("There were two copies again after", func() { crash(cache, node) })
			}
		})
		Expect(cache.Kept(warmEntries)).To(Equal(warmEntries))

		Expect(summed(cache, "setcache_copy_entries")).To(Equal(summed(cache, "setcache_entries")))
		Expect(summed(cache, `setcache_backup_slots{state="filled"}`)).To(BeEquivalentTo(admin.SlotCount))
		Expect(summed(cache, "setcache_copy_bytes")).To(BeNumerically("~", summed(cache, "setcache_used_bytes")/2, 1<<16))
		Expect(summed(cache, "setcache_refilled_bytes_total")).To(BeNumerically(">", 0))
		Expect(cache.Kubectl("cache", "status")).To(ContainSubstring("SECOND COPIES"))
	})

	It("keeps its entries from one copy to two and back, and both copies through scaling, a rollout and a drain", Label("slow"), func() {
		cache := testbed.NewCache("{replicas: 3, maxBytes: 16Mi}")
		cache.Fill(warmEntries)
		step := func(what string, change func()) {
			reportTime(what, change)
			Expect(cache.Kept(warmEntries)).To(Equal(warmEntries), what)
		}
		cache.UnderTraffic(func() {
			step("To two copies", func() { cache.Edit("copies: 2"); awaitReplicated(cache) })
			since := cache.Condition(v1alpha1.ConditionReplicated).LastTransitionTime
			step("To five nodes", edit(cache, "replicas: 5"))
			step("To three nodes", edit(cache, "replicas: 3"))
			step("A rollout", func() { cache.AwaitReplaced(func() { cache.Edit("podTemplate: {labels: {round: second}}") }, 0, 1, 2) })
			step("A drain", func() { cache.AwaitReplaced(func() { cache.Evict(1) }, 1) })
			Expect(cache.Condition(v1alpha1.ConditionReplicated)).To(And(HaveField("Status", metav1.ConditionTrue), HaveField("LastTransitionTime", since)))
		})
		step("A crash", func() { crash(cache, 2) })
		cache.UnderTraffic(func() { step("To one copy", edit(cache, "copies: 1")) })
		Eventually(summed).WithArguments(cache, "setcache_copy_bytes").Should(BeZero())
		expectNoWarningOfLoss(cache)
	})

	It("keeps its hit ratio through a failover, although it is full", Label("slow"), func(ctx context.Context) {
		// The twin gets the same reads and no fault, so that chance plays no part in the comparison.
		cache, twin := replicatedCache("replicas: 3, maxBytes: 8Mi"), replicatedCache("replicas: 3, maxBytes: 8Mi")
		reads, twinReads, key := newSkewedReads(cache), newSkewedReads(twin), cache.Tag(1)
		reads.run(ctx, 150_000)
		twinReads.run(ctx, 150_000)
		Expect(cache.NodeStatus(0).Store.Evictions["bytes"]).NotTo(BeZero())

		cache.Signal(1, syscall.SIGSTOP)
		Eventually(cache.Warnings).Should(ContainElement("NodeLost"))
		Eventually(func() error { return reads.client.Set(ctx, key, 1, 0).Err() }).Should(Succeed())
		var kept []float64
		for range 3 {
			got, want := reads.run(ctx, 20_000), twinReads.run(ctx, 20_000)
			AddReportEntry("The hit ratio of the next 20,000 reads", fmt.Sprintf("%.4f, and %.4f without a failover", got, want))
			kept = append(kept, got/want)
		}
		Expect(kept).To(HaveEach(BeNumerically(">=", 0.99)))
		awaitReplicated(cache)
	})

	It("stays within its memory while a full Cache is refilled", Label("slow"), func(ctx context.Context) {
		const maxBytes = 64 << 20
		cache := testbed.NewCache(fmt.Sprintf("{replicas: 3, maxBytes: %d}", maxBytes))
		fillKilobytes(ctx, cache, 150_000)
		processes, writer, value := cache.Processes(), cache.Redis(), strings.Repeat("v", 100_000)
		var used []int64
		testbed.During(func() {
			cache.Edit("copies: 2")
			Eventually(func() metav1.ConditionStatus {
				for node := range 3 {
					status := cache.NodeStatus(node)
					used = append(used, status.Store.Bytes+status.Copies.Bytes)
				}
				return cache.Condition(v1alpha1.ConditionReplicated).Status
			}).WithPolling(0).Should(Equal(metav1.ConditionTrue))
		}, map[string]func(context.Context, int) error{
			"writes": func(ctx context.Context, round int) error {
				return writer.Set(ctx, strconv.Itoa(round), value, 0).Err()
			},
		})
		AddReportEntry("The fullest node", fmt.Sprintf("%.1f%% of maxBytes, in %d samples", 100*float64(slices.Max(used))/maxBytes, len(used)))
		Expect(slices.Max(used)).To(BeNumerically("<=", maxBytes))
		Expect(summed(cache, "setcache_used_bytes")).To(BeNumerically(">", 3*maxBytes*9/10))
		Expect(cache.Processes()).To(Equal(processes))
	})

	DescribeTable("loses no acknowledged write", Label("workers", "slow"), Serial, func(how string) {
		needWorkers()
		cache := replicatedCache("replicas: 3, maxBytes: 16Mi")
		cache.Await(v1alpha1.ConditionFaultTolerant)
		cache.Fill(warmEntries)
		node, victim := victimOf(cache, false)
		cache.LosingNoWrite(func() *redis.Client { return impatient(cache) }, func() {
			cache.AwaitReplaced(func() { testbed.FailWorker(how, victim.Spec.NodeName) }, node)
			awaitReplicated(cache)
		})
		Expect(cache.Kept(warmEntries)).To(Equal(warmEntries))
	},
		Entry("when a worker stops", "stop"),
		Entry("when a worker is cut off", "cut"),
	)
})
