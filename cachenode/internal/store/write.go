package store

import (
	"github.com/setcache/setcache/cachenode/engine"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/store/packed"
	"github.com/setcache/setcache/cachenode/internal/store/squeeze"
)

func (c *call) set() {
	if !c.takeOld() {
		return
	}
	if int64(len(c.o.Value)) > c.MaxValue() {
		// Whoever meant to replace the older value must not read it again.
		if c.deleteIfMet(); c.r.Status == op.OK {
			c.tooLarge()
		}
		return
	}
	v := packed.Value{Data: c.o.Value, ContentType: c.o.Arg}
	defer c.packing.repay(c.compress(&v))
	c.update(func() (packed.Value, engine.Action) {
		if !c.met() {
			return c.unmet()
		}
		return c.store(v, c.deadlineFor(c.o.Expiry, c.r))
	})
	c.r.Meta.Version = uint64(c.r.Meta.Written)
}

// store is the decision to write a value. The result's metadata gives way to the new time of writing.
func (c *call) store(v packed.Value, d deadline) (packed.Value, engine.Action) {
	c.r.Meta = op.Meta{}
	v.Far, v.Version = d.far(), &c.r.Meta.Written
	return v, engine.Store(d.lifetime())
}

// met reports whether the entry that the result describes meets the operation's conditions.
func (c *call) met() bool {
	flags, found := c.o.Flags, c.r.Found
	return (!flags.Has(op.IfAbsent) || !found) &&
		(!flags.Has(op.IfPresent) || found) &&
		(!flags.Has(op.IfVersion) || found && c.r.Meta.Version == c.o.Version)
}

// compress gives v its stored form, if a rule asks for one and that is smaller. The loan holds it.
func (c *call) compress(v *packed.Value) loan {
	codec := c.config.Load().rules.Codec(c.o.Key, v.ContentType, len(v.Data))
	if codec == op.None || len(v.Data) == 0 {
		return loan{}
	}
	// The largest values must shrink more, since both forms have to fit beside a full cache.
	room := c.packing.borrow(min(len(v.Data)-1, max(2*scratchBytes, int(c.MaxValue()/4))))
	if stored := squeeze.Pack(room.bytes, codec, v.Data); stored != nil {
		v.Data, v.Codec = stored, codec
	}
	return room
}

func (c *call) delete() {
	if c.takeOld() {
		c.deleteIfMet()
	}
}

func (c *call) deleteIfMet() {
	c.update(func() (packed.Value, engine.Action) {
		if !c.met() {
			return c.unmet()
		}
		return packed.Value{}, engine.Delete()
	})
}

func (c *call) expire() {
	if !c.takeOld() {
		return
	}
	var d deadline
	c.update(func() (packed.Value, engine.Action) {
		d = c.deadlineFor(c.o.Expiry, c.r)
		switch {
		case !c.r.Found || !d.replaces(deadline(c.r.Meta.Expires), c.o.Flags):
			return c.unmet()
		case d >= horizon:
			return packed.Value{}, engine.Keep()
		}
		return packed.Value{}, engine.Renew(d.lifetime())
	})
	if c.r.Status == op.OK && d >= horizon {
		c.expireFar(d)
	}
}

// expireFar rewrites the record, which may have no room for the deadline, under its old version.
func (c *call) expireFar(d deadline) {
	v, copied := c.copyOut()
	defer c.editing.repay(copied)
	c.update(func() (packed.Value, engine.Action) {
		if !c.r.Found {
			return c.unmet()
		}
		v.Far, v.Version = d.far(), &c.r.Meta.Written
		return v, engine.Store(d.lifetime())
	})
}

// copyOut returns the entry that the result describes as it is stored, unless it has gone.
// The loan holds it.
func (c *call) copyOut() (v packed.Value, copied loan) {
	copied = c.editing.borrow(int(c.r.Meta.Size))
	c.revisit(func(stored packed.Value) {
		v = stored
		v.Data = copied.bytes[:copy(copied.bytes, stored.Data)]
		v.ContentType = append(v.Data[len(v.Data):], stored.ContentType...)
	})
	return v, copied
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
	v, copied := c.copyOut()
	defer c.editing.repay(copied)

	// For a moment the entry is under neither key, where a bulk removal would miss it.
	c.removals.mu.RLock()
	defer c.removals.mu.RUnlock()
	c.update(func() (packed.Value, engine.Action) { return packed.Value{}, engine.Delete() })
	if !c.r.Found || c.removals.claim(&op.Entry{DB: c.o.DB, Key: c.o.Key, ContentType: v.ContentType, Meta: c.r.Meta}) {
		*c.r = op.Result{Status: op.Unmet}
		return
	}
	c.check(c.cache.Put(target, v, deadline(c.r.Meta.Expires).lifetime()))
}
