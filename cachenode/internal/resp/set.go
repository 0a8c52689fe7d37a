package resp

import (
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/wire"
)

func set(c *conn, args [][]byte) (reply, error) {
	var (
		flags op.Flags
		life  lifetimeOption
	)
	for options := args[2:]; len(options) > 0; {
		words := 1
		switch option := options[0]; {
		case is(option, "nx") && !flags.Has(op.IfPresent):
			flags |= op.IfAbsent
		case is(option, "xx") && !flags.Has(op.IfAbsent):
			flags |= op.IfPresent
		case is(option, "get"):
			flags |= op.ReturnOld
		default:
			if words = life.parse(options, "keepttl", op.Keep); words == 0 {
				return nil, errSyntax
			}
		}
		options = options[words:]
	}
	expiry, err := life.expiry("set")
	if err != nil {
		return nil, err
	}
	o := c.add(op.Set, args[0])
	o.Value, o.Flags, o.Expiry = args[1], flags, expiry
	if flags.Has(op.ReturnOld) {
		return valueReply, nil
	}
	return storedReply, nil
}

var storedReply = fromResult(func(w *wire.Writer, r *op.Result) {
	if r.Status == op.OK {
		w.OK()
	} else {
		w.Null()
	}
})

func setWithLifetime(name string, unit timeUnit) planner {
	return func(c *conn, args [][]byte) (reply, error) {
		expiry, err := lifetimeOption{unit, args[1]}.expiry(name)
		if err != nil {
			return nil, err
		}
		o := c.add(op.Set, args[0])
		o.Value, o.Expiry = args[2], expiry
		return okReply, nil
	}
}

func getEx(c *conn, args [][]byte) (reply, error) {
	var life lifetimeOption
	for options := args[1:]; len(options) > 0; {
		words := life.parse(options, "persist", op.Never)
		if words == 0 {
			return nil, errSyntax
		}
		options = options[words:]
	}
	expiry, err := life.expiry("getex")
	switch {
	case err != nil:
		c.add(op.Peek, args[0])
		return failIfFound(err), nil
	case expiry.Mode == op.Default:
		c.add(op.Get, args[0])
	default:
		o := c.add(op.Expire, args[0])
		if o.Flags, o.Expiry = op.ReturnOld, expiry; expiry.Mode == op.Never {
			o.Flags |= op.IfDeadline // or it would count as a write, and trip a WATCH
		}
	}
	return valueReply, nil
}

// failIfFound is the reply of GETEX with a bad lifetime, which Redis minds only if there is an entry.
func failIfFound(err error) reply {
	return func(c *conn, _ int) error {
		r := c.next()
		switch {
		case failed(r):
			return c.failure(r)
		case r.Found:
			return err
		}
		c.out.Null()
		return nil
	}
}

// A lifetimeOption is what SET or GETEX was told about expiry. The zero value is nothing.
type lifetimeOption struct {
	unit   timeUnit
	amount []byte
}

// parse reads EX, PX, EXAT, PXAT or the command's bare word for mode from the start of options.
// It returns the number of words, or 0 if they are none of these or clash with an earlier one.
func (l *lifetimeOption) parse(options [][]byte, bare string, mode op.ExpiryMode) (words int) {
	var unit timeUnit
	words = 2
	switch option := options[0]; {
	case is(option, "ex"):
		unit = seconds
	case is(option, "px"):
		unit = millis
	case is(option, "exat"):
		unit = unixSeconds
	case is(option, "pxat"):
		unit = unixMillis
	case is(option, bare):
		unit, words = timeUnit{mode: mode}, 1
	default:
		return 0
	}
	if len(options) < words || l.unit != unit && l.unit != (timeUnit{}) {
		return 0
	}
	l.unit, l.amount = unit, options[words-1]
	return words
}

func (l lifetimeOption) expiry(command string) (op.Expiry, error) {
	if l.unit.millis == 0 {
		return op.Expiry{Mode: l.unit.mode}, nil
	}
	expiry, err := l.unit.parse(l.amount, command)
	if err == nil && expiry.Millis <= 0 {
		err = invalidExpiry(command)
	}
	return expiry, err
}
