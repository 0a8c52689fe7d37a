package resp

import (
	"math"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
)

type planner = func(c *conn, args [][]byte) (reply, error)

// onKey plans a command that is one operation on its key.
func onKey(kind op.Kind, flags op.Flags, answer reply) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		c.add(kind, args[0]).Flags = flags
		return answer, nil
	}
}

// onValue plans a command that is one operation on its key and value.
func onValue(kind op.Kind, flags op.Flags, answer reply) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		o := c.add(kind, args[0])
		o.Flags, o.Value = flags, args[1]
		return answer, nil
	}
}

// onKeys plans a command that is the same operation on each of its keys.
func onKeys(kind op.Kind, answer reply) planner {
	return func(c *conn, keys [][]byte) (reply, error) {
		for _, key := range keys {
			c.add(kind, key)
		}
		return answer, nil
	}
}

func mset(c *conn, args [][]byte) (reply, error) {
	if len(args)%2 != 0 {
		return nil, wrongArity("mset")
	}
	c.addPairs(args)
	return allSetReply, nil
}

func msetNX(c *conn, args [][]byte) (reply, error) {
	if len(args)%2 != 0 {
		return nil, wrongArity("msetnx")
	}
	// Each guard covers the guards after it and all the writes.
	for i := 0; i < len(args); i += 2 {
		c.add(op.Absent, args[i]).N = int64(len(args) - i/2 - 1)
	}
	c.addPairs(args)
	return allMetReply, nil
}

func (c *conn) addPairs(args [][]byte) {
	for i := 0; i < len(args); i += 2 {
		c.add(op.Set, args[i]).Value = args[i+1]
	}
}

func allSetReply(c *conn, ops int) error {
	_, err := c.tally(ops)
	if err == nil {
		c.out.OK()
	}
	return err
}

func allMetReply(c *conn, ops int) error {
	t, err := c.tally(ops)
	if err == nil {
		c.out.Bool(!t.unmet)
	}
	return err
}

func getRange(c *conn, args [][]byte) (reply, error) {
	from, okFrom := decimal.ParseInt(args[1])
	to, okTo := decimal.ParseInt(args[2])
	if !okFrom || !okTo {
		return nil, errNotInteger
	}
	o := c.add(op.GetRange, args[0])
	o.N, o.M = from, to
	return bytesReply, nil
}

func setRange(c *conn, args [][]byte) (reply, error) {
	offset, ok := decimal.ParseInt(args[1])
	switch {
	case !ok:
		return nil, errNotInteger
	case offset < 0:
		return nil, errorf("offset is out of range")
	}
	o := c.add(op.SetRange, args[0])
	o.N, o.Value = offset, args[2]
	return numberReply, nil
}

// increment plans a command that adds sign times its second argument, or sign if it has none.
func increment(sign int64) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		amount, ok := int64(1), true
		if len(args) > 1 {
			amount, ok = decimal.ParseInt(args[1])
		}
		switch {
		case !ok:
			return nil, errNotInteger
		case sign < 0 && amount == math.MinInt64:
			return nil, errorf("decrement would overflow")
		}
		c.add(op.Incr, args[0]).N = sign * amount
		return numberReply, nil
	}
}
