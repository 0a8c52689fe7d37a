package resp

import (
	"errors"
	"slices"

	"github.com/setcache/setcache/cachenode/internal/op"
)

// exec runs the queued commands as one group behind the guards of WATCH. A command that spans
// all keys ends the group, as does its reaching maxGroup, and the rest follows in further ones.
func exec(c *conn, _ [][]byte) error {
	tx := &c.tx
	if !tx.open {
		return errorf("EXEC without MULTI")
	}
	defer c.endTransaction()
	switch {
	case tx.spoiled:
		return replyError("EXECABORT Transaction discarded because of previous errors.")
	case tx.crossSlot:
		return errCrossSlot
	case len(tx.watches) > 0 && len(tx.watches)+tx.ops > maxGroup:
		return abortedBy(groupTooLong("watch"))
	case tx.unwatchable:
		c.out.NullArray()
		return nil
	}

	before := c.profile
	c.planGroup(tx.watches)
	if ran, err := c.runFirstGroup(len(tx.watches)); !ran {
		c.clearBatch()
		c.setProfile(before) // a SELECT among the commands took effect when it was planned
		if err == nil {
			c.out.NullArray()
		}
		return err
	}
	tx.running = true
	c.out.Array(tx.commands)
	for c.drain(); !tx.queue.empty(); c.drain() {
		if cmd, args, size := c.peekQueued(); cmd.standsAlone(args) {
			tx.queue.drop(size)
			c.execute(cmd, args)
		} else {
			c.planGroup(nil)
		}
	}
	return nil
}

func (cmd *command) standsAlone(args [][]byte) bool {
	return cmd.has(spanning) || cmd.maxOps(args) > maxGroup
}

func (c *conn) peekQueued() (cmd *command, args [][]byte, size int) {
	request, size := c.tx.queue.peek(c.args)
	c.keepArgs(request)
	cmd, args, _ = c.server.commands.resolve(request) // it was resolved before it was queued
	return cmd, args, size
}

// planGroup plans guards for watches, and as many queued commands as can share a group.
func (c *conn) planGroup(watches []watched) {
	c.expect(len(watches) + c.tx.ops)
	for _, w := range watches {
		guard := c.batch.Add(op.Unchanged, w.db, w.key)
		if guard.Version = w.token; w.found {
			guard.M = 1
		}
	}
	for !c.tx.queue.empty() {
		cmd, args, size := c.peekQueued()
		if cmd.standsAlone(args) || max(len(c.batch.Ops), len(c.calls))+cmd.maxOps(args) > maxGroup {
			break
		}
		c.tx.queue.drop(size)
		if cmd.plan != nil {
			c.plan(cmd, args)
			continue
		}
		args = slices.Clone(args)
		c.calls = append(c.calls, call{reply: func(c *conn, _ int) error { return cmd.run(c, args) }})
	}
	ops := c.batch.Ops
	for i := range ops {
		if ops[i].Flags |= op.Ordered; i < len(watches) {
			ops[i].N = int64(len(ops) - i - 1)
		}
	}
	c.batch.Chain(0)
}

// runFirstGroup runs the batch, and takes the results of its guards. It reports false if a
// watched key has changed, or with an error if the transaction failed as a whole.
func (c *conn) runFirstGroup(guards int) (ran bool, err error) {
	if len(c.batch.Ops) == 0 {
		return true, nil
	}
	if guards > 0 {
		t, err := c.tally(guards)
		if errors.Is(err, errTryAgain) {
			err = errNotApplied // a client would repeat the transaction without its WATCH
		}
		return err == nil && !t.unmet, err
	}
	c.start()
	for i := range c.batch.Results {
		if r := &c.batch.Results[i]; r.Status == op.Moved || r.Status == op.Unavailable {
			if c.mayHaveWritten() {
				break
			}
			return false, c.failure(r)
		}
	}
	return true, nil
}
