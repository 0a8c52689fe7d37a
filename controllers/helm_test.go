package controllers

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing/fstest"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/api/v1alpha1"
)

// Helm and Flux wait by the rules of kstatus, which knows these two conditions.
const reconciling, stalled = "Reconciling", "Stalled"

// helmWait installs or upgrades a chart that holds the Cache "shop", and returns Helm's verdict.
func helmWait(spec string) (string, error) {
	GinkgoHelper()
	dir := GinkgoT().TempDir()
	Expect(os.CopyFS(dir, fstest.MapFS{
		"kubeconfig":                 {Data: bed.environment.KubeConfig},
		"chart/Chart.yaml":           {Data: []byte("{apiVersion: v2, name: shop, version: 1.0.0}")},
		"chart/templates/cache.yaml": {Data: []byte("apiVersion: setcache.dev/v1alpha1\nkind: Cache\nmetadata: {name: shop}\nspec: " + spec)},
	})).To(Succeed())
	helm := exec.Command("helm", "upgrade", "--install", "shop", filepath.Join(dir, "chart"), "--namespace", namespace, "--wait", "--timeout", "1m")
	helm.Env = []string{"HOME=" + dir, "KUBECONFIG=" + filepath.Join(dir, "kubeconfig")}
	output, err := helm.CombinedOutput()
	return string(output), err
}

var _ = Describe("helm --wait on a chart that holds a Cache", func() {
	BeforeEach(func() {
		if version, err := exec.Command("helm", "version", "--short").Output(); err != nil || string(version) < "v4" {
			Skip("Helm 4 is not installed, and Helm 3 does not wait for custom resources")
		}
	})

	It("passes for no replicas", func() {
		output, err := helmWait("{replicas: 0}")
		Expect(err).NotTo(HaveOccurred(), output)
	})

	It("fails for a policy that the nodes refuse, and passes once they run the correction", func() {
		output, err := helmWait("{policy: example.com/mine}")
		Expect(err).To(HaveOccurred())
		Expect(output).To(And(ContainSubstring("Failed"), Not(ContainSubstring("deadline exceeded"))))

		output, err = helmWait("{policy: FIFO}")
		Expect(err).NotTo(HaveOccurred(), output)
		Expect(subject{Namespace: namespace, Name: "shop"}.Node(0).Settings().Policy).To(Equal("FIFO"))
	})
})

var _ = Describe("The conditions for kstatus", func() {
	kinds := func(s subject) (present []string) {
		for _, condition := range s.Get().Status.Conditions {
			if condition.Type != v1alpha1.ConditionFaultTolerant && condition.Type != replicated { // which are always there
				present = append(present, condition.Type)
			}
		}
		return present
	}

	It("say Reconciling until an edit has reached every node, and nothing of a later drain", func() {
		s := settledCache("replicas: 2")
		s.Node(1).Set(faults{deaf: true})
		s.Edit("policy: FIFO")
		s.Await(reconciling, And(holding(), HaveField("Reason", "Applying")))
		Expect(s.Condition(ready)).To(holding())
		s.Node(1).Set(faults{})
		s.AwaitSettled()
		Expect(kinds(s)).To(ConsistOf(ready, configured, balanced))

		bed.cluster.breakPods.Store(true)
		DeferCleanup(bed.cluster.breakPods.Store, false)
		remove(s.Pod(1))
		s.Await(balanced, Not(holding()))
		Expect(kinds(s)).To(ConsistOf(ready, configured, balanced))
	})

	It("say Stalled only for what no waiting solves", func() {
		s := createCache("shop", "auth: {secretName: password}")
		s.Await(reconciling, And(holding(), HaveField("Reason", "SecretMissing")))
		Expect(kinds(s)).NotTo(ContainElement(stalled))

		putSecret("password", "passwort", "sesame")
		s.Await(stalled, And(holding(), HaveField("Reason", "SecretInvalid")))
		Expect(kinds(s)).NotTo(ContainElement(reconciling))

		patch(read[corev1.Secret]("password"), "stringData: {password: sesame}")
		s.AwaitSettled()
		Expect(kinds(s)).To(ConsistOf(ready, configured, balanced))
	})
})
