package e2e

import (
	"context"
	"crypto/tls"
	"net/http"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/hack/e2e/internal/testbed"
)

var _ = Describe("A Cache with no word on security", Ordered, func() {
	var cache, neighbor *testbed.Cache

	BeforeAll(func(ctx context.Context) {
		cache = testbed.NewCache("{}")
		neighbor = testbed.NewCache("{}")
		Expect(cache.Redis().Set(ctx, "secret", "recipe", 0).Err()).To(Succeed())
	})

	DescribeTable("serves only Redis clients that have its password", func(ctx context.Context, port int) {
		read := func(password string) (string, error) {
			client := redis.NewClient(&redis.Options{Addr: cache.Addr(port), Password: password})
			defer client.Close()
			return client.Get(ctx, "secret").Result()
		}
		Expect(read("")).Error().To(MatchError(HavePrefix("NOAUTH")))
		Expect(read(neighbor.Binding("password"))).Error().To(MatchError(HavePrefix("WRONGPASS")))
		Expect(read(cache.Binding("password"))).To(Equal("recipe"))
	},
		Entry("on the plain port", admin.RESPPort),
		Entry("on the cluster port", admin.ClusterPort),
	)

	It("serves only HTTP clients that have its password", func(ctx context.Context) {
		read := func(password string) (*http.Response, error) {
			request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+cache.Addr(admin.HTTPPort)+"/v1/keys/secret", nil)
			Expect(err).NotTo(HaveOccurred())
			if password != "" {
				request.Header.Set("Authorization", "Bearer "+password)
			}
			return http.DefaultClient.Do(request)
		}
		Expect(read("")).To(HaveHTTPStatus(http.StatusUnauthorized))
		Expect(read(neighbor.Binding("password"))).To(HaveHTTPStatus(http.StatusUnauthorized))
		Expect(read(cache.Binding("password"))).To(HaveHTTPBody("recipe"))
	})

	It("opens its admin port only to its own certificate", func() {
		// The caller always trusts the node, so a refusal can only be the node's.
		call := func(certificate tls.Certificate) (*http.Response, error) {
			config := adminTLS(cache)
			config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil }
			client := http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
			return client.Get("https://" + cache.NodeAddr(0, admin.AdminPort) + admin.StatusPath)
		}
		Expect(call(tls.Certificate{})).Error().To(HaveOccurred())
		Expect(call(adminTLS(neighbor).Certificates[0])).Error().To(HaveOccurred())
		Expect(call(adminTLS(cache).Certificates[0])).To(HaveHTTPStatus(http.StatusOK))
	})
})

func adminTLS(cache *testbed.Cache) *tls.Config {
	GinkgoHelper()
	config, err := cache.Credentials().Admin.TLS()
	Expect(err).NotTo(HaveOccurred())
	return config
}
