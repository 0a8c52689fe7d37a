package collection

import (
	"bytes"
	"iter"
)

// A List holds elements in the order in which they were placed. An element's index is its rank.
// The ends are quickest to reach, and any other index takes logarithmic time.
type List struct{ *Value }

// List returns v as a list, which must be its kind.
func (v *Value) List() List { return List{v.must(KindList)} }

// At returns the element at an index below Len.
func (l List) At(index int) []byte { return l.at(index).member }

// PushFront puts each element in turn before the first, so that they end up reversed.
// It adds all or none.
func (l List) PushFront(elements ...[]byte) error { return l.add(0, 0, elements) }

// PushBack puts each element in turn after the last. It adds all or none.
func (l List) PushBack(elements ...[]byte) error { return l.add(l.Len(), 1, elements) }

// Insert adds an element so that it has the given index, which is at most Len.
func (l List) Insert(index int, element []byte) error { return l.add(index, 0, [][]byte{element}) }

func (l List) add(index, step int, elements [][]byte) error {
	var gain int64
	for _, element := range elements {
		gain += l.kind.weigh(item{member: element})
	}
	if !l.fits(gain) {
		return ErrTooLarge
	}
	for i, element := range elements {
		l.insert(index+i*step, item{member: element})
	}
	return nil
}

// Replace overwrites the element at an index below Len.
func (l List) Replace(index int, element []byte) error {
	it := item{member: element}
	gain := l.kind.weigh(it) - l.kind.weigh(l.at(index))
	if !l.fits(gain) {
		return ErrTooLarge
	}
	l.record(editCut, index, index+1, item{})
	l.record(editInsert, index, 0, it)
	if l.body == nil {
		offset := l.run().skip(0, index)
		l.packItem(offset, l.run().skip(offset, 1), 0, it)
	}
	if l.body != nil {
		l.body.tree.replace(index, it)
	}
	l.account(0, gain)
	return nil
}

// Move gives the element at one index another. That adds no weight, and so is never refused.
func (l List) Move(from, to int) {
	it := item{member: bytes.Clone(l.At(from))}
	l.removeRange(from, from+1)
	l.insert(to, it)
}

// RemoveRange removes the elements from..to. To pop some, read them and then remove them.
func (l List) RemoveRange(from, to int) { l.removeRange(from, to) }

// Remove removes up to limit elements that equal the given one, the first ones or, if backward,
// the last ones. It returns how many.
func (l List) Remove(element []byte, limit int, backward bool) (removed int) {
	for from, to := 0, l.Len(); removed < limit && from < to; {
		// Pass the elements that differ, and count the equal ones that follow them.
		passed, equal := 0, 0
		l.walk(from, to, backward, func(it item) bool {
			if string(it.member) == string(element) {
				equal++
				return removed+equal < limit
			}
			if equal == 0 {
				passed++
			}
			return equal == 0
		})
		if backward {
			to -= passed + equal
			l.removeRange(to, to+equal)
		} else {
			from, to = from+passed, to-equal
			l.removeRange(from, from+equal)
		}
		removed += equal
	}
	return removed
}

// Range yields the elements from..to, first to last.
func (l List) Range(from, to int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		l.walk(from, to, false, func(it item) bool { return yield(it.member) })
	}
}

// Backward yields the same elements as [List.Range], last to first.
func (l List) Backward(from, to int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		l.walk(from, to, true, func(it item) bool { return yield(it.member) })
	}
}
