package resp

import (
	"slices"

	"github.com/setcache/setcache/cachenode/internal/command"
)

// maxGroup is the greatest weight that runs as one atomic group. A million keys would take more
// memory as calls than a node has to spare, so longer commands and transactions run in parts.
const maxGroup = 1 << 15

// A request is a command in the batch, whose reply is still to be sent.
type request struct {
	cmd *command.Command
	// calls is how many it has in the batch: one, or one for each key.
	calls int
	// answer replies to a request that has no calls.
	answer func()
}

// weigh returns how much of a batch a command takes up, in calls or their worth of memory.
func weigh(cmd *command.Command, args [][]byte) int {
	if cmd.Has(command.Split) {
		return len(args)
	}
	return 1 + len(args)/8
}

// splits reports whether a command takes a call for each of its keys.
func splits(cmd *command.Command, args [][]byte) bool {
	return cmd.Has(command.Split) && len(args) > cmd.Keys.Step
}

// wellPaired reports false for a command on pairs of keys and values whose last value is missing.
func wellPaired(cmd *command.Command, args [][]byte) bool {
	return cmd.Keys != command.Pairs || len(args)%2 == 0
}

// add adds a command to the batch, as one group.
func (c *conn) add(cmd *command.Command, args [][]byte) {
	first := len(c.batch.Calls)
	var answer func()
	switch {
	case !wellPaired(cmd, args):
		answer = func() { c.sendError(command.WrongArity(cmd.Name)) }
	case splits(cmd, args):
		for own := range slices.Chunk(args, cmd.Keys.Step) {
			c.addCall(cmd, own)
		}
		c.batch.Chain(first)
	default:
		c.addCall(cmd, args)
	}
	c.requests = append(c.requests, request{cmd, len(c.batch.Calls) - first, answer})
	c.weight += weigh(cmd, args)
}

func (c *conn) addCall(cmd *command.Command, args [][]byte) {
	call := c.batch.Add(cmd, c.db, args)
	call.RESP3, call.From = c.resp3, c.from
}

// cutBatch runs the batch before a command that cannot join it.
func (c *conn) cutBatch() {
	c.cut = c.cut || len(c.requests) > 0
	c.runBatch()
}

// runBatch has the cache run the batch, and sends the replies.
func (c *conn) runBatch() {
	if len(c.requests) > 0 {
		c.start()
		c.sendReplies()
	}
}

// start has the cache run as much of the batch as there is room for. It expects replies like
// those of the last batch, since asking twice may cost a round trip.
func (c *conn) start() {
	if len(c.batch.Calls) > 0 {
		c.makeRoom(0, min(c.lastReturned+c.lastReturned/2, 4*replyRoom))
		c.lastReturned = 0
		c.do(0)
	}
}

// do hands the batch to the cache, while it holds so many bytes of replies that are not sent yet.
func (c *conn) do(unsent int) {
	c.awaitPublished()
	c.server.opts.Cache.Do(c.server.ctx, &c.batch)
	returned := c.unsent() - unsent
	c.lastReturned += returned
	c.chargeExcess(returned)
}

// sendReplies answers all requests of a batch that has been started, and empties it.
func (c *conn) sendReplies() {
	c.answerRequests()
	c.clearBatch()
}

func (c *conn) answerRequests() {
	for _, r := range c.requests {
		switch r.calls {
		case 0:
			r.answer()
		case 1:
			c.sendReply(c.next())
		default:
			j := joiner{conn: c, cmd: r.cmd, keys: r.calls}
			j.take(r.calls)
			j.finish()
		}
	}
}

// next returns the next call with its outcome, which is valid until the one after it is asked for.
func (c *conn) next() *command.Call {
	call := &c.batch.Calls[c.answered]
	for call.Status == command.Pending {
		c.resume()
	}
	c.answered++
	return call
}

// resume goes on with a batch whose replies did not fit, once there is memory for the next.
func (c *conn) resume() {
	calls := c.batch.Calls
	if c.broken { // The client is gone, and what it left undone could take long.
		for i := range calls {
			calls[i].Status = command.Unknown
		}
		return
	}
	for i := range c.answered {
		calls[i].Reply = nil
	}
	unsent := c.unsent()
	if unsent == 0 {
		c.batch.Replies.Reset()
	}
	c.releaseRoom(unsent)
	c.makeRoom(calls[c.answered].Need, replyRoom-unsent)
	c.do(unsent)
}

func (c *conn) unsent() (bytes int) {
	for i := c.answered; i < len(c.batch.Calls); i++ {
		bytes += len(c.batch.Calls[i].Reply)
	}
	return bytes
}

func (c *conn) clearBatch() {
	c.batch.Reset()
	clear(c.requests)
	c.requests, c.weight, c.answered = c.requests[:0], 0, 0
	c.releaseRoom(0)
}

// ask runs one call while the batch is empty, and returns a copy of its reply.
func (c *conn) ask(cmd *command.Command, args ...[]byte) ([]byte, error) {
	defer c.clearBatch()
	c.addCall(cmd, args)
	c.start()
	call := c.next()
	return slices.Clone(call.Reply), c.errorOf(call)
}
