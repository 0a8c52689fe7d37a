package e2e

import (
	"fmt"
	"os"
	"path/filepath"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

var _ = Describe("ccache", func() {
	const files = 20

	It("finds a whole build in a three-node Cache the second time", func() {
		cache := testbed.NewCache("replicas: 3")
		remote := fmt.Sprintf("http://%s/v1/keys/ccache|bearer-token=%s|connect-timeout=30000|operation-timeout=30000",
			cache.Addr(admin.HTTPPort), cache.Binding("password"))
		sources := GinkgoT().TempDir()
		for i := range files {
			source := fmt.Appendf(nil, "int f%d(int x) { return x * %d; }\n", i, i)
			Expect(os.WriteFile(filepath.Join(sources, fmt.Sprintf("%d.c", i)), source, 0o600)).To(Succeed())
		}

		// build compiles as a new machine would, with nothing in its local cache.
		build := func() (objects [][]byte, statistics string) {
			local := GinkgoT().TempDir()
			ccache := func(args ...string) string {
				command := testbed.Command("ccache", args...)
				command.Dir = sources
				command.Env = append(os.Environ(), "CCACHE_DIR="+local, "CCACHE_REMOTE_STORAGE="+remote)
				return testbed.Output(command)
			}
			for i := range files {
				output := filepath.Join(local, "output.o")
				ccache("gcc", "-c", fmt.Sprintf("%d.c", i), "-o", output)
				object, err := os.ReadFile(output)
				Expect(err).NotTo(HaveOccurred())
				objects = append(objects, object)
			}
			return objects, ccache("--print-stats")
		}

		compiled, statistics := build()
		Expect(statistics).To(MatchRegexp(`(?m)^cache_miss\t%d$`, files))
		fetched, statistics := build()
		Expect(statistics).To(And(MatchRegexp(`(?m)^cache_miss\t0$`), MatchRegexp(`(?m)^remote_storage_error\t0$`)))
		Expect(fetched).To(Equal(compiled))
		for node := range 3 {
			Expect(cache.NodeStatus(node).Store.Hits).NotTo(BeZero(), "the hits on node %d", node)
		}
	})
})
