package manifest_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"golang.org/x/text/encoding/unicode"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/cachenode/internal/manifest"
)

const testdata = "../../../api/v1alpha1/testdata/"

func must[T any](value T, err error) T {
	GinkgoHelper()
	Expect(err).NotTo(HaveOccurred())
	return value
}

// files makes a table entry of each manifest in a folder.
func files(dir string) (entries []TableEntry) {
	for _, path := range must(filepath.Glob(dir + "/*.yaml")) {
		if name := filepath.Base(path); name != "kustomization.yaml" {
			entries = append(entries, Entry(name, path))
		}
	}
	Expect(entries).NotTo(BeEmpty())
	return entries
}

// acceptedByBoth returns the spec that kubectl and Parse agree on.
func acceptedByBoth(path string) v1alpha1.CacheSpec {
	GinkgoHelper()
	parsed := must(manifest.Parse(must(os.ReadFile(path))))
	Expect(parsed.Spec).To(BeComparableTo(must(applyFile(path)).Spec))
	return parsed.Spec
}

var _ = Describe("kubectl and Parse", func() {
	DescribeTable("accept, with the same defaults", func(path string) { acceptedByBoth(path) },
		files(testdata+"accept"), files("../../../config/samples"))

	DescribeTable("refuse, and name the cause of", func(path string) {
		data := must(os.ReadFile(path))
		cause := string(regexp.MustCompile(`# The refusal mentions: (.+)`).FindSubmatch(data)[1])
		// The file's name is also the Cache's, and must not pass for the cause.
		name := strings.TrimSuffix(filepath.Base(path), ".yaml")
		mentionCause := MatchError(func(err error) bool {
			return strings.Contains(strings.ReplaceAll(err.Error(), name, ""), cause)
		}, "mentions "+cause)
		_, byServer := applyFile(path)
		_, byParse := manifest.Parse(data)
		GinkgoWriter.Printf("kubectl: %vParse: %v\n", byServer, byParse)
		Expect(byServer).To(mentionCause)
		Expect(byParse).To(mentionCause)
	}, files(testdata+"refuse"))

	const (
		asYAML = "apiVersion: setcache.dev/v1alpha1\nkind: Cache\nmetadata:\n  name: saved\nspec:\n  sets: 7\n"
		asJSON = `{"apiVersion": "setcache.dev/v1alpha1", "kind": "Cache", "metadata": {"name": "saved"}, "spec": {"sets": 7.0}}`
		other  = "apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: other\n"
	)
	inUTF16 := func(order unicode.Endianness, text string) string {
		return must(unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text))
	}
	DescribeTable("read a manifest saved", func(text string) {
		path := filepath.Join(GinkgoT().TempDir(), "cache.yaml")
		Expect(os.WriteFile(path, []byte(text), 0o600)).To(Succeed())
		Expect(acceptedByBoth(path).Sets).To(BeEquivalentTo(7))
	},
		Entry("with a byte-order mark", "\ufeff"+asYAML),
		Entry("by PowerShell", inUTF16(unicode.LittleEndian, strings.ReplaceAll(other+"---\n"+asYAML, "\n", "\r\n"))),
		Entry("as big-endian JSON", inUTF16(unicode.BigEndian, asJSON)),
		Entry("with a comment in a legacy code page", "# caf\xe9\n"+asYAML),
		Entry("among other and empty documents", "---\n# nothing\n---\n"+other+"---\n"+asYAML+"---\n"),
		Entry("in a list", `{"apiVersion": "v1", "kind": "List", "items": [`+asJSON+`]}`),
		Entry("with a key twice", strings.Replace(asYAML, "  sets", "  sets: 3\n  sets", 1)),
	)

	It("read what kubectl get prints", func() {
		must(run("apply", "-f", testdata+"accept/full.yaml"))
		DeferCleanup(func() { must(run("delete", "setcache/full")) })
		cache := must(manifest.Parse(must(run("get", "setcache", "-o", "yaml", "--show-managed-fields"))))
		Expect(cache.Spec.CapacityPerSet).To(HaveValue(BeEquivalentTo(4096)))
	})
})

var _ = Describe("A stored Cache", Ordered, func() {
	BeforeAll(func() {
		must(run("apply", "-f", testdata+"accept/no-spec.yaml"))
		DeferCleanup(func() { must(run("delete", "setcache/no-spec")) })
	})

	It("scales, though it was made without a spec", func() {
		must(run("scale", "setcache/no-spec", "--replicas=3"))
		Expect(run("get", "setcache/no-spec")).To(MatchRegexp(`no-spec +3 +0 +LRU +128Mi`))
		Expect(run("scale", "setcache/no-spec", "--replicas=129")).Error().To(MatchError(ContainSubstring("128")))
	})

	It("takes no status that the operator could not decode", func() {
		setTime := func(time string) ([]byte, error) {
			return run("patch", "setcache/no-spec", "--subresource=status", "--type=merge", "-p", `{"status": {"conditions": [
				{"type": "Ready", "status": "True", "reason": "Up", "message": "", "lastTransitionTime": "`+time+`"}]}}`)
		}
		Expect(setTime("2030-01-02T03:04:05Z")).Error().NotTo(HaveOccurred())
		Expect(setTime("2030-01-02t03:04:05z")).Error().To(MatchError(ContainSubstring("lastTransitionTime")))
	})
})
