package e2e

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"path/filepath"
	"strconv"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

// connectAnew makes one new connection from a binding Secret's uri and ca.crt, and uses it.
func connectAnew(ctx context.Context, binding *corev1.Secret, prefix string, round int) error {
	options, err := redis.ParseURL(string(binding.Data["uri"]))
	if err != nil {
		return err
	}
	options.MaxRetries, options.TLSConfig.RootCAs = -1, x509.NewCertPool()
	options.TLSConfig.RootCAs.AppendCertsFromPEM(binding.Data["ca.crt"])
	connection := redis.NewClient(options)
	defer connection.Close()
	return testbed.WriteAndRead(ctx, connection, prefix, round)
}

// rotate runs change until the nodes have new credentials. Meanwhile one client keeps its
// connection, one connects with what it read before, and one follows the binding Secret.
func rotate(cache *testbed.Cache, name string, change func()) {
	GinkgoHelper()
	By("rotating " + name)
	key, before := client.ObjectKey{Namespace: cache.Namespace, Name: cache.Name + "-binding"}, &corev1.Secret{}
	cache.Read(key.Name, before)
	connected, revision := cache.Redis(), cache.Credentials().Revision

	testbed.During(func() {
		change()
		Eventually(cache.Credentials).ShouldNot(HaveField("Revision", revision))
		for node := range len(cache.Pods()) {
			Eventually(cache.NodeStatus).WithArguments(node).Should(HaveField("Credentials", cache.Credentials().Revision))
		}
		cache.Await(v1alpha1.ConditionConfigured)
	}, map[string]func(context.Context, int) error{
		"an open connection": func(ctx context.Context, round int) error { return testbed.WriteAndRead(ctx, connected, "open", round) },
		"the old binding":    func(ctx context.Context, round int) error { return connectAnew(ctx, before, "old", round) },
		"the newest binding": func(ctx context.Context, round int) error {
			var newest corev1.Secret
			if err := testbed.Kube.Get(ctx, key, &newest); err != nil {
				return err
			}
			return connectAnew(ctx, &newest, "new", round)
		},
	})
}

// putSecret creates or replaces a Secret of the user's own.
func putSecret(cache *testbed.Cache, name string, sources ...string) {
	GinkgoHelper()
	apply := testbed.Command("kubectl", "apply", "--namespace", cache.Namespace, "--filename=-")
	apply.Stdin = strings.NewReader(cache.Kubectl(append([]string{"create", "secret", "generic", name, "--dry-run=client", "--output=json"}, sources...)...))
	testbed.Output(apply)
}

// ownCA returns a function that issues a certificate as cert-manager would, into the Secret "certificate".
func ownCA(cache *testbed.Cache) (issue func(commonName string)) {
	dir := GinkgoT().TempDir()
	request := func(name, commonName string, args ...string) {
		command := testbed.Command("openssl", append([]string{"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
			"-nodes", "-subj", "/CN=" + commonName, "-keyout", name + ".key", "-out", name + ".crt"}, args...)...)
		command.Dir = dir
		testbed.Output(command)
	}
	request("ca", "own CA")
	return func(commonName string) {
		request("tls", commonName, "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "subjectAltName=DNS:"+cache.Name+"."+cache.Namespace+".svc")
		var sources []string
		for _, file := range []string{"tls.crt", "tls.key", "ca.crt"} {
			sources = append(sources, "--from-file", filepath.Join(dir, file))
		}
		putSecret(cache, "certificate", sources...)
	}
}

func servedName(cache *testbed.Cache, port int) string {
	GinkgoHelper()
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM([]byte(cache.Binding("ca.crt")))
	connection, err := tls.Dial("tcp", net.JoinHostPort(cache.Binding("host"), strconv.Itoa(port)), config)
	Expect(err).NotTo(HaveOccurred())
	defer connection.Close()
	return connection.ConnectionState().PeerCertificates[0].Subject.CommonName
}

var _ = Describe("A rotation under traffic", func() {
	It("replaces the generated password and CAs with no failed request and no restart", func() {
		cache := testbed.NewCache("{replicas: 2, tls: {enabled: true}}")
		processes, password, ca := cache.Processes(), cache.Binding("password"), cache.Binding("ca.crt")

		rotate(cache, "the password", func() { cache.Kubectl("annotate", "setcache", cache.Name, "setcache.dev/rotate-password=1") })
		Eventually(cache.Binding).WithArguments("password").ShouldNot(Equal(password))
		rotate(cache, "the CAs", func() { cache.Kubectl("annotate", "setcache", cache.Name, "setcache.dev/rotate-ca=1") })
		Eventually(cache.Binding).WithArguments("ca.crt").ShouldNot(ContainSubstring(ca))
		Expect(cache.Processes()).To(Equal(processes))

		By("moving slots to a node that has never seen the old CAs")
		cache.Fill(1000)
		edit(cache, "replicas: 3")()
		Expect(cache.Kept(1000)).To(Equal(1000))
	})

	It("follows the user's own password and certificate", func() {
		cache := &testbed.Cache{Namespace: testbed.NewNamespace(), Name: "cache"}
		issue := ownCA(cache)
		issue("first")
		putSecret(cache, "password", "--from-literal=password=first\n")
		cache.Create("{replicas: 2, auth: {secretName: password}, tls: {secretName: certificate}}")
		cache.AwaitSettled()
		processes := cache.Processes()

		const awkward = "p@ss:w/rd+ %41?#"
		rotate(cache, "the password", func() { putSecret(cache, "password", "--from-literal=password="+awkward+"\n") })
		Eventually(cache.Binding).WithArguments("password").Should(Equal(awkward))
		rotate(cache, "the certificate", func() { issue("second") })
		for _, port := range []int{admin.RESPPort, admin.ClusterPort, admin.HTTPPort} {
			Expect(servedName(cache, port)).To(Equal("second"))
		}
		Expect(cache.Processes()).To(Equal(processes))
	})
})
