package store

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/store/arena"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

const (
	maxSets = 1 << 16
	// longestValue bounds a value whatever the byte limit.
	longestValue = 128 << 20
)

// A config is settings that have been checked, with the sets that the store runs. It never changes.
type config struct {
	admin.Settings
	rules squeeze.Rules
}

func (s *Store) parse(settings admin.Settings) (*config, error) {
	rules, err := squeeze.Compile(settings.Compression)
	problems := []error{err}
	refuse := func(format string, args ...any) { problems = append(problems, fmt.Errorf(format, args...)) }
	if _, known := s.policies[settings.Policy]; !known {
		refuse("policy %q is not built into this image; use one of %s",
			settings.Policy, strings.Join(slices.Sorted(maps.Keys(s.policies)), ", "))
	} else if s.policies[settings.Policy].New == nil {
		refuse("policy %q was registered without a New function; set one", settings.Policy)
	}
	if settings.Sets < 1 || settings.Sets > maxSets {
		refuse("sets is %d; use 1 to %d", settings.Sets, maxSets)
	}
	if settings.CapacityPerSet < 0 {
		refuse("capacityPerSet is %d; use a positive number, or omit it", settings.CapacityPerSet)
	}
	if settings.TTL < 0 {
		refuse("ttl is %v; use a positive duration, or 0 for no expiry", settings.TTL)
	}
	if settings.MaxBytes < 1 || settings.MaxBytes > arena.Capacity {
		refuse("maxBytes is %d; use a positive size of at most 1Ti", settings.MaxBytes)
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return &config{joinSets(settings), rules}, nil
}

// joinSets keeps the sets themselves from breaking the promise on memory. If there are too many
// for the byte limit, several work as one, with their capacities added up.
func joinSets(s admin.Settings) admin.Settings {
	const bytesPerSet = 1 << 10
	affordable := int((4<<20 + s.MaxBytes/64) / bytesPerSet)
	if s.Sets > affordable {
		asked := s.Sets
		s.Sets = asked >> bits.Len(uint((asked-1)/affordable))
		s.CapacityPerSet = min(s.CapacityPerSet, math.MaxInt/asked) * asked / s.Sets
	}
	return s
}

// Configure changes the settings under traffic: all of them or, with an error, none.
// It returns once the store is within its new limits.
func (s *Store) Configure(settings admin.Settings) error {
	next, err := s.parse(settings)
	if err != nil {
		return err
	}
	s.changing.Lock()
	defer s.changing.Unlock()
	defer s.wake()
	last := s.config.Swap(next)

	// The order loses no entry that fits in the end, and lets the new policy choose the others.
	// Only a closed engine refuses any of this.
	if next.Policy != last.Policy {
		err = s.cache.SetPolicy(s.policies[next.Policy])
	}
	if next.Sets != last.Sets {
		err = errors.Join(err, s.cache.SetCapacityPerSet(0), s.cache.SetSets(next.Sets))
	}
	if next.CapacityPerSet != s.cache.CapacityPerSet() {
		err = errors.Join(err, s.cache.SetCapacityPerSet(next.CapacityPerSet))
	}
	if copies := s.copies.Load(); copies != nil {
		err = errors.Join(err, copies.Configure(forCopies(settings)))
	}
	if next.MaxBytes != last.MaxBytes {
		err = errors.Join(err, s.changeLimit(0))
	}
	return err
}

// MaxBytes returns the byte limit in force.
func (s *Store) MaxBytes() int64 { return s.config.Load().MaxBytes }

// MaxValue returns the length of the longest value that can be written now.
func (s *Store) MaxValue() int64 { return min(s.config.Load().MaxBytes/4, longestValue) }
