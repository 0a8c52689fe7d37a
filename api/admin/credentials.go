package admin

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
)

// CredentialsKey is the key of the nodes' Secret that holds the [Credentials]. They are
// one file so that a node never reads half of a rotation.
const CredentialsKey = "credentials.json"

// ServerName is the DNS name in every node's admin certificate. The CA, which signs for
// one Cache alone, is what tells Caches apart.
const ServerName = "setcache-node"

// Credentials are a node's secrets. It rereads them whenever the file changes.
type Credentials struct {
	// Revision changes with every other field, and is no secret. Nodes report it.
	Revision string `json:"revision"`
	// Seed keys the hash that picks an entry's set. A node keeps the one it started with.
	Seed uint64 `json:"seed,string"`

	// Passwords are all accepted. With none, every client is refused unless Open is set.
	Passwords [][]byte `json:"passwords,omitempty"`
	Open      bool     `json:"open,omitempty"`

	// Admin is for the admin port, as its server and as the client of other nodes.
	Admin Identity `json:"admin"`
	// Serving, if present, turns TLS on for new connections to the client ports.
	Serving *KeyPair `json:"serving,omitempty"`
}

// A KeyPair is a certificate chain and its private key, in PEM.
type KeyPair struct {
	Cert string `json:"cert"`
	Key  string `json:"key"`
}

// An Identity is one end of a mutual TLS connection to an admin port.
type Identity struct {
	KeyPair
	// CA holds the certificates to trust, in PEM: two while the CA rotates.
	CA string `json:"ca"`
}

// TLS returns a configuration that works for both ends of the connection.
func (id Identity) TLS() (*tls.Config, error) {
	cert, err := tls.X509KeyPair([]byte(id.Cert), []byte(id.Key))
	if err != nil {
		return nil, fmt.Errorf("admin certificate: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(id.CA)) {
		return nil, errors.New("admin CA: no PEM certificate found")
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{cert},
		ServerName:   ServerName,
		RootCAs:      roots,
		ClientCAs:    roots,
		ClientAuth:   tls.RequireAndVerifyClientCert,
	}, nil
}
