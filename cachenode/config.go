package cachenode

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/manifest"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// A config is a Cache manifest.
type config struct {
	text     []byte
	cache    *v1alpha1.Cache
	settings admin.Settings
}

// readConfig reads the manifest in a file. With no path it returns the defaults.
func readConfig(path string) (*config, error) {
	if path == "" {
		return configOf(nil, &v1alpha1.Cache{Spec: v1alpha1.DefaultSpec()})
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	c, err := parseConfig(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func parseConfig(text []byte) (*config, error) {
	cache, err := manifest.Parse(text)
	if err != nil {
		return nil, err
	}
	return configOf(text, cache)
}

func configOf(text []byte, cache *v1alpha1.Cache) (*config, error) {
	s, err := cache.Settings()
	s.Generation = 1
	return &config{text, cache, s}, err
}

// check prints the settings in a manifest, if this program can run them.
func check(path string, policies map[string]policy.Factory, out io.Writer) error {
	config, err := readConfig(path)
	if err != nil {
		return err
	}
	trial, err := store.New(config.settings, store.Options{Policies: policies})
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	trial.Close()
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(config.settings)
}
