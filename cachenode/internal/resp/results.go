package resp

import (
	"slices"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// replyRoom is how many bytes of results a batch asks for at once when the free ones do not do.
const replyRoom = 256 << 10

// next returns the next result, having the cache run operations as far as that needs.
// The result is valid until the following call.
func (c *conn) next() *op.Result {
	if c.taken == len(c.batch.Ops) {
		c.planNextPart()
	}
	r := &c.batch.Results[c.taken]
	if !c.started {
		c.start()
	}
	for r.Status == op.Pending {
		c.resume()
	}
	c.taken++
	return r
}

// start runs a new batch, and expects results like those of the last: asking twice may cost a round trip.
func (c *conn) start() {
	c.started = true
	c.makeRoom(0, min(c.lastResults+c.lastResults/2, 4*replyRoom))
	c.do()
}

// resume goes on with a batch whose results did not fit, once there is memory for the next.
func (c *conn) resume() {
	results, waiting := c.batch.Results, 0
	if c.out.Err() != nil {
		// The client is gone, and what it left undone could take long.
		for i := range results {
			results[i].Status = op.Unknown
		}
		return
	}
	for i := range results {
		if i < c.taken {
			results[i].Value = nil
		}
		waiting += len(results[i].Value)
	}
	if !slices.ContainsFunc(results[c.taken:], holdsBytes) {
		c.batch.Buffer.Reset()
	}
	c.releaseRoom(waiting)
	c.makeRoom(int(results[c.taken].N), replyRoom-waiting)
	c.do()
}

// makeRoom gets the batch room for the bytes that it needs, or that it wants if they are to be had at once.
func (c *conn) makeRoom(need, want int) {
	switch {
	case c.fit == roomy && want > max(need, budget.Free) && c.socket.Lease.TryGrow(want):
		c.batch.Room, c.room = want, c.room+want
	case need > budget.Free && c.grow(need):
		c.batch.Room, c.room = need, c.room+need
	default:
		c.batch.Room = max(need, c.fit.results)
	}
}

func holdsBytes(r op.Result) bool { return len(r.Value)+len(r.ContentType) > 0 }

func (c *conn) do() {
	before := c.batch.Buffer.Len()
	c.server.opts.Cache.Do(c.server.ctx, &c.batch)
	// A transaction with writes cannot pause, so it may return more than there was room for.
	if extra := c.batch.Buffer.Len() - before - c.batch.Room; extra > budget.Free {
		c.socket.Lease.Charge(extra)
		c.room += extra
	}
}

// releaseRoom gives back the memory for results, but for keep bytes.
func (c *conn) releaseRoom(keep int) {
	if c.room > keep {
		c.socket.Lease.Shrink(c.room - keep)
		c.room = keep
	}
}
