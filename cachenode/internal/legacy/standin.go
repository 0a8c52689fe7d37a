package legacy

import (
	"errors"

	"github.com/setcache/setcache/cachenode/internal/entry"
	"github.com/setcache/setcache/cachenode/internal/wire"
)

// errTooOld refuses a command that needs more than one operation of version 1.
const errTooOld = wire.Error("ERR the node that owns the key runs an older release that lacks this command; try again after the rollout")

var errAsked = errors.New("the operation has yet to be sent")

// A standIn is the key space of a node of version 1, good for one method call. Without results
// it notes what that asks for, and stops the command. With results it returns them.
type standIn struct {
	db      uint8
	asked   []op
	results []result
}

func (s *standIn) Begin(db uint8)      { s.db = db }
func (s *standIn) ActFor(entry.Client) {}
func (s *standIn) Track([]byte)        {}
func (s *standIn) End(err error) error { return err }

// ask returns the result of the last of ops.
func (s *standIn) ask(ops ...op) (result, error) {
	if s.asked != nil {
		return result{}, errTooOld
	}
	for i := range ops {
		ops[i].db, ops[i].flags = s.db, ops[i].flags|chained
	}
	if s.asked = ops; len(s.results) != len(ops) {
		return result{}, errAsked
	}
	r := s.results[len(ops)-1]
	switch r.status {
	case notInteger:
		return r, entry.ErrNotInteger
	case notFloat:
		return r, entry.ErrNotFloat
	case overflow:
		if ops[0].kind == incrFloat {
			return r, entry.ErrNotFinite
		}
		return r, entry.ErrOverflow
	case tooLarge:
		return r, entry.TooLargeError(r.n)
	case replyTooLarge:
		return r, wire.Errorf("a transaction that writes may return at most %d bytes; read large values outside it", r.n)
	case corrupt:
		return r, entry.ErrCorrupt
	}
	return r, nil
}

// outcome asks for one operation, and gives the value that it finds to a sink, if there is one.
func (s *standIn) outcome(o op, to entry.Sink) (entry.Outcome, error) {
	r, err := s.ask(o)
	if err == nil && r.found && to != nil {
		var space []byte
		space, err = to.Space(len(r.value))
		copy(space, r.value)
	}
	return entry.Outcome{Found: r.found, Unmet: r.status == unmet, Meta: r.meta, ContentType: r.contentType, Left: r.n}, err
}

func (s *standIn) write(k kind, key, value []byte, how entry.Write) (entry.Outcome, error) {
	if how.If.Has(entry.IfExpiring) {
		how.If = how.If&^entry.IfExpiring | entry.IfDeadline
	}
	o := op{kind: k, key: key, value: value, arg: how.ContentType, expiry: how.Expiry, version: how.Version, flags: flags(how.If) << conditionsAt}
	if how.Old != nil {
		o.flags |= returnOld
	}
	return s.outcome(o, how.Old)
}

func (s *standIn) number(o op) (int64, error) {
	r, err := s.ask(o)
	return r.n, err
}

func (s *standIn) Peek(key []byte) (entry.Outcome, error) {
	return s.outcome(op{kind: peek, key: key}, nil)
}

func (s *standIn) Touch(key []byte) (entry.Outcome, error) {
	return s.outcome(op{kind: touch, key: key}, nil)
}

func (s *standIn) GetValue(key []byte, to entry.Sink) (found bool, err error) {
	old, err := s.Get(key, to)
	return old.Found, err
}

func (s *standIn) Get(key []byte, to entry.Sink) (entry.Outcome, error) {
	return s.outcome(op{kind: get, key: key}, to)
}

func (s *standIn) GetRange(key []byte, first, last int64, to entry.Sink) (entry.Outcome, error) {
	return s.outcome(op{kind: getRange, key: key, n: first, m: last}, to)
}

func (s *standIn) Put(key, value []byte, how entry.Write) (entry.Outcome, error) {
	return s.write(set, key, value, how)
}

func (s *standIn) Delete(key []byte, how entry.Write) (entry.Outcome, error) {
	return s.write(del, key, nil, how)
}

func (s *standIn) Expire(key []byte, how entry.Write) (entry.Outcome, error) {
	return s.write(expire, key, nil, how)
}

func (s *standIn) Rename(key, newKey []byte, condition entry.Condition) (entry.Outcome, error) {
	return s.outcome(op{kind: rename, key: key, arg: newKey, flags: flags(condition) << conditionsAt}, nil)
}

func (s *standIn) Append(key, suffix []byte) (int64, error) {
	return s.number(op{kind: appendTo, key: key, value: suffix})
}

func (s *standIn) SetRange(key []byte, offset int64, part []byte) (int64, error) {
	return s.number(op{kind: setRange, key: key, n: offset, value: part})
}

func (s *standIn) Incr(key []byte, amount int64) (int64, error) {
	return s.number(op{kind: incr, key: key, n: amount})
}

func (s *standIn) IncrFloat(key, amount []byte) ([]byte, error) {
	r, err := s.ask(op{kind: incrFloat, key: key, value: amount})
	return r.value, err
}

func (s *standIn) PutAllIfAbsent(pairs [][]byte) (bool, error) {
	ops := make([]op, len(pairs))
	for i := range len(pairs) / 2 {
		// Each guard covers the guards after it and all the writes.
		ops[i] = op{kind: absent, key: pairs[2*i], n: int64(len(ops) - i - 1)}
		ops[len(ops)/2+i] = op{kind: set, key: pairs[2*i], value: pairs[2*i+1]}
	}
	r, err := s.ask(ops...)
	return r.status == ok, err
}

func (s *standIn) Watch(key []byte) (entry.Watch, error) {
	r, err := s.ask(op{kind: watch, key: key})
	return entry.Watch{Token: r.meta.Version, Found: r.found}, err
}

func (s *standIn) Unchanged(key []byte, since entry.Watch) (bool, error) {
	o := op{kind: unchanged, key: key, version: since.Token}
	if since.Found {
		o.m = 1
	}
	r, err := s.ask(o)
	return r.status == ok, err
}
