package resp

import (
	"bytes"

	"github.com/setcache/setcache/cachenode/internal/budget"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
	"github.com/setcache/setcache/cachenode/internal/slot"
)

const maxQueued = 1 << 20

// A transaction is what a connection has gathered for its next EXEC.
type transaction struct {
	// open is set from MULTI on, spoiled once a command was refused, and running during EXEC's replies.
	open, spoiled, running bool

	watches []watched
	// unwatchable is set if a WATCH failed, so that EXEC cannot know whether the key has changed.
	unwatchable bool

	queue queue
	// commands counts what is queued, and ops bounds the operations that it will take.
	commands, ops int

	// On the cluster port, all keys must share the slot of the first.
	slot               int
	hasSlot, crossSlot bool

	// held is the memory of watches and queue. The lease pays for what exceeds budget.Free.
	held int
}

// A watched is a key as WATCH found it.
type watched struct {
	db    uint8
	key   []byte
	found bool
	token uint64
}

func multi(c *conn, _ [][]byte) error {
	if c.tx.open {
		return errorf("MULTI calls can not be nested")
	}
	c.tx.open = true
	return acknowledge(c, nil)
}

func discard(c *conn, _ [][]byte) error {
	if !c.tx.open {
		return errorf("DISCARD without MULTI")
	}
	c.endTransaction()
	return acknowledge(c, nil)
}

func unwatch(c *conn, _ [][]byte) error {
	if !c.tx.running {
		c.endTransaction()
	}
	return acknowledge(c, nil)
}

func watch(c *conn, keys [][]byte) (err error) {
	switch {
	case c.tx.open:
		return errorf("WATCH inside MULTI is not allowed")
	case len(c.tx.watches)+len(keys) > maxGroup:
		err = groupTooLong("watch")
	default:
		err = c.takeTokens(keys)
	}
	if err != nil {
		c.tx.unwatchable = true
		return err
	}
	return acknowledge(c, nil)
}

func (c *conn) takeTokens(keys [][]byte) error {
	defer c.clearBatch()
	c.expect(len(keys))
	for _, key := range keys {
		c.add(op.Watch, key)
	}
	for _, key := range keys {
		r := c.next()
		if failed(r) {
			return c.failure(r)
		}
		if err := c.hold(len(key) + 2*argumentBytes); err != nil {
			return err
		}
		c.tx.watches = append(c.tx.watches, watched{c.db, bytes.Clone(key), r.Found, r.Meta.Version})
	}
	return nil
}

// enqueue keeps a command for EXEC.
func (c *conn) enqueue(cmd *command, request [][]byte) {
	if !c.tx.spoiled {
		if err := c.keep(cmd, request); err != nil {
			c.reject(cmd, err)
			return
		}
	}
	c.out.Status("QUEUED")
}

func (c *conn) keep(cmd *command, request [][]byte) error {
	tx := &c.tx
	if tx.commands == maxQueued {
		return errorf("a transaction may have at most %d commands", maxQueued)
	}
	if size := tx.queue.chunkFor(wire.CommandSize(request)); size > 0 {
		if err := c.hold(size); err != nil {
			return err
		}
		tx.queue.extend(size)
	}
	tx.queue.push(request)
	tx.commands++
	tx.ops += cmd.maxOps(request[1:])
	if c.server.opts.Cluster && cmd.keys.step > 0 {
		s := slot.Of(request[cmd.keys.first])
		tx.slot, tx.hasSlot, tx.crossSlot = s, true, tx.crossSlot || tx.hasSlot && s != tx.slot
	}
	return nil
}

// hold waits until the transaction may take n more bytes.
func (c *conn) hold(n int) error {
	if limit := c.maxRequest(); c.tx.held+n > limit {
		return errorf("a transaction may have at most %d bytes on this node; split it, or raise maxBytes", limit)
	}
	if due := leased(c.tx.held+n) - leased(c.tx.held); due > 0 {
		c.grow(due)
	}
	c.tx.held += n
	return nil
}

func leased(held int) int { return max(0, held-budget.Free) }

func (c *conn) endTransaction() {
	c.socket.Lease.Shrink(leased(c.tx.held))
	c.tx = transaction{}
}
