package resp

import (
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

// The replies of commands that are one operation.
var (
	okReply     = fromResult(func(w *wire.Writer, _ *op.Result) { w.OK() })
	metReply    = fromResult(func(w *wire.Writer, r *op.Result) { w.Bool(r.Status == op.OK) })
	numberReply = fromResult(func(w *wire.Writer, r *op.Result) { w.Int(r.N) })
	lengthReply = fromResult(func(w *wire.Writer, r *op.Result) { w.Int(r.Meta.Length) })
	bytesReply  = fromResult(func(w *wire.Writer, r *op.Result) { w.Bulk(r.Value) })
	valueReply  = fromResult(writeValue)
)

// fromResult makes a reply that renders one result, unless that stands for an error.
func fromResult(render func(*wire.Writer, *op.Result)) reply {
	return func(c *conn, _ int) error {
		r := c.next()
		if failed(r) {
			return c.failure(r)
		}
		render(&c.out, r)
		return nil
	}
}

// failWith makes the reply of a command that was refused while it was planned.
func failWith(err error) reply { return func(*conn, int) error { return err } }

func writeValue(w *wire.Writer, r *op.Result) {
	if r.Found {
		w.Bulk(r.Value)
	} else {
		w.Null()
	}
}

// valuesReply writes values as they come, so that they need not all be in memory at once.
func valuesReply(c *conn, ops int) error {
	for i := range ops {
		r := c.next()
		if i == 0 {
			if r.Status == op.Moved {
				moved := c.failure(r)
				_, _ = c.tally(ops - 1)
				return moved
			}
			c.out.Array(ops)
		}
		if failed(r) {
			c.writeError(c.failure(r))
		} else {
			writeValue(&c.out, r)
		}
	}
	return nil
}

func foundReply(c *conn, ops int) error {
	t, err := c.tally(ops)
	if err == nil {
		c.out.Int(t.found)
	}
	return err
}

// A tally sums up the results of a command with several keys.
type tally struct {
	found int64
	unmet bool
}

// tally takes a number of results, and returns the one error that stands for those that failed.
func (c *conn) tally(ops int) (t tally, err error) {
	var wrote, unreachable bool
	for range ops {
		r := c.next()
		kind := c.batch.Ops[c.taken-1].Kind
		if failed(r) && err == nil {
			err = c.failure(r)
		}
		if r.Found {
			t.found++
		}
		t.unmet = t.unmet || r.Status == op.Unmet
		wrote = wrote || kind.Writes() && (r.Status == op.OK || r.Status == op.Unknown)
		unreachable = unreachable || r.Status == op.Unavailable || r.Status == op.Unknown || r.Status == op.Moved
	}
	if wrote && unreachable && ops > 1 {
		return t, errPartial
	}
	return t, err
}
