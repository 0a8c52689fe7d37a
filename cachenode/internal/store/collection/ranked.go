package collection

// This file reaches items by rank: in any packed collection, and in a large one that has a tree.

// ranked reports whether the items have ranks.
func (v *Value) ranked() bool { return v.body == nil || v.kind.ordered() }

func (v *Value) walk(from, to int, backward bool, yield func(item) bool) {
	if v.body == nil {
		v.body.walkRun(v.run(), from, to, backward, yield)
	} else {
		v.body.tree.walk(from, to, backward, yield)
	}
}

// each yields all items, by rank if they have one.
func (v *Value) each(yield func(item) bool) {
	if v.ranked() {
		v.walk(0, v.Len(), false, yield)
	} else {
		v.body.table.walk(0, func(_ uint64, it item) bool { return yield(it) })
	}
}

func (v *Value) at(rank int) item {
	r := v.run()
	if v.body != nil {
		var leaf branch
		leaf, rank = v.body.tree.leafAt(rank)
		r = v.body.blocks.fetch(leaf.leaf)
	}
	it, _ := v.body.read(r, r.skip(0, rank))
	return it
}

// insert places an item at a rank. It checks no limit, and leaves a table to the caller.
func (v *Value) insert(rank int, it item) {
	if v.kind == KindList {
		v.record(editInsert, rank, 0, it)
	}
	if v.body == nil {
		offset := v.run().skip(0, rank)
		v.packItem(offset, offset, 1, it)
	}
	if v.body != nil {
		v.body.tree.insert(rank, it)
	}
	v.account(1, v.kind.weigh(it))
}

// removeRange removes the items of some ranks, from the table too if there is one.
func (v *Value) removeRange(from, to int) {
	if from == to {
		return
	}
	v.record(editCut, from, to, item{})
	var weight int64
	v.walk(from, to, false, func(it item) bool {
		weight += v.kind.weigh(it)
		if v.body != nil && v.kind.keyed() {
			v.body.table.delete(v.body.table.find(it.member))
		}
		return true
	})
	if v.body == nil {
		start := v.run().skip(0, from)
		v.cut(start, v.run().skip(start, to-from))
	} else {
		v.body.tree.delete(from, to)
	}
	v.account(from-to, -weight)
}
