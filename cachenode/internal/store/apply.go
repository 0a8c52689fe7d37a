package store

import (
	"errors"

	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

// A call is one operation in progress.
type call struct {
	*Store
	o   *op.Op
	r   *op.Result
	buf *op.Buffer
	key packed.Key
}

// Apply carries out an operation of any kind from Get to Rename, and overwrites r with the
// result, whose bytes come from buf. The operation must be within the limits of package op.
func (s *Store) Apply(o *op.Op, r *op.Result, buf *op.Buffer) {
	*r = op.Result{Status: op.OK}
	c := call{s, o, r, buf, packed.NewKey(o.DB, o.Key)}
	switch o.Kind {
	case op.Get, op.GetRange:
		c.get()
	case op.Peek:
		c.peek(engine.Keep())
	case op.Touch:
		c.peek(engine.Touch())
	case op.Set:
		c.set()
	case op.Delete:
		c.delete()
	case op.Expire:
		c.expire()
	case op.Append, op.SetRange, op.Incr, op.IncrFloat:
		c.edit()
	case op.Rename:
		c.rename()
	default:
		r.Status = op.Unavailable
	}
	if o.Kind.Writes() {
		s.helpCompact(max(len(o.Key)+len(o.Value), int(r.Meta.Length)))
	}
}

// describe records in the result that the key has an entry, and sets old to its content.
func (c *call) describe(old *packed.Content, v packed.Value, meta engine.Meta) {
	v.Read(old)
	c.r.Found = true
	setMeta(&c.r.Meta, old, meta)
}

// missing records in the result that the key has no entry, whatever it had a moment ago.
func (c *call) missing() {
	if c.r.Found {
		c.r.Found, c.r.Meta, c.r.Value, c.r.ContentType = false, op.Meta{}, nil, nil
	}
}

func setMeta(m *op.Meta, content *packed.Content, meta engine.Meta) {
	m.Length, m.Size, m.Codec = squeeze.Length(content.Codec, content.Data), meta.Size, content.Codec
	m.Written, m.Version, m.Used = meta.Written, uint64(meta.Written), meta.Used
	m.Expires = int64(deadlineOf(meta.Expires, content.Far))
}

// update describes the key's entry and does what decide then says, in one atomic step.
// next is what a decision to store stores.
func (c *call) update(next *packed.Content, decide func() engine.Action) {
	c.check(c.cache.Update(c.key, func(v packed.Value, meta engine.Meta, found bool) (packed.Value, engine.Action) {
		if found {
			c.describe(new(packed.Content), v, meta)
		} else {
			c.missing()
		}
		return packed.ValueOf(next), decide()
	}))
}

// check turns the engine's refusal of a write into a status.
func (c *call) check(err error) {
	switch {
	case err == nil:
	case errors.Is(err, engine.ErrTooLarge):
		c.tooLarge()
	default:
		c.r.Status = op.Unavailable
	}
}

func (c *call) tooLarge() { c.r.Status, c.r.N = op.TooLarge, c.MaxValue() }

// unmet is the decision of an operation whose condition does not hold.
func (c *call) unmet() engine.Action {
	c.r.Status = op.Unmet
	return engine.Keep()
}
