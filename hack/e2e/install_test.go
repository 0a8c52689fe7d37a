package e2e

import (
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

// helm runs Helm on the operator's release, away from the checkout.
func helm(args ...string) string {
	GinkgoHelper()
	command := testbed.Command("helm", append(args, "--namespace", testbed.OperatorNamespace)...)
	command.Dir = GinkgoT().TempDir()
	return testbed.Output(command)
}

func packagedChart() string {
	GinkgoHelper()
	dir := GinkgoT().TempDir()
	helm("package", testbed.Path("charts/setcache"), "--version", "9.9.9", "--destination", dir)
	return filepath.Join(dir, "setcache-9.9.9.tgz")
}

var _ = Describe("The chart", func() {
	It("passes its own test", func() {
		Expect(helm("test", "setcache", "--timeout", "4m")).To(MatchRegexp(`Phase: +Succeeded`))
	})
})

// These replace the operator, and end with the one that they found.
var _ = Describe("The operator", Serial, Ordered, func() {
	const entries = 2000
	var cache *testbed.Cache
	var chart, values string

	BeforeAll(func() {
		cache, chart = testbed.NewCache("replicas: 1"), packagedChart()
		cache.Fill(entries)
		values = filepath.Join(GinkgoT().TempDir(), "values.yaml")
		Expect(os.WriteFile(values, []byte(helm("get", "values", "setcache", "--output", "yaml")), 0o600)).To(Succeed())
	})

	AfterEach(func() { Expect(cache.Kept(entries)).To(Equal(entries)) })

	takesAnEdit := func(policy string) {
		GinkgoHelper()
		cache.Edit("policy: " + policy)
		cache.Await(v1alpha1.ConditionConfigured)
	}

	It("upgrades to another image under traffic, and loses no entry", func() {
		const next = "localhost/setcache:next"
		testbed.Run("ctr", "--namespace", "k8s.io", "images", "tag", "--force", testbed.Image(), next)
		cache.UnderTraffic(func() {
			helm("upgrade", "setcache", chart, "--set", "image.repository=localhost/setcache,image.tag=next", "--wait")
			Eventually(cache.Pods).Should(HaveEach(HaveField("Spec.Containers", HaveEach(HaveField("Image", next)))))
			cache.AwaitSettled()
		})
		// The Cache need not roll again with the operators that follow.
		cache.Edit("image: " + next)
	})

	It("installs by kustomize", func() {
		helm("uninstall", "setcache", "--wait", "--cascade", "foreground")
		testbed.Run("kubectl", "wait", "--namespace", testbed.OperatorNamespace, "--for=delete", "--timeout=2m", "deployment/"+testbed.OperatorDeployment)
		objects := testbed.Run("kubectl", "kustomize", testbed.Path("config/default"))
		apply := testbed.Command("kubectl", "apply", "--filename", "-")
		apply.Stdin = strings.NewReader(strings.ReplaceAll(objects, "localhost/setcache:dev", testbed.Image()))
		made := testbed.Output(apply)
		// The CRD and the namespace stay, as they were there before.
		removal := []string{"delete", "--namespace", testbed.OperatorNamespace, "--cascade=foreground"}
		for line := range strings.Lines(made) {
			if object, ok := strings.CutSuffix(strings.TrimSpace(line), " created"); ok {
				removal = append(removal, object)
			}
		}
		defer testbed.Run("kubectl", removal...)
		takesAnEdit("FIFO")
	})

	It("installs from a package, confined to one namespace", func() {
		helm("install", "setcache", chart, "--values", values, "--set", "namespaces={"+cache.Namespace+"}", "--wait")
		takesAnEdit("MRU")
		Expect(testbed.Run("kubectl", "logs", "--namespace", testbed.OperatorNamespace, "deployment/"+testbed.OperatorDeployment)).
			NotTo(ContainSubstring("forbidden"))
	})

	AfterAll(func() { helm("upgrade", "--install", "setcache", chart, "--values", values, "--wait") })
})
