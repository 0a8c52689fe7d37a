package controllers

import (
	"encoding/base64"
	"encoding/json"
	"net/url"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/controllers/internal/keyring"
)

// putSecret creates or replaces a Secret of the user's own from keys and values.
func putSecret(name string, pairs ...string) {
	GinkgoHelper()
	secret := &corev1.Secret{ObjectMeta: named(name)}
	write := func() error { return bed.api.Create(ctx, secret) }
	if exists(secret) {
		write = func() error { return bed.api.Update(ctx, secret) }
	}
	secret.Data = map[string][]byte{}
	for i := 0; i < len(pairs); i += 2 {
		secret.Data[pairs[i]] = []byte(pairs[i+1])
	}
	Expect(write()).To(Succeed())
}

func passwordsOn(node *fakeNode) (passwords []string) {
	for _, password := range node.Credentials().Passwords {
		passwords = append(passwords, string(password))
	}
	return passwords
}

var _ = Describe("The password", func() {
	It("reaches the binding Secret only once every node accepts it, and appears nowhere else", func() {
		const first, second = "first-Zq7", "p@ss:w/rd+ %41?#"
		putSecret("password", "password", first+"\n")
		s := settledCache("{replicas: 2, auth: {secretName: password}}")
		Expect(s.Binding("password")).To(Equal(first))

		s.Node(1).Set(faults{staleSecret: true})
		putSecret("password", "password", second+"\r\n")
		s.Await(configured, failing("Rotating"))
		Eventually(passwordsOn).WithArguments(s.Node(0)).Should(ConsistOf(first, second))
		Eventually(s.Pod).WithArguments(1).Should(HaveField("Annotations", HaveKey(nudgeAnnotation)))
		Consistently(s.Binding).WithArguments("password").Should(Equal(first))

		s.Node(1).Set(faults{})
		Eventually(s.Binding).WithArguments("password").Should(Equal(second))
		Expect(passwordsOn(s.Node(1))).To(ConsistOf(first, second))
		uri, err := url.Parse(s.Binding("uri"))
		Expect(err).NotTo(HaveOccurred())
		Expect(uri.User).To(Equal(url.UserPassword("default", second)))

		public, err := json.Marshal([]any{s.Get(), s.Set(), s.Pod(1), s.Events(), read[corev1.ConfigMap]("shop"), string(operatorLog.Contents())})
		Expect(err).NotTo(HaveOccurred())
		for _, secret := range []string{first, second, base64.StdEncoding.EncodeToString([]byte(first)), "PRIVATE KEY"} {
			Expect(string(public)).NotTo(ContainSubstring(secret))
		}
	})

	It("keeps the Cache closed while its Secret is missing or empty", func() {
		s := settledCache("auth: {disabled: true}")
		Expect(s.Node(0).Credentials().Open).To(BeTrue())
		Expect(s.Binding("uri")).To(Equal("redis://shop." + namespace + ".svc:6379"))

		s.Edit("auth: {disabled: null, secretName: password}")
		s.AwaitFault(ready, "SecretMissing", "spec.auth.secretName names Secret password")
		Eventually(s.Node(0).Credentials).Should(And(HaveField("Open", false), HaveField("Passwords", BeEmpty())))
		putSecret("password", "password", "\n")
		s.AwaitFault(ready, "SecretInvalid", `"password" is missing or empty`)
		putSecret("password", "password", "sesame")
		s.AwaitSettled()

		By("keeping the last password when the Secret goes again")
		remove(read[corev1.Secret]("password"))
		s.Await(configured, failing("SecretMissing"))
		Expect(s.Condition(ready)).To(holding())
		Expect(s.Node(0).Credentials().Open).To(BeFalse())
		Expect(passwordsOn(s.Node(0))).To(ConsistOf("sesame"))
	})

	It("outlives the nodes' Secret while the operator is down, and the pods roll to agree on a new seed", func() {
		s := settledCache("{}")
		password, pods := s.Binding("password"), s.PodUIDs()
		stopOperator()
		remove(read[corev1.Secret]("shop-nodes"))
		startOperator(Options{})
		s.AwaitReplaced(pods)
		Expect(s.Binding("password")).To(Equal(password))
		Expect(passwordsOn(s.Node(0))).To(ConsistOf(password))
	})
})

var _ = Describe("TLS", func() {
	It("turns on live, and the operator keeps in touch with a node that lags behind a new CA", func() {
		s := settledCache("replicas: 2")
		pods := s.PodUIDs()
		s.Edit("tls: {enabled: true}")
		s.AwaitSettled()
		ca := s.Binding("ca.crt")
		Expect(ca).To(HavePrefix("-----BEGIN CERTIFICATE-----"))
		Expect(s.Binding("uri")).To(HavePrefix("rediss://"))

		s.Node(1).Set(faults{staleSecret: true})
		s.Annotate(rotateCAAnnotation + ": now")
		s.Await(configured, failing("Rotating"))
		s.Edit("policy: FIFO")
		Eventually(s.Node(1).Settings).Should(HaveField("Policy", "FIFO"))
		Expect(s.Binding("ca.crt")).To(Equal(ca))

		s.Node(1).Set(faults{})
		Eventually(s.Binding).WithArguments("ca.crt").ShouldNot(ContainSubstring(ca))
		Expect(s.PodUIDs()).To(Equal(pods))
	})

	It("never falls back to plain text, and follows the user's certificate", func() {
		s := createCache("shop", "tls: {secretName: certificate}")
		s.AwaitFault(configured, "SecretMissing", "spec.tls.secretName")
		s.Await(ready, holding())
		Expect(s.Node(0).Credentials().Serving).NotTo(BeNil())

		for range 2 {
			donor, err := keyring.Keyring{}.Next(keyring.Wish{TLS: keyring.Off}, func(string) bool { return true }, time.Now())
			Expect(err).NotTo(HaveOccurred())
			own := donor.Nodes.Admin
			putSecret("certificate", "tls.crt", own.Cert, "tls.key", own.Key, "ca.crt", own.CA)
			Eventually(s.Binding).WithArguments("ca.crt").Should(Equal(own.CA))
			Expect(s.Node(0).Credentials().Serving).To(Equal(&own.KeyPair))
		}
		served := s.Node(0).Credentials().Serving
		putSecret("certificate", "tls.crt", served.Cert, "tls.key", "garbage")
		s.AwaitFault(configured, "SecretInvalid", "tls.key")
		Expect(s.Node(0).Credentials().Serving).To(Equal(served))
	})
})
