package collection

// This file reaches items by member, in either form. Its writes are for hashes and sets.

// Prefetch overlaps the waits for the memory of members that are about to be used. It has no other effect.
func (v *Value) Prefetch(members [][]byte) {
	if v.body != nil && v.kind != KindList {
		v.body.table.prefetch(members)
	}
}

func (v *Value) get(member []byte) (it item, found bool) {
	if v.body != nil {
		if p := v.body.table.find(member); p.found {
			return v.body.table.at(p), true
		}
	} else if offset, found := v.body.find(v.run(), member, 0); found {
		it, _ = v.body.read(v.run(), offset)
		return it, true
	}
	return item{}, false
}

// put adds an item, or replaces the value of its member. It does not check the limit.
func (v *Value) put(it item) (added int) {
	added, gain := 1, v.kind.weigh(it)
	if v.body == nil {
		from, found := v.body.find(v.run(), it.member, 0)
		to := from
		if found {
			var old item
			old, to = v.body.read(v.run(), from)
			added, gain = 0, gain-v.kind.weigh(old)
		}
		if !v.packItem(from, to, added, it) {
			return v.put(it)
		}
	} else {
		t := &v.body.table
		p := t.find(it.member)
		if p.found {
			added, gain = 0, gain-v.kind.weigh(t.at(p))
		}
		if p.found && v.kind == KindSet {
			return 0
		}
		t.put(p, it)
	}
	if added > 0 || v.kind != KindSet {
		v.account(added, gain)
	}
	return added
}

func (v *Value) remove(member []byte) (found bool) {
	v.record(editRemove, 0, 0, item{member: member})
	if v.body == nil {
		from, found := v.body.find(v.run(), member, 0)
		if found {
			v.removePacked(from)
		}
		return found
	}
	t := &v.body.table
	p := t.find(member)
	if p.found {
		v.account(-1, -v.kind.weigh(t.at(p)))
		t.delete(p)
	}
	return p.found
}

// checkRoom returns ErrTooLarge if putting n items, one after another, would end past the limit.
func (v *Value) checkRoom(n int, nth func(int) item) error {
	var gain int64
	for i := range n {
		gain += v.kind.weigh(nth(i))
	}
	if v.fits(gain) {
		return nil
	}
	// Near the limit it matters which items replace others. The last with a member wins.
	gain = 0
	seen := map[string]bool{}
	for i := n - 1; i >= 0; i-- {
		if it := nth(i); !seen[string(it.member)] {
			seen[string(it.member)] = true
			gain += v.kind.weigh(it)
			if old, found := v.get(it.member); found {
				gain -= v.kind.weigh(old)
			}
		}
	}
	if !v.fits(gain) {
		return ErrTooLarge
	}
	return nil
}

func (v *Value) scan(cursor uint64, count int, visit func(item)) (next uint64) {
	if v.body != nil {
		return v.body.table.scan(cursor, count, visit)
	}
	v.each(func(it item) bool {
		visit(it)
		return true
	})
	return 0
}
