package policy_test

import (
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// draftsFirst evicts a key that starts with "draft:" if there is one, and
// otherwise leaves the choice to the cache.
type draftsFirst struct {
	set    policy.Set
	drafts map[policy.ID]bool
}

func (p *draftsFirst) Add(id policy.ID) {
	if key, _ := policy.Key[string](p.set, id); strings.HasPrefix(key, "draft:") {
		p.drafts[id] = true
	}
}

func (p *draftsFirst) Update(policy.ID)            {}
func (p *draftsFirst) Use(policy.ID)               {}
func (p *draftsFirst) Remove(id policy.ID, _ bool) { delete(p.drafts, id) }
func (p *draftsFirst) Clear()                      { clear(p.drafts) }

func (p *draftsFirst) Victim() policy.ID {
	for id := range p.drafts {
		return id
	}
	return policy.None
}

func Example() {
	own := policy.Factory{
		Name: "example.com/drafts-first",
		New:  func(set policy.Set) policy.Policy { return &draftsFirst{set, map[policy.ID]bool{}} },
	}
	cache, err := engine.New(engine.Options[string, int]{Sets: 1, CapacityPerSet: 2, Policy: own})
	if err != nil {
		log.Fatal(err)
	}
	for i, key := range []string{"post:1", "draft:2", "post:3"} {
		if err := cache.Put(key, i); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(slices.Sorted(cache.Keys()))
	// Output: [post:1 post:3]
}
