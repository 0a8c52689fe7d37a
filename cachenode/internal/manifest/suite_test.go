package manifest_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/util/json"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/setcache/setcache/api/v1alpha1"
)

const (
	crdFile    = "../../../config/crd/bases/setcache.dev_caches.yaml"
	cachesPath = "/apis/setcache.dev/v1alpha1/namespaces/default/caches"
	patience   = 3 * time.Minute
)

var (
	apiServer rest.Interface
	kubectl   []string // the program and its flags
)

func TestAgainstAPIServer(t *testing.T) {
	RegisterFailHandler(Fail)
	RunSpecs(t, "Manifests")
}

var _ = BeforeSuite(func() {
	env := &envtest.Environment{ControlPlaneStartTimeout: patience, ControlPlaneStopTimeout: patience}
	config, err := env.Start()
	Expect(err).NotTo(HaveOccurred())
	DeferCleanup(env.Stop)
	apiServer = discovery.NewDiscoveryClientForConfigOrDie(config).RESTClient()
	dir := GinkgoT().TempDir()
	Expect(os.WriteFile(filepath.Join(dir, "kubeconfig"), env.KubeConfig, 0o600)).To(Succeed())
	kubectl = []string{env.ControlPlane.KubectlPath, "--kubeconfig", filepath.Join(dir, "kubeconfig"), "--cache-dir", dir}

	By("installing the CRD with a client-side apply, which limits its size")
	Expect(run("apply", "-f", crdFile)).Error().NotTo(HaveOccurred())
	Eventually(func() ([]byte, error) { return run("explain", "setcache.spec.ttl") }, patience, "200ms").
		Should(ContainSubstring("1h30m"))
})

// run runs kubectl, and returns what it printed or its complaint.
func run(args ...string) ([]byte, error) {
	out, err := exec.Command(kubectl[0], slices.Concat(kubectl[1:], args)...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return nil, errors.New(string(exit.Stderr))
	}
	return out, err
}

// applyFile returns the Cache that "kubectl apply" would make of a file.
func applyFile(path string) (*v1alpha1.Cache, error) {
	GinkgoHelper()
	out, err := run("apply", "--dry-run=server", "-f", path, "-o", "json")
	if err != nil {
		return nil, err
	}
	var list v1alpha1.CacheList
	Expect(json.Unmarshal(out, &list)).To(Succeed())
	for _, item := range list.Items {
		if item.Kind == v1alpha1.Kind {
			return &item, nil
		}
	}
	return decoded(out), nil
}

// post returns the Cache that the API server would make of a JSON document.
func post(ctx context.Context, document []byte) (*v1alpha1.Cache, error) {
	GinkgoHelper()
	result := apiServer.Post().AbsPath(cachesPath).Param("dryRun", "All").Param("fieldValidation", "Strict").
		SetHeader("Content-Type", "application/json").Body(bytes.NewReader(document)).Do(ctx)
	if err := result.Error(); err != nil {
		return nil, err
	}
	out, _ := result.Raw()
	return decoded(out), nil
}

// decoded checks that the operator could use what the API server admitted.
func decoded(admitted []byte) *v1alpha1.Cache {
	GinkgoHelper()
	var cache v1alpha1.Cache
	Expect(json.Unmarshal(admitted, &cache)).To(Succeed(), "decoding %s", admitted)
	Expect(cache.Settings()).Error().NotTo(HaveOccurred(), "the settings of %s", admitted)
	return &cache
}
