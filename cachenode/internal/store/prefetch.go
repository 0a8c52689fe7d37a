package store

import "github.com/setcache/setcache/cachenode/internal/op"

// Prefetch does nothing yet.
func (s *Store) Prefetch(ops []op.Op) {}
