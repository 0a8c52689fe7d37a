package plugin

import (
	"context"
	"fmt"
	"io"
	"net"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/resources"
)

func (o *options) connect() *cobra.Command {
	var localPort uint16
	var overHTTP bool
	command := &cobra.Command{
		Use:   "connect [CACHE]",
		Short: "Open a local port for any Redis or HTTP client",
		Long: "Open a local port for any Redis or HTTP client, until interrupted.\n\n" +
			"Each connection goes to a node that is ready at that moment, so the port outlives a rollout.\n" +
			"Clients need the Cache's password, but no TLS.",
		Args: arguments(0, 1),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := o.target(command.Context(), args)
			if err != nil {
				return err
			}
			if _, err := t.readyPod(command.Context()); err != nil {
				return err
			}
			listener, err := net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(int(localPort))))
			if err != nil {
				return fmt.Errorf("%w: choose another --port", err)
			}
			defer listener.Close()
			scheme, port := "redis", admin.RESPPort
			if overHTTP {
				scheme, port = "http", admin.HTTPPort
			}
			if err := o.output.print(command.OutOrStdout(), o.opening(t, scheme+"://"+listener.Addr().String())); err != nil {
				return err
			}
			return t.serve(command, listener, port)
		},
	}
	command.Flags().Uint16VarP(&localPort, "port", "p", 0, "The local port (default: any free one)")
	command.Flags().BoolVar(&overHTTP, "http", false, "Serve the HTTP API in place of the Redis protocol")
	return command
}

// An opening is the result of connect.
type opening struct {
	URI string `json:"uri"`
	// Secret holds the password, if clients need one.
	Secret string `json:"secret,omitempty"`

	flags string
}

func (o *options) opening(t *target, uri string) opening {
	if !t.cache.Spec.Auth.IsEnabled() {
		return opening{URI: uri}
	}
	return opening{uri, resources.BindingName(t.cache), o.flagsFor(t)}
}

func (o opening) text() string {
	text := "Listening on " + o.URI + " until interrupted.\n"
	if o.Secret != "" {
		text += fmt.Sprintf("The password: kubectl get secret/%s %s -o jsonpath='{.data.password}' | base64 -d\n", o.Secret, o.flags)
	}
	return text
}

func (t *target) serve(command *cobra.Command, listener net.Listener, port int) error {
	for {
		client, err := listener.Accept()
		if err != nil {
			return err
		}
		go func() {
			if err := t.relay(command.Context(), client, port); err != nil {
				command.PrintErrln("error:", err)
			}
		}()
	}
}

// relay gives a client a tunnel of its own, since one reset connection ends all in a tunnel.
func (t *target) relay(ctx context.Context, client net.Conn, port int) error {
	defer client.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	node, err := t.dial(ctx, port)
	if err != nil {
		return err
	}
	defer node.Close()
	go func() {
		// A client that has finished sending may still wait for replies.
		_, _ = io.Copy(node, client)
		_ = node.(interface{ CloseWrite() error }).CloseWrite()
	}()
	_, _ = io.Copy(client, node)
	return nil
}
