package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// offer returns the built-in policies and a user's own, by name.
func offer(own map[string]policy.Factory) map[string]policy.Factory {
	offered := map[string]policy.Factory{}
	for _, f := range append(policy.Builtins(), engine.Auto()) {
		offered[f.Name] = f
	}
	for name, f := range own {
		if newPolicy := f.New; newPolicy != nil {
			f.New = func(set policy.Set) policy.Policy { return newPolicy(stringKeys{set}) }
		}
		f.Name = name
		offered[name] = f
	}
	return offered
}

// stringKeys is a set as a user's policy sees it: a key is the string that the client sent,
// whatever its database.
type stringKeys struct{ policy.Set }

func (s stringKeys) Key(id policy.ID) string {
	key, _ := policy.Key[packed.Key](s.Set, id)
	return string(key.Name())
}

// Reorder starts the policy afresh from the entries' metadata. Imported entries need that to
// take their proper places.
func (s *Store) Reorder() {
	s.changing.Lock()
	defer s.changing.Unlock()
	_ = s.cache.SetPolicy(s.policies[s.config.Load().Policy]) // A closed store has nothing to order.
}
