package e2e

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	appsv1 "k8s.io/api/apps/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

const warmEntries = 20_000

// staysWarm runs change under traffic, after which 99.9% of the entries must be there.
func staysWarm(cache *testbed.Cache, entries int, name string, change func()) {
	GinkgoHelper()
	By(name)
	cache.UnderTraffic(change)
	kept := cache.Kept(entries)
	AddReportEntry("Entries kept after "+name, fmt.Sprintf("%d of %d", kept, entries))
	Expect(kept).To(BeNumerically(">=", entries-entries/1000))
}

func edit(cache *testbed.Cache, fields string) func() {
	return func() {
		cache.Edit(fields)
		cache.AwaitSettled()
	}
}

var _ = Describe("A warm Cache", func() {
	It("keeps its entries through scaling and an eviction", func() {
		cache := testbed.NewCache("{replicas: 3}")
		cache.Fill(warmEntries)
		staysWarm(cache, warmEntries, "scaling from 3 to 5", edit(cache, "replicas: 5"))
		staysWarm(cache, warmEntries, "scaling from 5 to 2", edit(cache, "replicas: 2"))
		staysWarm(cache, warmEntries, "an eviction", func() { cache.AwaitReplaced(func() { cache.Evict(0) }, 0) })
		Expect(cache.Warnings()).To(BeEmpty())
	})

	It("keeps its entries through kubectl rollout restart, which rollout status follows to the end", func() {
		cache := testbed.NewCache("{replicas: 3}")
		cache.Fill(warmEntries)
		staysWarm(cache, warmEntries, "a rollout of three nodes", func() {
			first := cache.Pod(0).UID
			cache.Kubectl("rollout", "restart", "statefulset", cache.Name)
			Eventually(cache.Condition).WithArguments(v1alpha1.ConditionBalanced).Should(HaveField("Status", metav1.ConditionFalse))
			cache.Kubectl("rollout", "status", "statefulset", cache.Name)
			Expect(cache.Pod(0).UID).NotTo(Equal(first), "rollout status ended before the last pod was replaced")
			cache.AwaitSettled()
		})
		var set appsv1.StatefulSet
		cache.Read(cache.Name, &set)
		Expect(set.Spec.Template.Annotations).To(HaveKey("kubectl.kubernetes.io/restartedAt"))
		Expect(cache.Warnings()).To(BeEmpty())
	})

	It("keeps the entries of a single node that is 90% full through a rollout and a deletion", func() {
		const maxBytes = 8 << 20
		cache := testbed.NewCache(fmt.Sprintf("{maxBytes: %d}", maxBytes))
		cache.Fill(warmEntries)
		entries := int(warmEntries * 0.9 * maxBytes / cache.NodeStatus(0).Store.Bytes)
		cache.Fill(entries)
		Expect(cache.NodeStatus(0).Store.Bytes).To(BeNumerically("~", 0.92*maxBytes, 0.04*maxBytes))

		staysWarm(cache, entries, "a rollout of one full node", func() {
			cache.AwaitReplaced(func() { cache.Edit("podTemplate: {labels: {team: shop}}") }, 0)
		})
		staysWarm(cache, entries, "deleting the only pod", func() {
			cache.AwaitReplaced(func() { cache.Kubectl("delete", "pod", cache.Pod(0).Name, "--wait=false") }, 0)
		})
	})

	It("serves on through a bad image, and takes the corrected spec", func() {
		cache := testbed.NewCache("{replicas: 2}")
		cache.Fill(warmEntries)
		processes := cache.Processes()
		staysWarm(cache, warmEntries, "a bad image", func() {
			cache.Edit("image: localhost/absent:v1")
			Eventually(cache.Condition).WithArguments(v1alpha1.ConditionBalanced).Should(And(
				HaveField("Reason", "PodFailing"), HaveField("Message", ContainSubstring("localhost/absent:v1"))))
			Expect(cache.Condition(v1alpha1.ConditionReady).Status).To(Equal(metav1.ConditionTrue))
			edit(cache, "image: null")()
		})
		Expect(cache.Processes()).To(Equal(processes))
		Expect(cache.Warnings()).To(ContainElement("PodFailing"))
	})

	It("rolls over the remaining nodes when quota denies the spare, and says so", func() {
		cache := testbed.NewCache("{replicas: 2}")
		cache.Kubectl("create", "quota", "pods", "--hard=pods=2")
		cache.Fill(warmEntries)
		staysWarm(cache, warmEntries, "a rollout without a spare", func() {
			cache.AwaitReplaced(func() { cache.Edit("podTemplate: {labels: {team: shop}}") }, 0, 1)
		})
		Expect(cache.Warnings()).To(ContainElement("SpareDenied"))
	})
})
