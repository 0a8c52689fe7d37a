package main

import (
	"runtime/debug"

	"github.com/Yiling-J/theine-go"
	"github.com/dgraph-io/ristretto/v2"
	"github.com/maypok86/otter/v2"

	"github.com/setcache/setcache/cachenode/engine"
)

// cache is what the contenders have in common.
type cache struct {
	get    func(key string) (int, bool)
	put    func(key string, value int)
	settle func() // waits for buffered writes
	close  func()
}

type contender struct {
	name, module string
	open         func(capacity int) cache
}

var contenders = []contender{
	{"setcache", "", openSetcache},
	{"otter", "github.com/maypok86/otter/v2", openOtter},
	{"ristretto", "github.com/dgraph-io/ristretto/v2", openRistretto},
	{"theine", "github.com/Yiling-J/theine-go", openTheine},
}

func (c contender) label() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, dep := range info.Deps {
			if dep.Path == c.module {
				return c.name + " " + dep.Version
			}
		}
	}
	return c.name
}

func openSetcache(capacity int) cache {
	const sets = 64 // the default
	c := check(engine.New(engine.Options[string, int]{Sets: sets, CapacityPerSet: capacity / sets}))
	return cache{c.Get, func(key string, value int) { must(c.Put(key, value)) }, func() {}, c.Close}
}

func openOtter(capacity int) cache {
	c := check(otter.New(&otter.Options[string, int]{MaximumSize: capacity}))
	return cache{c.GetIfPresent, func(key string, value int) { c.Set(key, value) }, c.CleanUp, func() { c.StopAllGoroutines() }}
}

// Ristretto drops writes when its buffer is full.
func openRistretto(capacity int) cache {
	c := check(ristretto.NewCache(&ristretto.Config[string, int]{
		NumCounters: 10 * int64(capacity), MaxCost: int64(capacity), BufferItems: 64, IgnoreInternalCost: true,
	}))
	return cache{c.Get, func(key string, value int) { c.Set(key, value, 1) }, c.Wait, c.Close}
}

func openTheine(capacity int) cache {
	c := check(theine.NewBuilder[string, int](int64(capacity)).Build())
	return cache{c.Get, func(key string, value int) { c.Set(key, value, 1) }, c.Wait, c.Close}
}
