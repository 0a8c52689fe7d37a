package plugin

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"

	"github.com/setcache/setcache/api/admin"
)

var errMiss = errors.New("no such key")

// A dataAPI calls the HTTP API of one Cache, over one tunnel.
type dataAPI struct {
	client   http.Client
	password string
}

// dataAPI returns a client of the Cache that the first argument names. It works until ctx ends.
func (o *options) dataAPI(ctx context.Context, args []string) (*dataAPI, error) {
	t, err := o.target(ctx, args)
	if err != nil {
		return nil, err
	}
	password, err := t.password(ctx)
	if err != nil {
		return nil, err
	}
	dial := func(context.Context, string, string) (net.Conn, error) { return t.dial(ctx, admin.HTTPPort) }
	transport := &http.Transport{DialContext: dial, DisableCompression: true}
	return &dataAPI{http.Client{Transport: transport, Timeout: t.config.Timeout}, password}, nil
}

// A message is the body of a request or an answer.
type message struct {
	body        []byte
	contentType string
}

const keysPath = "/v1/keys"

func keyPath(key string) string { return keysPath + "/" + url.PathEscape(key) }

func (d *dataAPI) call(ctx context.Context, method, path string, query url.Values, sent message) (message, error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://node"+path, bytes.NewReader(sent.body))
	if err != nil {
		return message{}, err
	}
	request.URL.RawQuery = query.Encode()
	request.SetBasicAuth("default", d.password)
	if sent.contentType != "" {
		request.Header.Set("Content-Type", sent.contentType)
	}
	response, err := d.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return message{}, failure.Err // the URL is a made-up one
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return message{}, err
	case response.StatusCode == http.StatusNotFound && path != keysPath:
		return message{}, errMiss
	case response.StatusCode >= http.StatusMultipleChoices:
		return message{}, problem(response.Status, body)
	default:
		return message{body, response.Header.Get("Content-Type")}, nil
	}
}

// problem words a refusal, whose body should be application/problem+json.
func problem(status string, body []byte) error {
	var details struct{ Detail string }
	if json.Unmarshal(body, &details) == nil && details.Detail != "" {
		return errors.New(details.Detail)
	}
	return fmt.Errorf("the node answered %s: %.200s", status, body)
}
