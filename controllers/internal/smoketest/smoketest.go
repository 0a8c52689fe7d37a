// Package smoketest is the client that "helm test" runs. It uses a Cache as an
// application would: through its Service, knowing only the binding Secret.
package smoketest

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/setcache/setcache/api/admin"
)

const (
	// keys is enough for every node of a small Cache to own some.
	keys     = 32
	patience = 3 * time.Minute
)

// Run writes entries and reads them back, as soon as the Cache is up. The
// folder holds the binding Secret of a Cache without TLS.
func Run(ctx context.Context, binding string) error {
	host, err := os.ReadFile(filepath.Join(binding, "host"))
	if err != nil {
		return err
	}
	password, err := os.ReadFile(filepath.Join(binding, "password"))
	if err != nil {
		return err
	}
	c := client{"http://" + net.JoinHostPort(string(host), strconv.Itoa(admin.HTTPPort)), string(password)}

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		err := c.roundTrips(ctx)
		if err == nil {
			fmt.Printf("Wrote and read %d entries through %s.\n", keys, c.url)
			return nil
		}
		fmt.Println("Not yet:", err)
		select {
		case <-ctx.Done():
			return fmt.Errorf("the Cache did not serve within %s; its conditions say why: %w", patience, err)
		case <-time.After(time.Second):
		}
	}
}

type client struct{ url, password string }

func (c client) roundTrips(ctx context.Context) error {
	for i := range keys {
		key, want := fmt.Sprint("smoke-test:", i), fmt.Sprint("value ", i)
		if _, err := c.call(ctx, http.MethodPut, key, want); err != nil {
			return err
		}
		got, err := c.call(ctx, http.MethodGet, key, "")
		if err != nil {
			return err
		}
		if got != want {
			return fmt.Errorf("%s is %q after %q was written", key, got, want)
		}
	}
	return nil
}

func (c client) call(ctx context.Context, method, key, body string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.url+"/v1/keys/"+key, strings.NewReader(body))
	if err != nil {
		return "", err
	}
	request.SetBasicAuth("default", c.password)
	response, err := (&http.Client{Timeout: 5 * time.Second}).Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode >= http.StatusMultipleChoices {
		err = fmt.Errorf("%s %s: %s: %s", method, key, response.Status, answer)
	}
	return string(answer), err
}
