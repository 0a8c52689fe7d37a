package plugin

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/redis/go-redis/v9"
	"github.com/spf13/cobra"

	"github.com/setcache/setcache/api/admin"
)

func (o *options) flush() *cobra.Command {
	var yes bool
	command := &cobra.Command{
		Use:   "flush CACHE",
		Short: "Remove every entry of every database, after asking",
		Args:  arguments(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := o.target(command.Context(), args)
			if err != nil {
				return err
			}
			question := fmt.Sprintf("Remove every entry of %s in namespace %s on %s?", t.cache.Name, t.namespace, t.config.Host)
			if !yes && !confirm(command, question) {
				return errors.New("nothing was removed; --yes skips the question")
			}
			if err := t.flushAll(command.Context()); err != nil {
				return err
			}
			return o.output.print(command.OutOrStdout(), flushed{t.cache.Name})
		},
	}
	command.Flags().BoolVarP(&yes, "yes", "y", false, "Do not ask")
	return command
}

func confirm(command *cobra.Command, question string) bool {
	command.PrintErr(question, " [y/N] ")
	answer, _ := bufio.NewReader(command.InOrStdin()).ReadString('\n')
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes"
}

// flushAll speaks the Redis protocol, since the HTTP API reaches only database 0.
func (t *target) flushAll(ctx context.Context) error {
	password, err := t.password(ctx)
	if err != nil {
		return err
	}
	conn, err := t.dial(ctx, admin.RESPPort)
	if err != nil {
		return err
	}
	const never = -1
	client := redis.NewClient(&redis.Options{
		Dialer:   func(context.Context, string, string) (net.Conn, error) { return conn, nil },
		Password: password, MaxRetries: never, ReadTimeout: cmp.Or(t.config.Timeout, never),
	})
	defer client.Close()
	return client.FlushAll(ctx).Err()
}

// flushed is the result of flush.
type flushed struct {
	Name string `json:"flushed"`
}

func (f flushed) text() string { return "Flushed " + f.Name + ".\n" }
