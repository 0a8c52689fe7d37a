package resp

// maxGroup is the most operations that run as one atomic group. A million keys would take more
// memory as operations than a node has to spare, so longer commands and transactions run in parts.
const maxGroup = 1 << 15

// A remainder is the arguments of a command that are still to be planned.
type remainder struct {
	cmd  *command
	args [][]byte
}

// executeInParts runs a command with more than maxGroup arguments. Its reply asks for one result
// after another as usual, and each part is planned when the results of the last are used up.
func (c *conn) executeInParts(cmd *command, args [][]byte) {
	switch {
	case len(args)%cmd.keys.step != 0:
		c.writeError(wrongArity(cmd.name))
	case cmd.has(indivisible):
		c.writeError(groupTooLong(cmd.name))
	default:
		c.rest = remainder{cmd, args}
		c.writeError(c.planNextPart()(c, len(args)/cmd.keys.step))
		c.rest = remainder{}
		c.clearBatch()
	}
}

func (c *conn) planNextPart() reply {
	part := c.rest.args[:min(maxGroup, len(c.rest.args))]
	c.rest.args = c.rest.args[len(part):]
	ops, results := c.batch.Ops[:0], c.batch.Results[:0]
	c.clearBatch()
	c.batch.Ops, c.batch.Results = ops, results
	c.expect(len(part))
	c.plan(c.rest.cmd, part)
	return c.calls[0].reply
}

// inParts reports whether the batch is only a part of its command.
func (c *conn) inParts() bool { return c.rest.cmd != nil }
