package op

import (
	"context"
	"errors"

	"github.com/setcache/setcache/api/admin"
)

// ErrUnavailable reports that some slots had no owner within reach. The request may be repeated.
var ErrUnavailable = errors.New("some of the cache's nodes cannot be reached")

// A Cache is what a front end serves: all nodes as one, or a node's own share.
type Cache interface {
	// Do runs the batch's Pending operations, those on one key in their order. It bounds the
	// bytes that it returns, so it may leave some Pending: the first of them only for want
	// of [Batch.Room]. The caller then consumes the results before that one, and calls again.
	// Buffer may be Reset between the calls only if no later result is waiting to be consumed.
	Do(ctx context.Context, b *Batch)

	// Scan lists about count entries of a database, from the position cursor on. It returns
	// the cursor of the next page, or 0 after the last. Following the cursors from 0 yields
	// exactly once each key that was present throughout. A page may be empty.
	Scan(ctx context.Context, db uint8, cursor uint64, count int) (page []Entry, next uint64, err error)

	// Count returns the number of entries in each database. Nodes out of reach count as empty.
	Count(ctx context.Context) Counts

	// Remove removes the entries that filter selects, and returns how many there were.
	Remove(ctx context.Context, filter Filter) (int64, error)

	// MaxValue returns the length of the longest value that can be stored now.
	MaxValue() int64

	// Layout returns the owners of all slots.
	Layout(ctx context.Context) Layout
}

// Counts holds a [Count] for each database.
type Counts [Databases]Count

// A Count is a number of entries, and how many of them have a deadline.
type Count struct {
	Entries  int64 `json:"entries,omitempty"`
	Expiring int64 `json:"expiring,omitempty"`
}

// A Layout is the slot map as cluster-aware clients need it.
type Layout struct {
	Self  int // this node's ordinal
	Epoch uint64
	// Ranges cover every slot once, in order. Only First, Last and Owner are set.
	Ranges []admin.Range
	// Hosts has the address of this node and of every owner. All nodes use the same ports.
	// A node that runs alone has the empty host: the one that the client connected to.
	Hosts map[int]string
}
