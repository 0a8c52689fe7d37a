package resp

import (
	"math"
	"time"

	"github.com/setcache/setcache/cachenode/internal/decimal"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

// A timeUnit is one of the four ways to state a deadline.
type timeUnit struct {
	mode   op.ExpiryMode
	millis int64
}

var (
	seconds     = timeUnit{op.After, 1000}
	millis      = timeUnit{op.After, 1}
	unixSeconds = timeUnit{op.At, 1000}
	unixMillis  = timeUnit{op.At, 1}
)

// parse reads an amount whose deadline, in Unix milliseconds, must fit 64 bits.
func (u timeUnit) parse(amount []byte, command string) (op.Expiry, error) {
	n, ok := decimal.ParseInt(amount)
	if !ok {
		return op.Expiry{}, errNotInteger
	}
	// Only absurd amounts come near the limit, so no others cost a division or a look at the clock.
	if n > math.MaxInt64/2000 || n < math.MinInt64/2000 {
		if n > math.MaxInt64/u.millis || n < math.MinInt64/u.millis ||
			u.mode == op.After && n*u.millis > math.MaxInt64-time.Now().UnixMilli() {
			return op.Expiry{}, invalidExpiry(command)
		}
	}
	return op.Expiry{Mode: u.mode, Millis: n * u.millis}, nil
}

func invalidExpiry(command string) error {
	return errorf("invalid expire time in '%s' command", command)
}

func expire(name string, unit timeUnit) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		flags, err := expireConditions(args[2:])
		if err != nil {
			return nil, err
		}
		expiry, err := unit.parse(args[1], name)
		if err != nil {
			return nil, err
		}
		o := c.add(op.Expire, args[0])
		o.Flags, o.Expiry = flags, expiry
		return metReply, nil
	}
}

func expireConditions(options [][]byte) (flags op.Flags, err error) {
	for _, option := range options {
		switch {
		case is(option, "nx"):
			flags |= op.IfNoDeadline
		case is(option, "xx"):
			flags |= op.IfDeadline
		case is(option, "gt"):
			flags |= op.IfLaterDeadline
		case is(option, "lt"):
			flags |= op.IfEarlierDeadline
		default:
			return 0, errorf("Unsupported option %s", quote(option))
		}
	}
	switch {
	case flags.Has(op.IfNoDeadline) && flags != op.IfNoDeadline:
		return 0, errorf("NX and XX, GT or LT options at the same time are not compatible")
	case flags.Has(op.IfLaterDeadline) && flags.Has(op.IfEarlierDeadline):
		return 0, errorf("GT and LT options at the same time are not compatible")
	}
	return flags, nil
}

func persist(c *conn, args [][]byte) (reply, error) {
	o := c.add(op.Expire, args[0])
	o.Flags, o.Expiry.Mode = op.IfDeadline, op.Never
	return metReply, nil
}

// deadline plans a command that tells when its key expires, to the nearest unit.
func deadline(unit timeUnit) planner {
	const noEntry, noDeadline = -2, -1
	return onKey(op.Peek, 0, fromResult(func(w *wire.Writer, r *op.Result) {
		amount := max(0, r.N)
		if unit.mode == op.At {
			amount = r.Meta.Expires
		}
		switch {
		case !r.Found:
			w.Int(noEntry)
		case r.Meta.Expires == 0:
			w.Int(noDeadline)
		default:
			w.Int(amount/unit.millis + 2*(amount%unit.millis)/unit.millis)
		}
	}))
}
