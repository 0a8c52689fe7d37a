package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

// manifests returns a table entry for each file in one folder of the API's test data.
func manifests(folder string) []TableEntry {
	files, err := filepath.Glob(testbed.Path("api/v1alpha1/testdata/" + folder + "/*.yaml"))
	Expect(err).NotTo(HaveOccurred())
	Expect(files).NotTo(BeEmpty())
	var entries []TableEntry
	for _, file := range files {
		entries = append(entries, Entry(filepath.Base(file), file))
	}
	return entries
}

// loneAddr returns a loopback address that no other spec is using.
func loneAddr() string { return fmt.Sprintf("127.0.1.%d:6379", GinkgoParallelProcess()) }

// loneNode prepares a node that runs a manifest with no Kubernetes.
func loneNode(manifest string) *exec.Cmd {
	return testbed.Command("cachenode", "--config", manifest,
		"--resp-addr", loneAddr(), "--cluster-addr=", "--http-addr=", "--metrics-addr=")
}

// settingsOf returns what a client can see of a node's settings: its limits, its
// policy, and the lifetime that it gives a new entry, to the minute.
func settingsOf(ctx context.Context, client *redis.Client) map[string]string {
	GinkgoHelper()
	Expect(client.Set(ctx, "greeting", "hello", 0).Err()).To(Succeed())
	Expect(client.Get(ctx, "greeting").Result()).To(Equal("hello"))
	settings, err := client.ConfigGet(ctx, "maxmemory*").Result()
	Expect(err).NotTo(HaveOccurred())
	Expect(settings).To(HaveKey("maxmemory"))
	settings["ttl"] = client.TTL(ctx, "greeting").Val().Round(time.Minute).String()
	return settings
}

var _ = Describe("A manifest as people type it", func() {
	DescribeTable("becomes a working Cache, and a lone node with the same settings", func(ctx context.Context, file string) {
		cache := &testbed.Cache{Namespace: testbed.NewNamespace()}
		cache.Name = cache.Kubectl("apply", "--filename", file, "--output=jsonpath={.metadata.name}")

		node := loneNode(file)
		node.Stderr = GinkgoWriter
		Expect(node.Start()).To(Succeed())
		DeferCleanup(func() {
			Expect(node.Process.Signal(os.Interrupt)).To(Succeed())
			Expect(node.Wait()).To(Succeed())
		})

		cache.AwaitSettled()
		Eventually(testbed.Reach).WithArguments(loneAddr()).Should(Succeed())
		lone := redis.NewClient(&redis.Options{Addr: loneAddr()})
		defer lone.Close()
		Expect(settingsOf(ctx, lone)).To(Equal(settingsOf(ctx, cache.Redis())))
	}, manifests("accept"))

	DescribeTable("is refused with its cause, at apply and by a lone node", func(file string) {
		text, err := os.ReadFile(file)
		Expect(err).NotTo(HaveOccurred())
		heading, _, _ := strings.Cut(string(text), "\n")
		cause, ok := strings.CutPrefix(heading, "# The refusal mentions: ")
		Expect(ok).To(BeTrue(), "the file's first line names the cause")

		for _, command := range []*exec.Cmd{testbed.Command("kubectl", "apply", "--filename", file), loneNode(file)} {
			output, err := command.CombinedOutput()
			Expect(err).To(HaveOccurred(), "%s accepted it", command)
			// The file's name, which the message may repeat, often holds the cause too.
			name := strings.TrimSuffix(filepath.Base(file), ".yaml")
			Expect(strings.NewReplacer(file, "", name, "").Replace(string(output))).To(ContainSubstring(cause))
		}
	}, manifests("refuse"))
})
