package charts

import (
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

// may returns "yes" or "no".
func may(user, request string) string {
	output, _ := try("", "kubectl", append([]string{"auth", "can-i", "--as", user}, strings.Fields(request)...)...)
	return strings.TrimSpace(output)
}

var _ = Describe("A release", Ordered, func() {
	const operator = "system:serviceaccount:ops:setcache-operator"
	helm := func(args ...string) string {
		GinkgoHelper()
		return run("helm", append(args, "--namespace", "ops")...)
	}
	schema := func() string { return run("kubectl", "get", "crd/caches.setcache.dev", "-o", "yaml") }

	BeforeAll(func() {
		restrictedNamespace("ops")
		restrictedNamespace("shop")
	})

	It("upgrades the CRD", func() {
		older := GinkgoT().TempDir()
		Expect(os.CopyFS(older, os.DirFS(chart))).To(Succeed())
		file := filepath.Join(older, "generated", "crd.yaml")
		crd, err := os.ReadFile(file)
		Expect(err).NotTo(HaveOccurred())
		Expect(os.WriteFile(file, []byte(strings.ReplaceAll(string(crd), "capacityPerSet:", "olderField:")), 0o600)).To(Succeed())

		helm("install", "setcache", older)
		Expect(schema()).To(ContainSubstring("olderField:"))
		helm("upgrade", "setcache", chart)
		Expect(schema()).To(And(ContainSubstring("capacityPerSet:"), Not(ContainSubstring("olderField:"))))
	})

	It("shows a Cache in its notes that can be applied", func() {
		_, notes, _ := strings.Cut(helm("get", "notes", "setcache"), "<<END\n")
		cache, _, _ := strings.Cut(notes, "END\n")
		Eventually(try).WithArguments(cache, "kubectl", "apply", "-n", "shop", "-f", "-").Should(ContainSubstring("created"))
	})

	It("runs only pods that meet the restricted level", func() {
		objects := helm("template", "other", chart, "--set", "crd.install=false")
		Expect(objects).NotTo(MatchRegexp("runAsUser|runAsGroup|fsGroup"))
		admit(objects)
	})

	It("lets the operator work in every namespace", func() {
		Eventually(may).WithArguments(operator, "watch setcache --all-namespaces").Should(Equal("yes"))
		Eventually(may).WithArguments(operator, "update leases -n ops").Should(Equal("yes"))
		Expect(may(operator, "update leases -n shop")).To(Equal("no"))
	})

	It("can be confined to namespaces, with Roles only", func() {
		helm("upgrade", "setcache", chart, "--set", "namespaces={shop}")
		Expect(run("kubectl", "get", "clusterroles,clusterrolebindings", "-o", "name")).NotTo(ContainSubstring("setcache"))
		Eventually(may).WithArguments(operator, "get secrets -n ops").Should(Equal("no"))
		Eventually(may).WithArguments(operator, "get secrets -n shop").Should(Equal("yes"))
		Expect(helm("get", "manifest", "setcache")).To(ContainSubstring("--namespaces=shop"))
	})

	It("has roles to view and to edit Caches", func() {
		for user, role := range map[string]string{"viewer": "view", "editor": "edit"} {
			run("kubectl", "create", "rolebinding", role, "--role", "setcache-"+role, "--user", user, "-n", "shop")
			Eventually(may).WithArguments(user, "list setcache -n shop").Should(Equal("yes"))
		}
		Expect(may("viewer", "patch setcache -n shop")).To(Equal("no"))
		Expect(may("editor", "patch setcache --subresource scale -n shop")).To(Equal("yes"))
		Expect(may("editor", "patch setcache --subresource status -n shop")).To(Equal("no"))
	})

	It("leaves the Caches when uninstalled, and can be installed again", func() {
		helm("uninstall", "setcache")
		Expect(run("kubectl", "get", "deployments", "-n", "ops", "-o", "name")).To(BeEmpty())
		helm("install", "setcache", chart)
		Expect(run("kubectl", "get", "setcache", "-n", "shop", "-o", "name")).To(Equal("cache.setcache.dev/catalog\n"))
	})
})
