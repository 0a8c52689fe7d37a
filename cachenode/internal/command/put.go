package command

import (
	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

func set(db Keyspace, args [][]byte, w *wire.Writer) (err error) {
	var (
		how  = entry.Write{Blind: true}
		life lifetimeOption
	)
	for options := args[2:]; len(options) > 0; {
		words := 1
		switch option := options[0]; {
		case Is(option, "nx") && !how.If.Has(entry.IfPresent):
			how.If |= entry.IfAbsent
		case Is(option, "xx") && !how.If.Has(entry.IfAbsent):
			how.If |= entry.IfPresent
		case Is(option, "get"):
			how.Old = w
		default:
			if words = life.parse(options, "keepttl", entry.Keep); words == 0 {
				return ErrSyntax
			}
		}
		options = options[words:]
	}
	if how.Expiry, err = life.expiry("set"); err != nil {
		return err
	}
	old, err := db.Put(args[0], args[1], how)
	switch {
	case how.Old != nil:
		return orNull(w, old.Found, err)
	case old.Unmet:
		w.Null()
	default:
		w.OK()
	}
	return err
}

func setWithLifetime(name string, unit timeUnit) Func {
	return func(db Keyspace, args [][]byte, w *wire.Writer) error {
		expiry, err := lifetimeOption{unit, args[1]}.expiry(name)
		if err != nil {
			return err
		}
		_, err = db.Put(args[0], args[2], entry.Write{Expiry: expiry, Blind: true})
		w.OK()
		return err
	}
}

func setNX(db Keyspace, args [][]byte, w *wire.Writer) error {
	old, err := db.Put(args[0], args[1], entry.Write{If: entry.IfAbsent})
	w.Bool(!old.Unmet)
	return err
}

func getSet(db Keyspace, args [][]byte, w *wire.Writer) error {
	old, err := db.Put(args[0], args[1], entry.Write{Old: w})
	return orNull(w, old.Found, err)
}

func mset(db Keyspace, args [][]byte, w *wire.Writer) (err error) {
	if len(args)%2 != 0 {
		return WrongArity("mset")
	}
	for ; len(args) > 0 && err == nil; args = args[2:] {
		_, err = db.Put(args[0], args[1], entry.Write{Blind: true})
	}
	w.OK()
	return err
}

func msetNX(db Keyspace, args [][]byte, w *wire.Writer) error {
	if len(args)%2 != 0 {
		return WrongArity("msetnx")
	}
	stored, err := db.PutAllIfAbsent(args)
	w.Bool(stored)
	return err
}

// A lifetimeOption is what SET or GETEX was told about expiry. The zero value is nothing.
type lifetimeOption struct {
	unit   timeUnit
	amount []byte
}

// parse reads EX, PX, EXAT, PXAT or the command's bare word for mode from the start of options.
// It returns the number of words, or 0 if they are none of these or clash with an earlier one.
func (l *lifetimeOption) parse(options [][]byte, bare string, mode entry.ExpiryMode) (words int) {
	var unit timeUnit
	words = 2
	switch option := options[0]; {
	case Is(option, "ex"):
		unit = seconds
	case Is(option, "px"):
		unit = millis
	case Is(option, "exat"):
		unit = unixSeconds
	case Is(option, "pxat"):
		unit = unixMillis
	case Is(option, bare):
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

func (l lifetimeOption) expiry(command string) (entry.Expiry, error) {
	if l.unit.millis == 0 {
		return entry.Expiry{Mode: l.unit.mode}, nil
	}
	expiry, err := l.unit.parse(l.amount, command)
	if err == nil && expiry.Millis <= 0 {
		err = invalidExpiry(command)
	}
	return expiry, err
}
