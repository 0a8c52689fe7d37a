package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/compress"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// A Registry holds the names that a file may use beside the built-in ones, which
// they override. Names match in any letter case. The zero value is ready for use.
type Registry[K comparable, V any] struct {
	// Policies add to LRU, MRU, FIFO, BiggestFirst, S3FIFO, TinyLFU and Auto.
	Policies []policy.Factory
	// Sizers add to Deep.
	Sizers map[string]func(K, V) (int64, error)
	// Handlers are the way to match by a Go type, which a file cannot spell.
	Handlers map[string]compress.Handler
	// Codecs add to None, S2, Zstd and Gzip.
	Codecs map[string]compress.Codec
	// Converters add to Gob and JSON.
	Converters map[string]compress.Converter
}

func (r Registry[K, V]) policy(name string) (policy.Factory, error) {
	return lookUp(name, byName(r.Policies), byName(append(policy.Builtins(), engine.Auto())))
}

func (r Registry[K, V]) sizer(name string) (func(K, V) (int64, error), error) {
	return lookUp(name, r.Sizers, map[string]func(K, V) (int64, error){"Deep": nil})
}

func (r Registry[K, V]) handler(name string) (compress.Handler, error) {
	return lookUp(name, r.Handlers)
}

func (r Registry[K, V]) codec(name string) (compress.Codec, error) {
	return lookUp(name, r.Codecs, map[string]compress.Codec{
		"None": compress.None(), "S2": compress.S2(), "Zstd": compress.Zstd(), "Gzip": compress.Gzip(),
	})
}

func (r Registry[K, V]) converter(name string) (compress.Converter, error) {
	return lookUp(name, r.Converters, map[string]compress.Converter{"Gob": compress.Gob(), "JSON": compress.JSON()})
}

func byName(policies []policy.Factory) map[string]policy.Factory {
	named := make(map[string]policy.Factory, len(policies))
	for _, p := range policies {
		named[p.Name] = p
	}
	return named
}

// lookUp finds a name in the first table that has it.
func lookUp[T any](name string, tables ...map[string]T) (T, error) {
	all := map[string]T{}
	for _, table := range tables {
		if found, ok := table[name]; ok {
			return found, nil
		}
		for _, known := range slices.Sorted(maps.Keys(table)) {
			if strings.EqualFold(known, name) {
				return table[known], nil
			}
		}
		maps.Copy(all, table)
	}
	var none T
	return none, fmt.Errorf("it is not in the registry; %s", choices(all))
}

func choices[T any](table map[string]T) string {
	if len(table) == 0 {
		return "add it"
	}
	return "use one of " + strings.Join(slices.Sorted(maps.Keys(table)), ", ")
}
