package collection

import "iter"

// A SortedSet holds members in the order of their scores, and of their bytes where scores are
// equal. Finding a member's score takes constant time, and the rest logarithmic time.
//
// A range of scores or of members is a range of ranks: see [SortedSet.CountBelowScore].
type SortedSet struct{ *Value }

// SortedSet returns v as a sorted set, which must be its kind.
func (v *Value) SortedSet() SortedSet { return SortedSet{v.must(KindSortedSet)} }

// Score returns the score of a member.
func (z SortedSet) Score(member []byte) (score float64, found bool) {
	it, found := z.get(member)
	return it.score(), found
}

// Rank returns how many members come before the given one, and its score.
func (z SortedSet) Rank(member []byte) (rank int, score float64, found bool) {
	if score, found = z.Score(member); found {
		rank = z.countBelow(boundAt(score, member))
	}
	return rank, score, found
}

// CheckRoom returns [ErrTooLarge] unless the set could hold n more members, of which any may be
// repeated or present already. After it, no [SortedSet.Set] of those members fails.
func (z SortedSet) CheckRoom(n int, member func(i int) []byte) error {
	return z.checkRoom(n, func(i int) item { return item{member: member(i)} })
}

// Set adds a member or changes its score, which must not be NaN. It reports whether the member is new.
func (z SortedSet) Set(member []byte, score float64) (added bool, err error) {
	var buffer scoreBuffer
	it := item{member, buffer.encode(score)}
	z.record(editPut, 0, 0, it)
	if z.body == nil {
		return z.setPacked(it)
	}
	p := z.body.table.find(member)
	if p.found {
		old := z.body.table.at(p)
		if old.score() == score {
			return false, nil
		}
		z.removeFromTree(old)
	} else if !z.fits(z.kind.weigh(it)) {
		return false, ErrTooLarge
	}
	z.addLarge(p, it)
	return !p.found, nil
}

func (z SortedSet) setPacked(it item) (added bool, err error) {
	from, found := z.body.find(z.run(), it.member, 0)
	if found {
		if old, _ := z.body.read(z.run(), from); old.score() == it.score() {
			return false, nil
		}
		z.removePacked(from)
	} else if !z.fits(z.kind.weigh(it)) {
		return false, ErrTooLarge
	}
	limit := boundAt(it.score(), it.member)
	if _, offset := z.body.seek(z.run(), &limit); z.packItem(offset, offset, 1, it) {
		z.account(1, z.kind.weigh(it))
	} else {
		z.addLarge(z.body.table.find(it.member), it)
	}
	return !found, nil
}

// addLarge puts an item into the tree, which lacks its member, and at its place in the table.
func (z SortedSet) addLarge(p place, it item) {
	z.insert(z.countBelow(boundAt(it.score(), it.member)), it)
	z.body.table.put(p, it)
}

func (z SortedSet) removeFromTree(it item) {
	rank := z.countBelow(boundAt(it.score(), it.member))
	z.account(-1, -z.kind.weigh(it))
	z.body.tree.delete(rank, rank+1)
}

// Remove removes a member, and reports whether it was there. The member may be borrowed from z.
func (z SortedSet) Remove(member []byte) bool {
	if z.body == nil {
		return z.remove(member)
	}
	z.record(editRemove, 0, 0, item{member: member})
	p := z.body.table.find(member)
	if p.found {
		z.removeFromTree(z.body.table.at(p))
		z.body.table.delete(p)
	}
	return p.found
}

// RemoveRange removes the members of the ranks from..to. To pop some, read them and then remove them.
func (z SortedSet) RemoveRange(from, to int) { z.removeRange(from, to) }

// CountBelowScore returns how many members have a lower score or, with orEqual, no higher one.
// So the scores from low to high, both included, have the ranks from CountBelowScore(low, false)
// to CountBelowScore(high, true).
func (z SortedSet) CountBelowScore(score float64, orEqual bool) int {
	return z.countBelow(bound{score: score, byScore: true, inclusive: orEqual})
}

// CountBelowMember is like [SortedSet.CountBelowScore] for the order of bytes. Unless all scores
// are equal, the result is some rank from 0 to Len.
func (z SortedSet) CountBelowMember(member []byte, orEqual bool) int {
	return z.countBelow(bound{member: member, byMember: true, inclusive: orEqual})
}

func (z SortedSet) countBelow(limit bound) int {
	if z.body == nil {
		count, _ := z.body.seek(z.run(), &limit)
		return count
	}
	return z.body.tree.countBelow(&limit)
}

// Range yields the members of the ranks from..to with their scores, lowest first.
func (z SortedSet) Range(from, to int) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) {
		z.walk(from, to, false, func(it item) bool { return yield(it.member, it.score()) })
	}
}

// Backward yields the same members as [SortedSet.Range], highest first.
func (z SortedSet) Backward(from, to int) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) {
		z.walk(from, to, true, func(it item) bool { return yield(it.member, it.score()) })
	}
}

// Random returns any member, each with the same chance. The set must not be empty.
func (z SortedSet) Random() (member []byte, score float64) {
	_, it := z.random()
	return it.member, it.score()
}

// Sample yields min(n, Len) different members, chosen at random.
func (z SortedSet) Sample(n int) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) {
		z.sample(n, func(it item) bool { return yield(it.member, it.score()) })
	}
}

// Scan is like [Hash.Scan].
func (z SortedSet) Scan(cursor uint64, count int, visit func(member []byte, score float64)) (next uint64) {
	return z.scan(cursor, count, func(it item) { visit(it.member, it.score()) })
}
