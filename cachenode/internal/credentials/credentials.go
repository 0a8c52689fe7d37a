// Package credentials keeps a node's passwords and certificates up to date with their file.
// A change applies to new connections, and leaves open ones alone.
package credentials

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"sync/atomic"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/auth"
	"github.com/setcache/setcache/cachenode/internal/filewatch"
)

// A Holder has the credentials in force.
type Holder struct {
	log *slog.Logger
	// path is the file, text what it held at the start, and apply what reads it.
	path  string
	text  []byte
	apply func([]byte) error

	seed      uint64
	passwords auth.Passwords
	current   atomic.Pointer[revision]
}

type revision struct {
	name string
	seed uint64
	// admin and serving are nil if that port has no certificate.
	admin, serving *tls.Config
}

// Load reads the operator's credentials file, or else a file with a password. With neither,
// clients need no password.
func Load(credentialsFile, passwordFile string, log *slog.Logger) (*Holder, error) {
	h := &Holder{log: log}
	h.current.Store(&revision{seed: rand.Uint64()})
	switch {
	case credentialsFile != "":
		h.path, h.apply = credentialsFile, h.applyCredentials
	case passwordFile != "":
		h.path, h.apply = passwordFile, h.applyPassword
	default:
		h.passwords.Set(true)
	}
	if h.path != "" {
		var err error
		if h.text, err = os.ReadFile(h.path); err != nil {
			return nil, err
		}
		if err := h.apply(h.text); err != nil {
			return nil, fmt.Errorf("%s: %w", h.path, err)
		}
	}
	h.seed = h.current.Load().seed
	return h, nil
}

// Follow applies changes of the file until ctx ends.
func (h *Holder) Follow(ctx context.Context) {
	if h.path != "" {
		filewatch.Follow(ctx, h.path, h.text, h.log, h.apply)
	}
}

// Passwords returns those that clients may give, now and later.
func (h *Holder) Passwords() *auth.Passwords { return &h.passwords }

// Seed returns the seed that the node started with.
func (h *Holder) Seed() uint64 { return h.seed }

// Revision names the credentials in force.
func (h *Holder) Revision() string { return h.current.Load().name }

func (h *Holder) applyPassword(text []byte) error {
	password := bytes.TrimRight(bytes.TrimPrefix(text, []byte("\uFEFF")), "\r\n")
	if len(password) == 0 {
		return errors.New("the file is empty; to ask for no password, leave out --password-file")
	}
	h.passwords.Set(false, password)
	return nil
}

func (h *Holder) applyCredentials(text []byte) error {
	var c admin.Credentials
	if json.Unmarshal(text, &c) != nil {
		// The decoder's message can quote the file.
		return errors.New("this is not the JSON that the operator writes")
	}
	next := &revision{name: c.Revision, seed: c.Seed}
	var err error
	if next.admin, err = adminTLS(c.Admin); err != nil {
		return err
	}
	if next.serving, err = servingTLS(c.Serving); err != nil {
		return err
	}
	h.passwords.Set(c.Open, c.Passwords...)
	h.current.Store(next)
	h.log.Info("credentials in force", "revision", c.Revision, "password", !c.Open, "tls", c.Serving != nil)
	return nil
}
