package plugin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// filters are the flags of delete, with their parameters in the HTTP API.
var filters = []struct{ flag, parameter, usage string }{
	{"match", "match", "Entries whose key matches this regular expression"},
	{"larger-than", "largerThan", "Entries whose value is longer than this, such as 1Mi"},
	{"older-than", "olderThan", "Entries written before the entry with this key"},
	{"content-type", "contentType", "Entries with this content type"},
}

func (o *options) delete() *cobra.Command {
	command := &cobra.Command{
		Use:     "delete CACHE (KEY... | FILTER...)",
		Short:   "Remove entries by key, or all that meet every filter",
		Example: "  kubectl cache delete catalog item:1 item:2\n  kubectl cache delete catalog --match '^page:' --larger-than 1Mi",
		Args:    arguments(1, math.MaxInt),
		RunE: func(command *cobra.Command, args []string) error {
			filter, err := filterOf(command.Flags())
			if err != nil {
				return err
			}
			if (len(args) > 1) == (len(filter) > 0) {
				return errors.New("give either keys or filters; kubectl cache flush removes everything")
			}
			api, err := o.dataAPI(command.Context(), args)
			if err != nil {
				return err
			}
			var n removal
			if len(filter) > 0 {
				n, err = api.removeMatching(command.Context(), filter)
			} else {
				n, err = api.removeKeys(command.Context(), args[1:])
			}
			if err != nil {
				return err
			}
			return o.output.print(command.OutOrStdout(), n)
		},
	}
	for _, f := range filters {
		command.Flags().String(f.flag, "", f.usage)
	}
	return command
}

func filterOf(flags *pflag.FlagSet) (url.Values, error) {
	filter := url.Values{}
	for _, f := range filters {
		if flag := flags.Lookup(f.flag); flag.Changed {
			// An unset shell variable must not select everything.
			if flag.Value.String() == "" {
				return nil, fmt.Errorf("--%s is empty", f.flag)
			}
			filter.Set(f.parameter, flag.Value.String())
		}
	}
	return filter, nil
}

// A removal is the result of delete.
type removal struct {
	Removed int64 `json:"removed"`
}

func (r removal) text() string {
	if r.Removed == 1 {
		return "Removed 1 entry.\n"
	}
	return fmt.Sprintf("Removed %d entries.\n", r.Removed)
}

func (d *dataAPI) removeMatching(ctx context.Context, filter url.Values) (r removal, err error) {
	answer, err := d.call(ctx, http.MethodDelete, keysPath, filter, message{})
	if err == nil {
		err = json.Unmarshal(answer.body, &r)
	}
	return r, err
}

func (d *dataAPI) removeKeys(ctx context.Context, keys []string) (r removal, err error) {
	for _, key := range keys {
		switch _, err := d.call(ctx, http.MethodDelete, keyPath(key), nil, message{}); {
		case err == nil:
			r.Removed++
		case !errors.Is(err, errMiss):
			return r, fmt.Errorf("delete %q: %w", key, err)
		}
	}
	return r, nil
}
