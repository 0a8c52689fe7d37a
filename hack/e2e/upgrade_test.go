package e2e

import (
	"context"
	"os"
	"path/filepath"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/mix"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

func awaitImage(cache *testbed.Cache, image string) {
	GinkgoHelper()
	Eventually(cache.Pods).Should(HaveEach(HaveField("Spec.Containers", HaveEach(HaveField("Image", image)))))
	cache.AwaitSettled()
}

// loadRelease gives the cluster the image of the last release, and returns the folder of that.
func loadRelease() string {
	GinkgoHelper()
	released := os.Getenv("RELEASED")
	if released == "" {
		Skip("the last release is built from git's history, which this checkout lacks")
	}
	testbed.Run(testbed.Path("hack/cluster/load-image"), filepath.Join(released, "image.tar"))
	return released
}

// These begin with the operator of the last release, and end with the one that they found.
var _ = Describe("The last release", Serial, Ordered, func() {
	var (
		chart            string
		follower, pinned *testbed.Cache // one takes the operator's image, and one names the released one
		traffic          *mix.Mix
		bindings         map[*testbed.Cache]string
	)

	BeforeAll(func() {
		released := loadRelease()
		chart, _ = dist()
		uninstall()
		helm("install", "setcache", filepath.Join(released, "source/charts/setcache"), "--set", "image.tag=released", "--wait")

		pinned = &testbed.Cache{Namespace: testbed.NewNamespace(), Name: "pinned"}
		pinned.Create("{replicas: 1, image: " + mix.ReleasedImage + "}")
		follower = testbed.NewCache(mix.Spec)
		awaitImage(follower, mix.ReleasedImage)
		pinned.AwaitSettled()

		bindings = map[*testbed.Cache]string{}
		for _, cache := range []*testbed.Cache{follower, pinned} {
			cache.Fill(warmEntries)
			bindings[cache] = cache.Binding("uri")
		}
		traffic = mix.New(follower)
	})

	AfterAll(func() {
		if chart != "" {
			reinstall(chart)
		}
	})

	// losesNothing runs a change under traffic through both Services.
	losesNothing := func(change func()) {
		GinkgoHelper()
		follower.UnderTraffic(func() { pinned.UnderTraffic(change) })
		for cache, uri := range bindings {
			Expect(cache.Kept(warmEntries)).To(Equal(warmEntries), "the entries of %s", cache.Name)
			Expect(cache.Binding("uri")).To(Equal(uri), "the address and the password of %s", cache.Name)
			Expect(cache.Warnings()).To(BeEmpty())
		}
	}

	It("upgrades to this one, and a Cache that stays on its image still takes edits", func(ctx context.Context) {
		losesNothing(func() {
			traffic.Upgrade(ctx, func() {
				helm("upgrade", "setcache", chart, "--reset-values", "--wait")
				awaitImage(follower, testbed.Image())
			})
			pinned.Edit("{replicas: 2, policy: FIFO}")
			awaitImage(pinned, mix.ReleasedImage)
		})
		Expect(pinned.NodeStatus(1).Store.Entries).NotTo(BeZero(), "the entries of the node that the new operator added")
	})

	It("comes back by helm rollback", func(ctx context.Context) {
		losesNothing(func() {
			traffic.RollBack(ctx, func() {
				helm("rollback", "setcache", "--wait")
				awaitImage(follower, mix.ReleasedImage)
			})
			pinned.Edit("policy: LRU")
			awaitImage(pinned, mix.ReleasedImage)
		})
	})
})

var _ = Describe("The last release's image", func() {
	It("serves with one copy when two are asked for, and says why", Label("slow"), func() {
		loadRelease()
		cache := testbed.NewCache("{replicas: 2, copies: 2, image: " + mix.ReleasedImage + "}")
		Eventually(cache.Condition).WithArguments(v1alpha1.ConditionReplicated).Should(HaveField("Reason", "ImageTooOld"))
		cache.Fill(warmEntries)
		cache.Edit("image: null")
		awaitImage(cache, testbed.Image())
		awaitReplicated(cache)
		cache.UnderTraffic(func() {
			cache.Edit("image: " + mix.ReleasedImage)
			awaitImage(cache, mix.ReleasedImage)
		})
		Expect(cache.Condition(v1alpha1.ConditionReplicated).Reason).To(Equal("ImageTooOld"))
		Expect(cache.Kept(warmEntries)).To(Equal(warmEntries))
	})
})
