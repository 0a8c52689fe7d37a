// Command custompolicy is a cache node with one more policy. Put it in an image
// as /cachenode, and a Cache that names the image can name the policy.
package main

import (
	"math"

	"github.com/setcache/setcache/cachenode"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

func main() {
	cachenode.Main(policy.Factory{
		Name: "example.com/soonest-expiry",
		New: func(set policy.Set) policy.Policy {
			return &soonestExpiry{Policy: policy.LRU().New(set), set: set, ids: map[policy.ID]bool{}}
		},
	})
}

// soonestExpiry evicts the entry with the least time left, and acts as LRU while
// none expires. It looks at every entry to choose, which suits small sets.
type soonestExpiry struct {
	policy.Policy
	set policy.Set
	ids map[policy.ID]bool
}

func (p *soonestExpiry) Add(id policy.ID) {
	p.ids[id] = true
	p.Policy.Add(id)
}

func (p *soonestExpiry) Remove(id policy.ID, evicted bool) {
	delete(p.ids, id)
	p.Policy.Remove(id, evicted)
}

func (p *soonestExpiry) Clear() {
	clear(p.ids)
	p.Policy.Clear()
}

func (p *soonestExpiry) Victim() policy.ID {
	victim, soonest := p.Policy.Victim(), int64(math.MaxInt64)
	for id := range p.ids {
		if expires := p.set.Meta(id).Expires; expires != 0 && expires < soonest {
			victim, soonest = id, expires
		}
	}
	return victim
}
