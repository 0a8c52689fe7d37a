package controllers

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/plan"
)

// markCrashed is a kubelet's last word before its worker falls silent.
func markCrashed(s subject, node int) {
	GinkgoHelper()
	s.Node(node).Set(faults{crashed: true})
	Eventually(s.Pod).WithArguments(node).ShouldNot(Satisfy(running))
	s.Node(node).Set(faults{crashed: true, deadKubelet: true})
}

var _ = Describe("A node that fails", func() {
	It("makes the Cache not Ready, and is waited for", func() {
		s := settledCache("replicas: 2")
		s.Node(1).Set(faults{crashed: true})
		s.Await(ready, And(failing("WaitingForPod"), HaveField("Message", ContainSubstring("shop-1"))))
		Eventually(s.Get).Should(HaveField("Status.ReadyReplicas", BeEquivalentTo(1)))
		Expect(s.SlotsOf(1)).To(Equal(8192))
	})

	It("is named while it takes no push, and catches up", func() {
		s := settledCache("{}")
		s.Node(0).Set(faults{deaf: true})
		s.Edit("policy: FIFO")
		s.Await(configured, And(failing("Applying"), HaveField("Message", ContainSubstring("shop-0 answers, but has not taken"))))
		Expect(string(operatorLog.Contents())).To(ContainSubstring("not today"))
		s.Node(0).Set(faults{})
		s.AwaitSettled()
	})

	It("loses its slots in the end, and is fenced only once its pod is gone", func() {
		s := settledCache("replicas: 2")
		markCrashed(s, 1)
		startOperator(impatient)
		Eventually(s.Pod).WithArguments(1).Should(HaveField("DeletionGracePeriodSeconds", HaveValue(BeEquivalentTo(promptGraceSeconds))))
		Expect(s.SlotsOf(0)).To(Equal(admin.SlotCount))
		Consistently(s.SlotMap).Should(WithTransform(plan.Formers, HaveKey(1)))
		Expect(s.Condition(ready)).NotTo(holding())

		By("replacing the pod with one that is scheduled, but never answers")
		bed.cluster.breakPods.Store(true)
		DeferCleanup(bed.cluster.breakPods.Store, false)
		s.Node(1).Set(faults{crashed: true})
		Eventually(s.SlotMap).Should(WithTransform(plan.Formers, BeEmpty()))
		s.Await(ready, holding())
		Eventually(s.Events).Should(ContainElement(HavePrefix("Warning NodeLost")))
	})

	It("keeps its slots on a silent worker, and the condition names the taint that frees them", func() {
		s := settledCache("replicas: 2")
		s.Node(1).Set(faults{crashed: true, deadKubelet: true})
		startOperator(impatient)
		s.AwaitFault(ready, "NodeUnreachable", "kubectl taint node worker-1 node.kubernetes.io/out-of-service")
		Consistently(s.SlotsOf).WithArguments(1).Should(Equal(8192))
		Expect(s.Pod(1).DeletionTimestamp).To(BeNil())
	})
})

var _ = Describe("A slot map that is lost", func() {
	It("is rebuilt only once every pod has answered, above the highest epoch that any holds", func() {
		s := settledCache("replicas: 2")
		stopOperator()
		ahead := s.SlotMap().Next()
		ahead.Epoch += 5000
		node := s.Node(1)
		node.mu.Lock()
		node.slots, node.hung = ahead, true
		node.mu.Unlock()
		remove(read[corev1.ConfigMap]("shop"))

		startOperator(impatient)
		s.AwaitFault(balanced, "NodeUnreachable", "until then no slot can move. Pod shop-1 does not answer")
		Consistently(exists).WithArguments(&corev1.ConfigMap{ObjectMeta: named("shop")}).Should(BeFalse())

		startOperator(Options{})
		s.Await(balanced, failing("RebuildingSlotMap"))
		node.Set(faults{})
		s.AwaitSettled()
		Expect(s.SlotMap()).To(And(HaveField("Epoch", BeNumerically(">", ahead.Epoch)), HaveField("Ranges", ahead.Ranges)))
		Eventually(s.Node(0).SlotMap).Should(Equal(s.SlotMap()))
	})

	It("is rebuilt after a pod that cannot answer has been deleted", func() {
		s := settledCache("replicas: 2")
		crashed := string(s.Pod(1).UID)
		stopOperator()
		s.Node(1).Set(faults{crashed: true})
		remove(read[corev1.ConfigMap]("shop"))
		startOperator(impatient)
		s.AwaitReplaced([]string{crashed})
	})

	DescribeTable("is also replaced when", func(content func(older string) string) {
		s := settledCache("{}")
		older := read[corev1.ConfigMap]("shop").Data[admin.SlotMapKey]
		s.Edit("replicas: 2")
		s.AwaitSettled()
		before := s.SlotMap()

		damaged := read[corev1.ConfigMap]("shop")
		damaged.Data[admin.SlotMapKey] = content(older)
		Expect(bed.api.Update(ctx, damaged)).To(Succeed())
		Eventually(s.Events).Should(ContainElement(HavePrefix("Warning SlotMapRebuilt")))
		Expect(s.SlotMap()).To(And(HaveField("Epoch", BeNumerically(">", before.Epoch)), HaveField("Ranges", before.Ranges)))
	},
		Entry("it is damaged", func(string) string { return "{" }),
		Entry("an older one is put back", func(older string) string { return older }),
	)
})
