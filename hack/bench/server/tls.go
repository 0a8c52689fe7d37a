package main

import (
	"encoding/json"
	"errors"
	"os"

	"github.com/setcache/setcache/api/admin"
)

func (b *bench) setcacheTLS(maxBytes int64) (*server, error) {
	s, identity, err := b.newTLSServer("setcache")
	if err != nil {
		return nil, err
	}
	path := s.file(admin.CredentialsKey)
	credentials, err := json.Marshal(admin.Credentials{Revision: "1", Seed: 1, Open: true, Admin: identity, Serving: &identity.KeyPair})
	if err := errors.Join(err, os.WriteFile(path, credentials, 0o600)); err != nil {
		return nil, err
	}
	return s, b.startNode(s, b.cores.server, maxBytes, "", "--credentials", path)
}

func (b *bench) redisTLS(maxBytes int64) (*server, error) {
	s, identity, err := b.newTLSServer("redis")
	if err != nil {
		return nil, err
	}
	path := s.file("identity.pem")
	if err := os.WriteFile(path, []byte(identity.Cert+identity.Key), 0o600); err != nil {
		return nil, err
	}
	return s, b.startRedis(s, b.cores.server, maxBytes, "--port", "0", "--tls-port", s.port, "--tls-cert-file", path, "--tls-key-file", path, "--tls-auth-clients", "no")
}

// newTLSServer returns a server whose clients trust the identity.
func (b *bench) newTLSServer(name string) (*server, admin.Identity, error) {
	s, serverErr := b.newServer(name)
	identity, err := newIdentity()
	if err = errors.Join(serverErr, err); err == nil {
		s.tls, err = identity.TLS()
	}
	return s, identity, err
}
