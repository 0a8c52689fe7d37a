package shard

import (
	"context"
	"time"
)

// transitPatience bounds the wait for memory. Two nodes that move large values to each other
// can each hold what the other waits for.
const transitPatience = 2 * time.Second

// borrow waits until the node has memory to spare for a large value that passes to or from
// another node. Clients have a budget apart, since they hold theirs while they wait for a node.
func (n *Node) borrow(ctx context.Context, bytes int) (giveBack func()) {
	ctx, cancel := context.WithTimeout(ctx, transitPatience)
	defer cancel()
	lease := n.transit.Lease(func() {})
	if lease.Grow(ctx, bytes) != nil {
		lease.Charge(bytes)
	}
	return lease.Release
}
