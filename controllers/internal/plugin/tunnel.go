package plugin

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"strconv"

	"k8s.io/client-go/tools/portforward"
	"k8s.io/client-go/transport/spdy"
	"k8s.io/streaming/pkg/httpstream"
)

const loopback = "127.0.0.1"

// tunnel returns a local address that leads to a port of a pod until ctx ends.
func (c *cluster) tunnel(ctx context.Context, pod string, port int) (string, error) {
	dialer, err := c.dialer(pod)
	if err != nil {
		return "", err
	}
	ready, failed := make(chan struct{}), make(chan error, 1)
	forwarder, err := portforward.NewOnAddressesForStreamingWithContext(ctx, dialer,
		[]string{loopback}, []string{fmt.Sprint("0:", port)}, ready, nil, nil)
	if err != nil {
		return "", err
	}
	go func() { failed <- forwarder.ForwardPorts() }()
	select {
	case <-ready:
	case <-ctx.Done():
		return "", fmt.Errorf("port-forward to %s: %w", pod, ctx.Err())
	case err := <-failed:
		return "", fmt.Errorf("port-forward to %s: %w", pod, cmp.Or(err, ctx.Err()))
	}
	ports, err := forwarder.GetPorts()
	if err != nil {
		return "", err
	}
	return net.JoinHostPort(loopback, strconv.Itoa(int(ports[0].Local))), nil
}

// dialer tries WebSockets, which pass through proxies, and then SPDY, which every API server speaks.
func (c *cluster) dialer(pod string) (httpstream.Dialer, error) {
	url := c.core.RESTClient().Post().Namespace(c.namespace).Resource("pods").Name(pod).SubResource("portforward").URL()
	overWebSocket, err := portforward.NewSPDYOverWebsocketDialerForStreaming(url, c.config)
	if err != nil {
		return nil, err
	}
	transport, upgrader, err := spdy.RoundTripperFor(c.config)
	if err != nil {
		return nil, err
	}
	overSPDY := spdy.NewDialerForStreaming(upgrader, &http.Client{Transport: transport}, http.MethodPost, url)
	return portforward.NewFallbackDialerForStreaming(overWebSocket, overSPDY, func(err error) bool {
		return httpstream.IsUpgradeFailure(err) || httpstream.IsHTTPSProxyError(err)
	}), nil
}

// dial connects to a client port of any ready node, with TLS if the Cache asks
// for it. The connection lasts until ctx ends.
func (t *target) dial(ctx context.Context, port int) (net.Conn, error) {
	pod, err := t.readyPod(ctx)
	if err != nil {
		return nil, err
	}
	addr, err := t.tunnel(ctx, pod, port)
	if err != nil {
		return nil, err
	}
	if !t.cache.Spec.TLS.IsEnabled() {
		return new(net.Dialer).DialContext(ctx, "tcp", addr)
	}
	// The API server vouches for the pod at the tunnel's end. A user's own
	// certificate could not: it may bear any name, and come without its CA.
	dialer := tls.Dialer{Config: &tls.Config{InsecureSkipVerify: true}}
	return dialer.DialContext(ctx, "tcp", addr)
}
