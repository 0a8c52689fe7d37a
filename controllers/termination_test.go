package controllers

import (
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

var _ = Describe("A grace period", func() {
	graceOf := func(s subject) int64 { return *s.Pod(0).Spec.TerminationGracePeriodSeconds }

	It("follows from the size, unless the spec sets it", func() {
		s := settledCache("maxBytes: 2Gi")
		Expect(graceOf(s)).To(BeEquivalentTo(64))
		s.Edit("podTemplate: {terminationGracePeriodSeconds: 600}")
		s.AwaitSettled()
		Expect(graceOf(s)).To(BeEquivalentTo(600))
		Expect(s.Container().Args).To(ContainElement("--grace=600s"))
		s.Edit("podTemplate: null")
		s.AwaitSettled()
		Expect(graceOf(s)).To(BeEquivalentTo(64))
	})

	It("that an earlier operator chose stays until the next rollout", func() {
		s := settledCache("podTemplate: {terminationGracePeriodSeconds: 62}")
		pods := s.PodUIDs()
		stopOperator()
		s.Edit("podTemplate: null")
		patch(s.Set(), "metadata: {annotations: {setcache.dev/own-grace-period: null}}")
		startOperator(Options{})
		s.AwaitSettled()
		Expect(s.PodUIDs()).To(Equal(pods))

		restartRollout(s)
		s.AwaitReplaced(pods)
		Expect(graceOf(s)).To(BeEquivalentTo(60))
	})

	It("is not waited out by the only node if no worker takes its spare", func() {
		s := settledCache("podTemplate: {terminationGracePeriodSeconds: 3600, affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: host}]}}}")
		pods := s.PodUIDs()
		startOperator(impatient)
		Expect(bed.api.Delete(ctx, s.Pod(0), client.GracePeriodSeconds(3600))).To(Succeed())
		s.AwaitReplaced(pods)
		Eventually(s.Events).Should(ContainElement(And(HavePrefix("Warning ColdRestart"), ContainSubstring("anti-affinity"))))
	})

	It("is the shorter of the pod's and the deletion's", func() {
		began := time.Unix(1000, 0)
		for granted, half := range map[int64]time.Duration{10: 5 * time.Second, 60: 30 * time.Second, 600: 30 * time.Second} {
			pod := &corev1.Pod{Spec: corev1.PodSpec{TerminationGracePeriodSeconds: new(int64(60))}}
			pod.DeletionGracePeriodSeconds, pod.DeletionTimestamp = &granted, &metav1.Time{Time: began.Add(time.Duration(granted) * time.Second)}
			Expect(throughGrace(pod, 0.5)).To(Equal(began.Add(half)))
		}
	})
})
