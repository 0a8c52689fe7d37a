// Package store holds a node's entries and carries out operations on them.
package store

import (
	"errors"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/engine/policy"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// Options are what a store keeps for its whole life.
type Options struct {
	Seed     uint64
	Policies map[string]policy.Factory
}

// A Store holds the entries of one node.
type Store struct{}

func New(admin.Settings, Options) (*Store, error)                   { return nil, errors.ErrUnsupported }
func (s *Store) Close()                                             {}
func (s *Store) Configure(admin.Settings) error                     { return errors.ErrUnsupported }
func (s *Store) Apply(*op.Op, *op.Result, *op.Buffer)               {}
func (s *Store) Prefetch([]op.Op)                                   {}
func (s *Store) Walk(uint64, func(*op.Entry, int) bool) uint64      { return 0 }
func (s *Store) Export(uint8, []byte, func(*op.Entry)) bool         { return false }
func (s *Store) Import(*op.Entry) bool                              { return false }
func (s *Store) Reorder()                                           {}
func (s *Store) Remove(slots *admin.Slots, filter *op.Filter) int64 { return 0 }
func (s *Store) Count(slots *admin.Slots) op.Counts                 { return op.Counts{} }
func (s *Store) MaxValue() int64                                    { return 0 }
func (s *Store) Stats() admin.StoreStats                            { return admin.StoreStats{} }
