// Package store holds a node's entries and reads and changes them for commands, through a
// [DB]. It runs the engine on the storage of package packed.
//
// A Store is safe for concurrent use, with one rule: commands and imports that name the
// same key must not overlap. So between two steps of a command the only thing that can
// happen to its entry is that it goes, by removal, eviction or expiry. That lets slow work,
// such as compression, run outside the set's lock: the last step checks that the entry is
// still there.
package store

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
	"github.com/setcache/setcache/cachenode/internal/store/collection"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
)

// Options are what a store keeps for its whole life.
type Options struct {
	// Seed keys the hash of keys. Stores with the same seed give a key the same position.
	Seed uint64
	// Policies are offered beside the built-in ones. They see keys as strings.
	Policies map[string]policy.Factory

	unadvised bool
}

// A Store holds the entries of one node, in all databases, under one byte limit.
type Store struct {
	seed     uint64
	policies map[string]policy.Factory
	arena    *arena.Arena
	pool     *packed.Pool
	// heap holds the large collections, in an arena of their own.
	heap      *collection.Heap
	heapArena *arena.Arena
	cache     *engine.Cache[packed.Key, packed.Value]

	// changing is held while the settings change or the sets are rebuilt.
	changing sync.Mutex
	config   atomic.Pointer[config]
	limit    limit

	// A command that needs both kinds of scratch memory takes editing first.
	editing, packing *scratchpad
	removals         removals
	hits             hits
	checks           checks
	watches          watchTable
	observer         atomic.Pointer[Observer]
	onLoss           atomic.Pointer[func(entry.Key)]
	annex            annex
	copies           atomic.Pointer[Store]

	nudge chan struct{} // asks the housekeeper to look around
	stop  context.CancelFunc
	done  sync.WaitGroup
}

// New returns an empty store, or the error that [Store.Configure] would.
func New(settings admin.Settings, opts Options) (*Store, error) {
	s := &Store{seed: opts.Seed, policies: offer(opts.Policies), nudge: make(chan struct{}, 1)}
	c, err := s.parse(settings)
	if err != nil {
		return nil, err
	}
	s.config.Store(c)
	s.limit.inForce.Store(c.MaxBytes)
	s.limit.shared.Store(c.MaxBytes)
	s.arena, s.heapArena = arena.New(), arena.New()
	s.heap = collection.NewHeap(s.heapArena, s.seed)
	s.pool = packed.NewPool(s.arena, s.heap)
	s.pool.OnLoss = s.evicted
	s.editing, s.packing = newScratchpad(s.arena), newScratchpad(s.arena)
	s.cache, err = engine.New(engine.Options[packed.Key, packed.Value]{
		Sets:           c.Sets,
		CapacityPerSet: c.CapacityPerSet,
		MaxBytes:       c.MaxBytes,
		Policy:         s.policies[c.Policy],
		Advise:         !opts.unadvised,
		Hash:           s.hash,
		Size:           packed.Size,
		Storage:        s.pool.NewStorage,
	})
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.done.Go(func() { s.keepHouse(ctx) })
	return s, nil
}

// Close drops all entries and ends the background work. Reads then miss, and writes fail.
func (s *Store) Close() {
	s.annex.close()
	if copies := s.copies.Load(); copies != nil {
		copies.Close()
	}
	s.stop()
	s.done.Wait()
	s.cache.Close()
	s.sweep()
	s.arena.Trim()
	s.heapArena.Trim()
}

func (s *Store) hash(key packed.Key) uint64 {
	const stride = 0x9e3779b97f4a7c15 // keeps the databases' seeds far apart
	return xxh3.HashSeed(key.Name(), s.seed+uint64(key.DB())*stride)
}
