// This program is built as a module of its own, which fetches the engine with git.
package main

import (
	"fmt"
	"log"
	"slices"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// newestFirst evicts the entry that was added last.
type newestFirst struct{ last policy.ID }

func (p *newestFirst) Add(id policy.ID)       { p.last = id }
func (p *newestFirst) Update(policy.ID)       {}
func (p *newestFirst) Use(policy.ID)          {}
func (p *newestFirst) Remove(policy.ID, bool) {}
func (p *newestFirst) Clear()                 {}
func (p *newestFirst) Victim() policy.ID      { return p.last }

func main() {
	cache, err := engine.New(engine.Options[int, string]{
		Sets:           1,
		CapacityPerSet: 3,
		Policy:         policy.Factory{New: func(policy.Set) policy.Policy { return new(newestFirst) }},
	})
	if err != nil {
		log.Fatal(err)
	}
	for key := range 10 {
		if err := cache.Put(key, ""); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(slices.Sorted(cache.Keys()))
}
