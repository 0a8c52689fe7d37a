package resp

import (
	"slices"
	"sync"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

const (
	// maxPipeline is the most operations that a batch holds unpaid.
	maxPipeline = 128

	// What an argument and an operation with its result take in memory, roughly.
	argumentBytes = 24
	opBytes       = 272
)

// A fit is a size of round, with the idle rounds of that size.
type fit struct {
	// pipeline is the number of operations at which a batch of separate commands runs.
	pipeline int
	// results and replies are the bytes that it collects of each, unless one value is larger.
	results, replies int
	idle             sync.Pool
}

// A lean round is slower, and is what a connection gets while too many others hold a roomy one.
var (
	roomy = &fit{pipeline: maxPipeline, results: budget.Free, replies: 32 << 10}
	lean  = &fit{pipeline: 16, results: 2 << 10, replies: 2 << 10}
)

// A round is the memory in which commands are worked on. Idle connections hold none.
type round struct {
	fit   *fit
	args  [][]byte
	batch op.Batch
	// calls are the commands in the batch. The results before taken have been replied to.
	calls []call
	taken int
	// started is set once the cache has seen the batch.
	started bool
	// cut is set once the round has more than one batch.
	cut bool
	// rest is what remains to be planned of a command that runs in parts.
	rest remainder
	out  wire.Writer

	// reserved is the part of the lease that lasts for the round, and room the part for results.
	reserved, room int
}

// A call is a planned command: a number of operations, and the way to answer from their results.
type call struct {
	reply reply
	ops   int
}

// A reply takes exactly ops results from [conn.next], and writes one reply or returns an error.
type reply func(c *conn, ops int) error

func (c *conn) beginRound() {
	f := lean
	if c.server.opts.Budget.BeginRound() {
		f = roomy
	}
	if c.round, _ = f.idle.Get().(*round); c.round == nil {
		c.round = &round{fit: f, out: wire.Writer{Size: f.replies}}
	}
	c.out.Reset(c.socket)
	c.out.RESP3 = c.resp3
}

func (c *conn) endRound() {
	c.socket.Lease.Shrink(c.reserved)
	c.reserved, c.cut = 0, false
	if cap(c.args) > 2*maxPipeline || cap(c.calls) > 2*maxPipeline {
		c.args, c.calls = nil, nil
	}
	// A pooled round must not keep a large request alive.
	clear(c.args[:cap(c.args)])
	c.out.Reset(nil)
	c.fit.idle.Put(c.round)
	c.round = nil
	c.server.opts.Budget.EndRound()
}

// keepArgs keeps the parser's slice for the next command, and pays for a long one.
func (c *conn) keepArgs(args [][]byte) {
	if cap(args) == cap(c.args) {
		return
	}
	if grown := (cap(args) - cap(c.args)) * argumentBytes; grown > budget.Free {
		c.socket.Lease.Charge(grown)
		c.reserved += grown
	}
	c.args = args
}

// reserve waits until the round may hold n more bytes.
func (c *conn) reserve(n int) {
	if c.grow(n) {
		c.reserved += n
	}
}

// grow fails only when the server is cutting its clients off, and memory has ceased to matter.
func (c *conn) grow(n int) bool { return c.socket.Lease.Grow(c.server.ctx, n) == nil }

// execute runs a command, or plans it to run with the others of its round.
func (c *conn) execute(cmd *command, args [][]byte) {
	if cmd.run != nil {
		c.cutBatch()
		c.writeError(cmd.run(c, args))
		return
	}
	ops := cmd.maxOps(args)
	if max(len(c.batch.Ops), len(c.calls))+ops > c.fit.pipeline {
		c.cutBatch()
		c.expect(ops)
	}
	if ops > maxGroup {
		c.executeInParts(cmd, args)
		return
	}
	c.plan(cmd, args)
}

// expect prepares an empty batch for a number of operations.
func (c *conn) expect(ops int) {
	if ops = min(ops, maxGroup); ops > maxPipeline {
		c.reserve(max(0, ops*opBytes-c.reserved))
		c.batch.Ops, c.batch.Results = slices.Grow(c.batch.Ops, ops), slices.Grow(c.batch.Results, ops)
	}
}

// plan adds a command to the batch, as one group.
func (c *conn) plan(cmd *command, args [][]byte) {
	first := len(c.batch.Ops)
	reply, err := cmd.plan(c, args)
	if err != nil {
		reply = failWith(err)
	}
	c.batch.Chain(first)
	c.calls = append(c.calls, call{reply, len(c.batch.Ops) - first})
}

// add adds an operation on a key of the selected database.
func (c *conn) add(kind op.Kind, key []byte) *op.Op { return c.batch.Add(kind, c.db, key) }

// cutBatch drains the batch before a command that cannot join it.
func (c *conn) cutBatch() {
	c.cut = c.cut || len(c.calls) > 0
	c.drain()
}

// drain runs the batch and writes its replies.
func (c *conn) drain() {
	if len(c.calls) == 0 {
		return
	}
	for _, call := range c.calls {
		if err := call.reply(c, call.ops); err != nil {
			c.writeError(err)
		}
	}
	c.clearBatch()
}

func (c *conn) clearBatch() {
	c.lastResults = c.batch.Buffer.Len()
	c.batch.Reset()
	clear(c.calls)
	c.calls, c.taken, c.started = c.calls[:0], 0, false
	c.releaseRoom(0)
}
