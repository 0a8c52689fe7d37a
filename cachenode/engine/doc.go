// Package engine is a generic in-memory cache, safe for concurrent use.
//
//	cache, err := engine.New(engine.Options[string, User]{MaxBytes: 64 << 20, TTL: time.Hour})
//	...
//	user, err := cache.GetOrLoad(ctx, id, fetchUser)
//
// A cache is split into sets, each with its own lock, entries and eviction
// policy, and a key's hash picks its set. Policy, number of sets, limits,
// default TTL and compression can all change under traffic.
//
// These rules hold throughout:
//
//   - A write is visible when it returns, and an expired entry is never returned.
//   - A nil value is a value like any other, not a removal.
//   - Values are not copied: do not change what the cache holds. Only a
//     compressed value comes back as a copy.
//   - A callback that is said to run under the lock must be quick and must not
//     call the cache. That also goes for the Hash, Size and Equal options,
//     policies, storages and compression handlers. Loaders, the removal listener
//     and the bodies of loops over the cache run under no lock.
//   - Work on many entries goes in short batches, and pauses one set at a time.
package engine
