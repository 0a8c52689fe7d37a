package credentials

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/peer"
	"github.com/setcache/setcache/cachenode/internal/raw"
)

func adminTLS(id admin.Identity) (*tls.Config, error) {
	config, err := id.TLS()
	if err != nil {
		return nil, err
	}
	config.NextProtos = []string{peer.Protocol, "http/1.1"}
	// Links are few, long-lived and busy, so they want large records from the start.
	config.DynamicRecordSizingDisabled = true
	// A resumed session would outlive the CA that let it in.
	config.SessionTicketsDisabled = true
	return config, nil
}

func servingTLS(pair *admin.KeyPair) (*tls.Config, error) {
	if pair == nil {
		return nil, nil //nolint:nilnil // no certificate means no TLS
	}
	cert, err := tls.X509KeyPair([]byte(pair.Cert), []byte(pair.Key))
	if err != nil {
		return nil, fmt.Errorf("certificate for clients: %w", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{cert}}, nil
}

// ForClients makes a client port speak TLS whenever the credentials have a certificate for it.
func (h *Holder) ForClients(l net.Listener) net.Listener {
	return &listener{l, func() *tls.Config { return h.current.Load().serving }}
}

// ForAdmin makes the admin port demand this Cache's certificate. It needs a credentials file.
func (h *Holder) ForAdmin(l net.Listener) net.Listener {
	return tls.NewListener(raw.Listener(l), &tls.Config{
		MinVersion:         tls.VersionTLS13,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return h.current.Load().admin, nil },
	})
}

// DialPeer opens a connection for a link to another node's admin port.
func (h *Holder) DialPeer(ctx context.Context, addr string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	secured := tls.Client(raw.Conn(conn), h.current.Load().admin)
	if err := secured.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return secured, nil
}

type listener struct {
	net.Listener
	config func() *tls.Config
}

func (l *listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if config := l.config(); err == nil && config != nil {
		return tls.Server(raw.Conn(conn), config), nil
	}
	return conn, err
}
