package resp

import (
	"slices"
	"time"

	"github.com/setcache/setcache/cachenode/internal/budget"
)

const (
	// What an argument takes in memory, and a call on its way through the router with the garbage
	// that it leaves, roughly.
	argumentBytes = 24
	callBytes     = 512

	// replyRoom is how many bytes of replies a batch asks for at once when the free ones do not do.
	replyRoom = 256 << 10
)

// grow waits for n more bytes. It fails only when the server is cutting its clients off, and
// memory has ceased to matter.
func (c *conn) grow(n int) bool {
	if c.client == nil { // The script's own client may hold what it would wait for.
		c.socket.Lease.Insist(c.server.ctx, n, time.Second)
		return true
	}
	return c.socket.Lease.Grow(c.server.ctx, n) == nil
}

// reserve waits until the workspace may hold n more bytes.
func (c *conn) reserve(n int) {
	if c.grow(n) {
		c.reserved += n
	}
}

// charge pays for n bytes of replies that the workspace has taken over from a round.
func (c *conn) charge(n int) {
	if n > c.size.replies {
		c.socket.Lease.Charge(n)
		c.reserved += n
	}
}

// reserveArguments pays for a long request's arguments before the parser collects them.
func (c *conn) reserveArguments(count int) {
	if count*argumentBytes > budget.Free {
		c.reserve(count * argumentBytes)
	}
}

// reserveCalls prepares an empty batch for requests of a weight.
func (c *conn) reserveCalls(weight int) {
	if weight = min(weight, maxGroup); weight > fullSize.pipeline {
		if weight > c.paidWeight {
			c.reserve((weight - c.paidWeight) * callBytes)
			c.paidWeight = weight
		}
		c.batch.Calls = slices.Grow(c.batch.Calls, weight)
	}
}

// makeRoom gets the batch room for the replies that it needs, or that it wants if that is to be had at once.
func (c *conn) makeRoom(need, want int) {
	switch {
	case c.size == fullSize && want > max(need, budget.Free) && c.socket.Lease.TryGrow(want):
		c.batch.Room, c.room = want, c.room+want
	case need > budget.Free && c.grow(need):
		c.batch.Room, c.room = need, c.room+need
	default:
		c.batch.Room = max(need, c.size.replies)
	}
}

// chargeExcess pays for replies beyond their room. A transaction with writes cannot pause, so it may return more.
func (c *conn) chargeExcess(returned int) {
	if excess := returned - c.batch.Room; excess > budget.Free {
		c.socket.Lease.Charge(excess)
		c.room += excess
	}
}

// releaseRoom gives back the memory for replies, but for keep bytes.
func (c *conn) releaseRoom(keep int) {
	if c.room > keep {
		c.socket.Lease.Shrink(c.room - keep)
		c.room = keep
	}
}
