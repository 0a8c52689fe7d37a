// Package charts tests the Helm chart, and the kustomize folders beside it, on a real
// API server. What needs running pods is in hack/e2e.
package charts

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

const chart = "./setcache"

// environment leads every program to the test's API server, and never to the user's.
var environment []string

func TestChart(t *testing.T) {
	RegisterFailHandler(Fail)
	SetDefaultEventuallyTimeout(time.Minute)
	SetDefaultEventuallyPollingInterval(200 * time.Millisecond)
	RunSpecs(t, "The chart")
}

var _ = BeforeSuite(func() {
	env := &envtest.Environment{ControlPlaneStartTimeout: 3 * time.Minute, ControlPlaneStopTimeout: time.Minute}
	Expect(env.Start()).Error().NotTo(HaveOccurred())
	DeferCleanup(env.Stop)

	home := GinkgoT().TempDir()
	kubeconfig := filepath.Join(home, "kubeconfig")
	Expect(os.WriteFile(kubeconfig, env.KubeConfig, 0o600)).To(Succeed())
	GinkgoT().Setenv("PATH", filepath.Dir(env.ControlPlane.KubectlPath)+string(os.PathListSeparator)+os.Getenv("PATH"))
	environment = []string{"HOME=" + home, "KUBECONFIG=" + kubeconfig, "PATH=" + os.Getenv("PATH")}
})

// try runs a program, and returns all that it printed.
func try(input, program string, args ...string) (string, error) {
	command := exec.Command(program, args...)
	command.Env, command.Stdin = environment, strings.NewReader(input)
	output, err := command.CombinedOutput()
	return string(output), err
}

func run(program string, args ...string) string {
	GinkgoHelper()
	output, err := try("", program, args...)
	Expect(err).NotTo(HaveOccurred(), "%s %v: %s", program, args, output)
	return output
}

// admit has the API server check objects, and fail on a warning, such as one of Pod Security.
func admit(objects string) {
	GinkgoHelper()
	output, err := try(objects, "kubectl", "apply", "--dry-run=server", "--warnings-as-errors", "-f", "-")
	Expect(err).NotTo(HaveOccurred(), output)
}

// restrictedNamespace makes a namespace that warns of any pod template below the restricted level.
func restrictedNamespace(name string) {
	GinkgoHelper()
	run("kubectl", "create", "namespace", name)
	run("kubectl", "label", "namespace", name, "pod-security.kubernetes.io/warn=restricted")
	run("kubectl", "create", "serviceaccount", "default", "-n", name)
}
