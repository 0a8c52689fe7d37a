package cachenode

import (
	"context"
	"fmt"
	"net"
	"net/netip"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/cachenode/internal/admin"
	"github.com/setcache/setcache/cachenode/internal/filewatch"
	"github.com/setcache/setcache/cachenode/internal/settings"
	"github.com/setcache/setcache/cachenode/internal/shard"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// runAlone serves all slots, with no Kubernetes.
func (n *node) runAlone(ctx context.Context) error {
	config, err := readConfig(n.flags.config)
	if err != nil {
		return err
	}
	options := settings.Options{Store: store.Options{Seed: n.credentials.Seed(), Policies: n.policies}, Log: n.log}
	if n.settings, err = settings.Start(config.settings, options); err != nil {
		return fmt.Errorf("%s: %w", n.flags.config, err)
	}
	n.shard = shard.Alone(n.settings.Store(), n.log)
	n.started.Store(true)
	n.warnIfExposed(&config.cache.Spec)

	adminServer, err := n.serveAdmin()
	if err != nil {
		return err
	}
	_ = adminServer.Start(func() (*admin.Node, error) { return &admin.Node{Settings: n.settings, Shard: n.shard}, nil })
	if err := n.serveClients(); err != nil {
		return err
	}
	ready := make(chan struct{})
	close(ready)
	if err := n.serveProbes(ready); err != nil {
		return err
	}
	if n.flags.config != "" {
		n.background.Go(func() { filewatch.Follow(n.life, n.flags.config, config.text, n.log, n.reload) })
	}
	return n.await(ctx)
}

// reload puts a changed manifest in force.
func (n *node) reload(text []byte) error {
	config, err := parseConfig(text)
	if err == nil {
		config.settings.Generation = n.settings.Newest() + 1
		n.settings.Offer(config.settings)
	}
	return err
}

// warnIfExposed says so if the node is more open than its user may think.
func (n *node) warnIfExposed(spec *v1alpha1.CacheSpec) {
	if n.flags.credentials == "" && spec.TLS.IsEnabled() {
		n.log.Warn("spec.tls needs the operator: this node serves without TLS")
	}
	if n.credentials.Passwords().Required() {
		return
	}
	if spec.Auth != nil && spec.Auth.SecretName != "" {
		n.log.Warn("spec.auth.secretName needs the operator: use --password-file to ask for a password")
	}
	for _, addr := range []string{n.flags.respAddr, n.flags.clusterAddr, n.flags.httpAddr} {
		host, _, err := net.SplitHostPort(addr)
		if ip, _ := netip.ParseAddr(host); err == nil && host != "localhost" && !ip.IsLoopback() {
			n.log.Warn("anyone who can reach this address can use the cache: set --password-file", "address", addr)
		}
	}
}
