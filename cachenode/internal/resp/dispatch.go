package resp

import (
	"errors"

	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/slot"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// largeRequest is the size from which a request shares its batch with no later one.
const largeRequest = 1 << 20

// respond runs the commands that have arrived, and sends their replies.
func (c *conn) respond() {
	if c.workspace == nil {
		c.takeWorkspace()
	} else {
		c.sendReplies() // to what a round has begun
	}
	defer c.returnWorkspace()
	c.sendPushes()
	var commands int64
	for !c.closing && !c.broken {
		c.makeRoomForArguments()
		request, n, err := c.parse(&c.parser, c.socket.Buffered())
		c.socket.Consume(n)
		if err != nil && errors.Is(err, wire.ErrIncomplete) {
			break
		}
		if err != nil {
			_, c.closing = errors.AsType[wire.ProtocolError](err)
			c.reject(nil, err)
		} else if len(request) > 0 {
			c.dispatch(request)
			if commands++; c.tracking.excepted {
				c.endException()
			}
		}
		if n > largeRequest { // Let go of it, since the next may ask for a large reply.
			c.cutBatch()
			c.dropArguments()
			c.socket.Shed()
		}
	}
	c.runBatch()
	c.sendPushes()
	c.server.processed.Add(commands)
	c.flush()
	c.closing = c.closing || c.broken
}

// dispatch checks a command in the order that Redis does, and queues or executes it.
func (c *conn) dispatch(request [][]byte) {
	cmd, args, err := c.resolve(request)
	switch {
	case err != nil && looksLikeHTTP(request[0]):
		c.closing = true
	case err != nil:
		c.reject(cmd, err)
	case !c.authenticated && !cmd.Has(command.NoAuth) && !c.admitWithoutPassword():
		c.reject(cmd, errNoAuth)
	case cmd.Has(command.Nests) && longestKey(cmd, args) > entry.MaxKey:
		c.reject(cmd, entry.LongKey(longestKey(cmd, args)))
	case c.crossesSlots(cmd, args):
		c.reject(cmd, errCrossSlot)
	case c.onlyListens() && !allowedWhileListening(cmd):
		c.reject(cmd, errListening(cmd))
	case c.tx.open && !cmd.Has(unqueued):
		c.enqueue(cmd, request, args)
	default:
		c.execute(cmd, args)
	}
}

// resolve finds the command of a request, and notes it for CLIENT LIST.
func (c *conn) resolve(request [][]byte) (cmd *command.Command, args [][]byte, err error) {
	if cmd, args, err = c.server.commands.Resolve(request); c.lastCommand.Load() != cmd {
		c.lastCommand.Store(cmd)
	}
	return cmd, args, err
}

// execute runs a command of the connection's own, or adds any other to the batch.
func (c *conn) execute(cmd *command.Command, args [][]byte) {
	if cmd.Run == nil {
		c.cutBatch()
		c.handle(cmd, args)
		return
	}
	weight := weigh(cmd, args)
	if c.weight+weight > c.size.pipeline {
		c.cutBatch()
		c.reserveCalls(weight)
	}
	if weight > maxGroup && splits(cmd, args) && wellPaired(cmd, args) {
		c.executeInParts(cmd, args)
	} else {
		c.add(cmd, args)
	}
}

// handle runs a command of the connection's own.
func (c *conn) handle(cmd *command.Command, args [][]byte) {
	c.sendError(c.server.handlers[cmd.Name](c, args))
	c.flushIfFull()
}

// reject answers a command that will not run, which spoils an open transaction.
func (c *conn) reject(cmd *command.Command, err error) {
	c.tx.spoiled = c.tx.open
	if cmd != nil && cmd.Name == "exec" {
		c.endTransaction()
		err = abortedBy(err)
	}
	c.cutBatch()
	c.sendError(err)
}

// looksLikeHTTP spots a web page that makes a browser post commands to a node on loopback.
func looksLikeHTTP(name []byte) bool { return command.Is(name, "post") || command.Is(name, "host:") }

func (c *conn) crossesSlots(cmd *command.Command, args [][]byte) bool {
	return c.server.opts.Cluster && !cmd.Keys.One() && !new(sameSlot).admits(cmd, args)
}

// sameSlot checks the cluster port's rule that all keys of a command or a transaction share a slot.
type sameSlot struct {
	slot int
	set  bool
}

func (s *sameSlot) admits(cmd *command.Command, args [][]byte) bool {
	for key := range cmd.Keys.Of(args) {
		if next := slot.Of(key); !s.set {
			s.slot, s.set = next, true
		} else if next != s.slot {
			return false
		}
	}
	return true
}
