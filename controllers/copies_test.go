package controllers

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
)

var _ = Describe("A second copy", func() {
	It("is filled while evictions wait, takes over from a lost node, and goes when the spec says", func() {
		startOperator(impatient)
		cache := settledCache("{replicas: 3, image: example.com/copies}")
		budget := func() int { return read[policyv1.PodDisruptionBudget](cache.Name).Spec.MaxUnavailable.IntValue() }
		cache.Await(replicated, failing("OneCopy"))

		// The worker comes after the pods, so that they lack its zone, as on older clusters.
		worker := &corev1.Node{ObjectMeta: metav1.ObjectMeta{Name: "worker-1", Labels: map[string]string{corev1.LabelTopologyZone: "a"}}}
		Expect(bed.api.Create(ctx, worker)).To(Succeed())
		DeferCleanup(remove, worker)
		cache.Node(1).Set(faults{slowImport: true})
		cache.Edit("copies: 2")
		cache.Await(replicated, failing("Refilling"))
		cache.Await(balanced, failing("Refilling"))
		Expect(budget()).To(BeZero())
		cache.Node(1).Set(faults{})
		cache.Await(replicated, holding())
		Expect(budget()).To(Equal(1))
		Expect(cache.SlotMap().MostHeld()).To(Equal(2*admin.SlotCount/3 + 1))
		Expect(requests.All()).To(ContainElement(HavePrefix("GET /api/v1/nodes/worker-1")))

		cache.Node(2).Set(faults{crashed: true})
		Eventually(cache.Events).Should(ContainElement(And(HavePrefix("Warning NodeLost"), HaveSuffix("with the entries of their second copies."))))
		cache.AwaitSettled()
		cache.Await(replicated, holding())

		cache.Edit("copies: 1")
		cache.Await(replicated, failing("OneCopy"))
		Expect(cache.SlotMap().MostHeld()).To(BeZero())
	})

	It("is not asked of an image that is too old", func() {
		cache := settledCache("{replicas: 2, copies: 2}")
		cache.AwaitFault(replicated, "ImageTooOld", "spec.image")
		Expect(cache.SlotMap().MostHeld()).To(BeZero())
	})
})
