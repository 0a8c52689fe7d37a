package command

import (
	"errors"
	"math"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

func get(db Keyspace, args [][]byte, w *wire.Writer) error {
	found, err := db.GetValue(args[0], w)
	return orNull(w, found, err)
}

// orNull completes a reply to which the key space has written a string, if it found one.
func orNull(w *wire.Writer, found bool, err error) error {
	if !found {
		w.Null()
	}
	return err
}

func mget(db Keyspace, keys [][]byte, w *wire.Writer) error {
	w.Array(len(keys))
	for i := range keys {
		if err := get(db, keys[i:], w); errors.Is(err, entry.ErrWrongType) {
			w.Null()
		} else if err != nil {
			return err
		}
	}
	return nil
}

func getRange(db Keyspace, args [][]byte, w *wire.Writer) error {
	first, errFirst := Integer(args[1])
	last, errLast := Integer(args[2])
	if errFirst != nil || errLast != nil {
		return entry.ErrNotInteger
	}
	old, err := db.GetRange(args[0], first, last, w)
	if !old.Found {
		w.String("")
	}
	return err
}

func strlen(db Keyspace, args [][]byte, w *wire.Writer) error {
	old, err := db.Peek(args[0])
	if old.Meta.Type != entry.String {
		return entry.ErrWrongType
	}
	w.Int(old.Meta.Length)
	return err
}

func getDel(db Keyspace, args [][]byte, w *wire.Writer) error {
	old, err := db.Delete(args[0], entry.Write{Old: w})
	return orNull(w, old.Found, err)
}

func getEx(db Keyspace, args [][]byte, w *wire.Writer) error {
	var life lifetimeOption
	for options := args[1:]; len(options) > 0; {
		words := life.parse(options, "persist", entry.Never)
		if words == 0 {
			return ErrSyntax
		}
		options = options[words:]
	}
	expiry, invalid := life.expiry("getex")
	how := entry.Write{Expiry: expiry, Old: w}
	switch {
	case invalid != nil: // Redis minds a bad lifetime only if there is a string.
		old, err := db.Peek(args[0])
		if old.Meta.Type != entry.String {
			return entry.ErrWrongType
		} else if old.Found {
			return invalid
		}
		return orNull(w, false, err)
	case expiry.Mode == entry.Default:
		return get(db, args, w)
	case expiry.Mode == entry.Never:
		how.If = entry.IfExpiring // or it would count as a write, and trip a WATCH
	}
	old, err := db.Expire(args[0], how)
	return orNull(w, old.Found, err)
}

func appendString(db Keyspace, args [][]byte, w *wire.Writer) error {
	length, err := db.Append(args[0], args[1])
	w.Int(length)
	return err
}

func setRange(db Keyspace, args [][]byte, w *wire.Writer) error {
	offset, err := Integer(args[1])
	if err != nil {
		return err
	}
	if offset < 0 {
		return wire.Errorf("offset is out of range")
	}
	length, err := db.SetRange(args[0], offset, args[2])
	w.Int(length)
	return err
}

// increment makes a command that adds sign times its second argument, or sign if it has none.
func increment(sign int64) Func {
	return func(db Keyspace, args [][]byte, w *wire.Writer) (err error) {
		amount := int64(1)
		if len(args) > 1 {
			if amount, err = Integer(args[1]); err != nil {
				return err
			}
		}
		if sign < 0 && amount == math.MinInt64 {
			return wire.Errorf("decrement would overflow")
		}
		sum, err := db.Incr(args[0], sign*amount)
		w.Int(sum)
		return err
	}
}

func incrByFloat(db Keyspace, args [][]byte, w *wire.Writer) error {
	sum, err := db.IncrFloat(args[0], args[1])
	w.String(string(sum))
	return err
}
