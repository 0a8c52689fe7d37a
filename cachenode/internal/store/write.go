package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

func (c *call) set() {
	if int64(len(c.o.Value)) > c.MaxValue() {
		c.tooLarge()
	} else if c.takeOld() {
		c.write(c.o.Value, c.o.Arg, c.o.Expiry, c.met)
	}
}

// write stores a value if wanted, which sees the key's entry in the result, agrees. Then the
// result has the new length and version, and otherwise it is Unmet.
func (c *call) write(data, contentType []byte, expiry op.Expiry, wanted func() bool) {
	next := newDraft(data, contentType)
	if codec := c.config.Load().rules.Codec(c.o.Key, contentType, len(data)); codec != op.None && len(data) > 0 {
		defer c.packing.repay(c.compress(next, codec))
	}
	holdBack(next)
	c.update(next, func() engine.Action {
		if !wanted() {
			return c.unmet()
		}
		d := c.deadlineFor(expiry, c.r)
		next.Far = d.far()
		return engine.Store(d.lifetime())
	})
	if c.r.Status == op.OK {
		c.finishWrite(c.key, next)
		c.r.Meta = op.Meta{}
		c.r.Meta.Length, c.r.Meta.Written, c.r.Meta.Version = int64(len(data)), next.Written, uint64(next.Written)
	}
	dropDraft(next)
}

// met reports whether the entry that the result describes meets the operation's conditions.
func (c *call) met() bool {
	flags, found := c.o.Flags, c.r.Found
	return (!flags.Has(op.IfAbsent) || !found) &&
		(!flags.Has(op.IfPresent) || found) &&
		(!flags.Has(op.IfVersion) || found && c.r.Meta.Version == c.o.Version)
}

// compress gives content its compressed form, if that is smaller. The loan holds it.
func (c *call) compress(content *packed.Content, codec op.Codec) loan {
	// The largest values must shrink more, since both forms have to fit beside a full cache.
	room := c.packing.borrow(min(len(content.Data)-1, max(2*scratchBytes, int(c.MaxValue()/8))))
	stored := squeeze.Pack(room.bytes, codec, content.Data)
	if stored == nil {
		c.packing.repay(room)
		return loan{}
	}
	content.Data, content.Codec = stored, codec
	return room
}

func (c *call) delete() {
	if !c.takeOld() {
		return
	}
	c.update(nil, func() engine.Action {
		if !c.met() {
			return c.unmet()
		}
		return engine.Delete()
	})
}

func (c *call) expire() {
	if !c.takeOld() {
		return
	}
	var d deadline
	c.update(nil, func() engine.Action {
		d = c.deadlineFor(c.o.Expiry, c.r)
		switch {
		case !c.r.Found || !d.replaces(deadline(c.r.Meta.Expires), c.o.Flags):
			return c.unmet()
		case d >= horizon:
			return engine.Keep()
		}
		return engine.Renew(d.lifetime())
	})
	if c.r.Status == op.OK && d >= horizon {
		c.expireFar(d)
	}
}

// expireFar rewrites the record, which may have no room for the deadline, under its old version.
func (c *call) expireFar(d deadline) {
	content, copied := c.copyOut()
	defer c.editing.repay(copied)
	content.Far = d.far()
	c.update(content, func() engine.Action {
		if !c.r.Found {
			return c.unmet()
		}
		return engine.Store(d.lifetime())
	})
}

// copyOut returns the entry that the result describes as it is stored, unless it has gone.
// The loan holds it.
func (c *call) copyOut() (*packed.Content, loan) {
	content, copied := new(packed.Content), c.editing.borrow(int(c.r.Meta.Size))
	c.revisit(func(old packed.Content) {
		*content = old
		both := append(append(copied.bytes[:0], old.Data...), old.Type...)
		content.Data, content.Type = both[:len(old.Data)], both[len(old.Data):]
	})
	return content, copied
}

func (c *call) rename() {
	target := packed.NewKey(c.o.DB, c.o.Arg)
	c.look(engine.Keep())
	if !c.r.Found || c.o.Flags.Has(op.IfAbsent) && c.cache.Contains(target) {
		c.r.Status = op.Unmet
		return
	}
	if target == c.key {
		return
	}
	content, copied := c.copyOut()
	defer c.editing.repay(copied)

	// For a moment the entry is under neither key, where a bulk removal would miss it.
	c.removals.mu.RLock()
	defer c.removals.mu.RUnlock()
	c.update(nil, engine.Delete)
	if !c.r.Found || c.removals.claim(&op.Entry{DB: c.o.DB, Key: c.o.Key, ContentType: content.Type, Meta: c.r.Meta}) {
		*c.r = op.Result{Status: op.Unmet}
		return
	}
	content.Written = 0 // The target gets a version of its own.
	c.check(c.cache.Put(target, packed.ValueOf(content), deadline(c.r.Meta.Expires).lifetime()))
}
