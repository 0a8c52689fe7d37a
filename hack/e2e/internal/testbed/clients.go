package testbed

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"strconv"
	"time"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"

	"github.com/setcache/setcache/api/admin"
)

// patience is how long one request may take on a machine that is badly overloaded.
const patience = 30 * time.Second

// Binding reads one key of the binding Secret: host, port, password, uri or ca.crt.
func (c *Cache) Binding(key string) string {
	GinkgoHelper()
	var secret corev1.Secret
	c.Read(c.Name+"-binding", &secret)
	return string(secret.Data[key])
}

// Addr returns the address of a port on the Cache's Service.
func (c *Cache) Addr(port int) string {
	GinkgoHelper()
	return net.JoinHostPort(c.Binding("host"), strconv.Itoa(port))
}

// Redis returns a client of the Cache's Service.
func (c *Cache) Redis() *redis.Client {
	GinkgoHelper()
	return c.RedisAt(c.Addr(admin.RESPPort))
}

// RedisAt returns a client of any address that connects as the binding Secret
// says. It never retries, so that a spec sees every error.
func (c *Cache) RedisAt(addr string) *redis.Client {
	GinkgoHelper()
	options := &redis.Options{Addr: addr, Password: c.Binding("password"), MaxRetries: -1, DialTimeout: patience, ReadTimeout: patience}
	if ca := c.Binding("ca.crt"); ca != "" {
		options.TLSConfig = &tls.Config{ServerName: c.Binding("host"), RootCAs: x509.NewCertPool()}
		options.TLSConfig.RootCAs.AppendCertsFromPEM([]byte(ca))
	}
	client := redis.NewClient(options)
	DeferCleanup(func() { client.Close() })
	return client
}

// Fill writes n entries, for [Cache.Kept] to look for later.
func (c *Cache) Fill(n int) {
	GinkgoHelper()
	c.eachEntry(n, func(ctx context.Context, batch redis.Pipeliner, key string) { batch.Set(ctx, key, "value of "+key, 0) })
}

// Kept counts how many of the n entries that [Cache.Fill] wrote are still there.
func (c *Cache) Kept(n int) (kept int) {
	GinkgoHelper()
	for _, reply := range c.eachEntry(n, func(ctx context.Context, batch redis.Pipeliner, key string) { batch.Get(ctx, key) }) {
		if reply.Err() == nil {
			Expect(reply.(*redis.StringCmd).Val()).To(Equal(fmt.Sprint("value of ", reply.Args()[1])))
			kept++
		}
	}
	return kept
}

// eachEntry sends one command for each entry. None may fail, but a read may miss.
func (c *Cache) eachEntry(n int, queue func(ctx context.Context, batch redis.Pipeliner, key string)) (replies []redis.Cmder) {
	GinkgoHelper()
	ctx, batch := context.Background(), c.Redis().Pipeline()
	for i := range n {
		queue(ctx, batch, fmt.Sprint("entry:", i))
		if batch.Len() == 1000 || i == n-1 {
			sent, _ := batch.Exec(ctx) // each reply has its own error
			replies = append(replies, sent...)
		}
	}
	for _, reply := range replies {
		Expect(reply.Err()).To(Or(Succeed(), MatchError(redis.Nil)))
	}
	return replies
}

// Reach reports whether anything accepts connections at addr.
func Reach(addr string) error {
	conn, err := net.DialTimeout("tcp", addr, time.Second)
	if err != nil {
		return err
	}
	return conn.Close()
}
