// Package credentialstest makes credentials for tests.
package credentialstest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net"
	"os"
	"testing"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// Identity returns a new certificate that trusts only itself, for nodes and for loopback.
func Identity(t testing.TB) admin.Identity {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		DNSNames: []string{admin.ServerName}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		t.Fatal(err)
	}
	certPEM := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	keyPEM := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	return admin.Identity{KeyPair: admin.KeyPair{Cert: certPEM, Key: keyPEM}, CA: certPEM}
}

// Write stores credentials as the operator does.
func Write(t testing.TB, path string, credentials *admin.Credentials) {
	t.Helper()
	text, err := json.Marshal(credentials)
	if err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}
