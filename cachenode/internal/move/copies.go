package move

import (
	"context"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/store"
)

// Copies is a node's part in second copies, as a move needs it. Package backup documents each method.
type Copies interface {
	// For a former owner.
	Drain(ctx context.Context) (run uint64, drained bool)

	// For a new owner.
	TakeOver(slots *admin.Slots, from uint64) (holders map[int]*admin.Slots)
	AwaitBound(ctx context.Context, holder int) bool
	Taken(key entry.Key)

	// For a backup, which is the source if the former owner is not.
	Following(run uint64, asked *admin.Slots) (held *store.Store, slots, partial admin.Slots)

	// For all: MapChanged must not wait, and Tidy frees the memory that the map calls for.
	MapChanged() (active bool)
	Tidy()
}

// AnyRun stands for whichever run a copy has followed, when a new owner starts from that copy.
const AnyRun = ^uint64(0)
