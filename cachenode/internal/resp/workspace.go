package resp

import (
	"sync"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// A workspace is the memory in which a connection works, from the arrival of requests until
// their replies are sent. Idle connections hold none.
type workspace struct {
	size *workspaceSize
	// args holds the arguments of the batch's requests.
	args [][]byte

	batch    command.Batch
	requests []request
	// weight is that of all requests, and answered the number of calls whose replies are sent.
	weight, answered int
	// cut is set once the requests that arrived together have taken more than one batch.
	cut bool

	out wire.Writer
	// reserved is the part of the lease that lasts as long as the workspace, and room the part for replies.
	reserved, room int
	// paidWeight is that of the heaviest batch that reserved pays for.
	paidWeight int
}

// A workspaceSize is a size of workspace, with the idle ones of that size.
type workspaceSize struct {
	// pipeline is the weight at which a batch of separate commands runs.
	pipeline int
	// replies and output are the bytes that it collects from the cache and for the socket,
	// unless one reply is longer.
	replies, output int
	idle            sync.Pool
}

// A small workspace is slower, and is what a connection gets while too many others hold a full one.
var (
	fullSize  = &workspaceSize{pipeline: 128, replies: budget.Free, output: 32 << 10}
	smallSize = &workspaceSize{pipeline: 16, replies: 2 << 10, output: 2 << 10}
)

func (c *conn) takeWorkspace() {
	size := smallSize
	if c.server.opts.Budget.BeginWork() {
		size = fullSize
	}
	if c.workspace, _ = size.idle.Get().(*workspace); c.workspace == nil {
		c.workspace = &workspace{size: size, args: make([][]byte, 0, 5*size.pipeline)}
	}
	c.out.RESP3 = c.resp3
}

func (c *conn) returnWorkspace() {
	c.dropArguments()
	c.socket.Lease.Shrink(c.reserved)
	c.reserved, c.paidWeight, c.cut = 0, 0, false
	if cap(c.requests) > 2*c.size.pipeline {
		c.requests = nil
	}
	c.size.idle.Put(c.workspace)
	c.workspace = nil
	c.server.opts.Budget.EndWork()
}

// parse reads a request, whose arguments stay valid until they are dropped.
func (c *conn) parse(parser *wire.Parser, data []byte) (request [][]byte, n int, err error) {
	used := len(c.args)
	request, n, err = parser.Parse(data, c.args[used:])
	c.args = c.args[:min(used+len(request), cap(c.args))] // one that did not fit has memory of its own
	return request, n, err
}

// makeRoomForArguments runs the batch if the next request might not fit beside its arguments.
func (c *conn) makeRoomForArguments() {
	if cap(c.args)-len(c.args) < c.size.pipeline {
		c.cutBatch()
	}
	if len(c.requests) == 0 {
		c.dropArguments()
	}
}

func (w *workspace) dropArguments() {
	clear(w.args)
	w.args = w.args[:0]
}
