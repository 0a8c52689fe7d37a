package store

import (
	"strconv"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// edit carries out an operation whose new value depends on the old one. It builds that outside
// the lock. If the entry goes meanwhile, it starts again, and this time finds none.
func (c *call) edit() {
	for {
		*c.r = op.Result{Status: op.OK}
		c.look(engine.Keep())
		existed := c.r.Found
		switch c.o.Kind {
		case op.Append:
			c.splice(c.r.Meta.Length)
		case op.SetRange:
			c.setRange()
		case op.Incr:
			c.incr()
		default:
			c.incrFloat()
		}
		if c.r.Found == existed || c.r.Status == op.Corrupt {
			return
		}
	}
}

// loadOld fills dst with the value that the result describes, if there is one.
func (c *call) loadOld(dst []byte) bool { return !c.r.Found || c.load(dst, 0) }

// commit stores data in place of the entry that the result describes, and keeps its deadline
// and content type. It stores nothing if that entry has gone.
func (c *call) commit(data []byte) {
	existed := c.r.Found
	c.write(data, c.r.ContentType, op.Expiry{Mode: op.Keep}, func() bool { return c.r.Found == existed })
}

func (c *call) setRange() {
	if len(c.o.Value) == 0 {
		c.r.N = c.r.Meta.Length
		return
	}
	c.splice(c.o.N)
}

// splice writes the operation's value at an offset, after padding with zeros up to there.
func (c *call) splice(offset int64) {
	if offset < 0 || offset > c.MaxValue()-int64(len(c.o.Value)) {
		c.tooLarge()
		return
	}
	length := c.r.Meta.Length
	c.r.N = max(length, offset+int64(len(c.o.Value)))
	value := c.editing.borrow(int(c.r.N))
	defer c.editing.repay(value)
	if c.loadOld(value.bytes[:length]) {
		clear(value.bytes[length:max(length, offset)])
		copy(value.bytes[offset:], c.o.Value)
		c.commit(value.bytes)
	}
}

func (c *call) incr() {
	const longest = len("-9223372036854775808")
	if c.r.Meta.Length > int64(longest) {
		c.r.Status = op.NotInteger
		return
	}
	text := c.editing.borrow(longest)
	defer c.editing.repay(text)
	old := text.bytes[:c.r.Meta.Length]
	if !c.loadOld(old) {
		return
	}
	n, ok := decimal.ParseInt(old)
	if !ok && c.r.Found {
		c.r.Status = op.NotInteger
		return
	}
	if n, ok = decimal.AddInts(n, c.o.N); !ok {
		c.r.Status = op.Overflow
		return
	}
	c.r.N = n
	c.commit(strconv.AppendInt(text.bytes[:0], n, 10))
}

func (c *call) incrFloat() {
	if c.r.Meta.Length > decimal.MaxFloatLength {
		c.r.Status = op.NotFloat
		return
	}
	old := []byte("0")
	if c.r.Found {
		old = make([]byte, c.r.Meta.Length)
	}
	if !c.loadOld(old) {
		return
	}
	n, isNumber := decimal.ParseFloat(old)
	increment, isIncrement := decimal.ParseFloat(c.o.Value)
	if !isNumber || !isIncrement {
		c.r.Status = op.NotFloat
		return
	}
	sum, finite := decimal.AppendSum(nil, n, increment)
	if !finite {
		c.r.Status = op.Overflow
		return
	}
	c.commit(sum)
	c.r.Value = c.buf.Copy(sum)
}
