package controllers

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setcache/setcache/api/v1alpha1"
)

// quietSpell is how long a settled operator is watched for writes. Each node is called in that time.
const quietSpell = 15 * time.Second

// BenchmarkCaches runs the operator's binary, in a process of its own, against many
// one-node Caches with fake pods. One iteration is a whole run: pass -benchtime 1x.
func BenchmarkCaches(b *testing.B) {
	log.SetLogger(logr.Discard())
	program := filepath.Join(b.TempDir(), "operator")
	if output, err := exec.Command("go", "build", "-o", program, "./cmd/operator").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	for _, count := range []int{50, 500} {
		b.Run(strconv.Itoa(count), func(b *testing.B) { newScaleRun(b, program).measure(count) })
	}
}

type scaleRun struct {
	*WithT
	*testbed
	b           *testing.B
	ctx         context.Context
	process     *os.Process
	metricsAddr string
}

func newScaleRun(b *testing.B, program string) *scaleRun {
	r := &scaleRun{WithT: NewWithT(b), b: b, ctx: b.Context()}
	r.SetDefaultEventuallyTimeout(15 * time.Minute)
	var err error
	r.testbed, err = startTestbed(r.ctx)
	r.Expect(err).NotTo(HaveOccurred())
	b.Cleanup(func() { r.Expect(r.environment.Stop()).To(Succeed()) })

	kubeconfig := filepath.Join(b.TempDir(), "kubeconfig")
	text, err := r.operator.KubeConfig()
	r.Expect(err).NotTo(HaveOccurred())
	r.Expect(os.WriteFile(kubeconfig, text, 0o600)).To(Succeed())
	r.metricsAddr = fmt.Sprintf("127.%d.255.1:9090", r.cluster.addresses.Load()>>16)
	command := exec.CommandContext(r.ctx, program, "--kubeconfig", kubeconfig, "--node-image", testImage, "--health-addr=", "--metrics-addr", r.metricsAddr)
	r.Expect(command.Start()).To(Succeed())
	b.Cleanup(func() { _ = command.Wait() })
	r.process = command.Process
	return r
}

func (r *scaleRun) measure(count int) {
	r.Expect(r.api.Create(r.ctx, &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: "many"}})).To(Succeed())
	start := time.Now()
	for i := range count {
		r.Expect(r.api.Create(r.ctx, r.cache(i))).To(Succeed())
	}
	r.Eventually(r.trueConditions).WithPolling(time.Second).Should(Equal(3 * count))
	r.b.ReportMetric(time.Since(start).Seconds(), "s-to-settle")
	r.b.ReportMetric(r.metric(`process_cpu_seconds_total`), "cpu-s")

	r.Eventually(r.writesIn).WithArguments(time.Second).Should(BeZero()) // The last Events are on their way.
	r.b.ReportMetric(r.writesIn(quietSpell), "writes-at-rest")
	r.b.ReportMetric(r.reload(0).Seconds()*1000, "ms-to-reload")
	for i := 1; i < count/2; i++ {
		r.cluster.Node(client.ObjectKeyFromObject(r.cache(i)), 0).Set(faults{hung: true})
		r.edit(i)
	}
	r.Eventually(r.metric).WithArguments(`workqueue_depth\{.*\}`).WithPolling(100 * time.Millisecond).Should(BeZero())
	r.b.ReportMetric(r.reload(count-1).Seconds()*1000, "ms-to-reload-with-half-hung")
	r.b.ReportMetric(r.peakMiB(), "peak-MiB")
	r.b.ReportMetric(0, "ns/op")
}

func (r *scaleRun) cache(i int) *v1alpha1.Cache {
	return &v1alpha1.Cache{ObjectMeta: metav1.ObjectMeta{Namespace: "many", Name: fmt.Sprint("cache", i)}}
}

func (r *scaleRun) edit(i int) *v1alpha1.Cache {
	cache := r.cache(i)
	r.Expect(r.api.Patch(r.ctx, cache, client.RawPatch("application/merge-patch+json", []byte(`{"spec":{"policy":"FIFO"}}`)))).To(Succeed())
	return cache
}

// reload returns how soon Configured follows an edit.
func (r *scaleRun) reload(i int) time.Duration {
	start, cache := time.Now(), r.edit(i)
	r.Eventually(func() bool {
		return r.api.Get(r.ctx, client.ObjectKeyFromObject(cache), cache) == nil &&
			cache.Status.ObservedGeneration == cache.Generation && meta.IsStatusConditionTrue(cache.Status.Conditions, configured)
	}).WithPolling(5 * time.Millisecond).Should(BeTrue())
	return time.Since(start)
}

func (r *scaleRun) trueConditions() int { return int(r.metric(`setcache_operator_condition\{.*\}`)) }

func (r *scaleRun) writesIn(spell time.Duration) float64 {
	const writes = `rest_client_requests_total\{.*method="(?:POST|PUT|PATCH|DELETE)".*\}`
	before := r.metric(writes)
	r.Expect(before).NotTo(BeZero(), "the operator does not count its requests")
	time.Sleep(spell)
	return r.metric(writes) - before
}

// metric sums the operator's samples whose name and labels match a pattern.
func (r *scaleRun) metric(pattern string) (sum float64) {
	response, err := http.Get("http://" + r.metricsAddr + "/metrics")
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	sample := regexp.MustCompile("^" + pattern + " (.+)$")
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if match := sample.FindStringSubmatch(lines.Text()); match != nil {
			value, _ := strconv.ParseFloat(match[1], 64)
			sum += value
		}
	}
	return sum
}

func (r *scaleRun) peakMiB() float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.process.Pid))
	r.Expect(err).NotTo(HaveOccurred())
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kibibytes, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	r.Expect(err).NotTo(HaveOccurred())
	return kibibytes / 1024
}
