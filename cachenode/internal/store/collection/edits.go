package collection

import (
	"encoding/binary"
	"fmt"
)

// Edits turn one version of a collection into the next, on any heap. They travel between nodes,
// so this format must stay readable. Each is a verb, two ranks as uvarints, and an item.

// The verbs.
const (
	editPut    = iota // the item, by its member
	editRemove        // the item's member
	editInsert        // the item, at the first rank of a list
	editCut           // the ranks from the first up to the second
)

// maxEdits is the length beyond which edits are not kept.
const maxEdits = 1 << 20

// Record makes v keep its edits from now on.
func (v *Value) Record() { v.edits = make([]byte, 0, 64) }

// Edits returns those since [Value.Record], or nil if they were too long. They outlast v.
func (v *Value) Edits() []byte { return v.edits }

func (v *Value) record(verb byte, from, to int, it item) {
	if v.edits != nil {
		v.keepEdit(verb, from, to, it)
	}
}

func (v *Value) keepEdit(verb byte, from, to int, it item) {
	if len(v.edits)+it.size() > maxEdits {
		v.edits = nil
		return
	}
	head := binary.AppendUvarint(binary.AppendUvarint(append(v.edits, verb), uint64(from)), uint64(to))
	v.edits = it.appendTo(head)
}

// Replay makes the edits of another collection. It does not trust them. After an error, which is
// [ErrCorrupt] or [ErrTooLarge], only some have been made.
func (v *Value) Replay(edits []byte) error {
	for len(edits) > 0 {
		verb, rest := edits[0], edits[1:]
		var ranks [2]int
		for i := range ranks {
			rank, n := binary.Uvarint(rest)
			if n <= 0 || rank > uint64(v.Len()) {
				return fmt.Errorf("%w: an edit names no rank of the %d members", ErrCorrupt, v.Len())
			}
			ranks[i], rest = int(rank), rest[n:]
		}
		it, n := parseUntrusted(rest)
		if n == 0 {
			return fmt.Errorf("%w: an edit has no member", ErrCorrupt)
		}
		if err := v.replay(verb, ranks[0], ranks[1], it); err != nil {
			return err
		}
		edits = rest[n:]
	}
	return nil
}

func (v *Value) replay(verb byte, from, to int, it item) error {
	switch {
	case verb == editPut && v.kind == KindSortedSet && v.kind.allows(it):
		_, err := v.SortedSet().Set(it.member, it.score())
		return err
	case verb == editPut && v.kind.keyed() && v.kind.allows(it):
		v.put(it)
	case verb == editRemove && v.kind == KindSortedSet:
		v.SortedSet().Remove(it.member)
	case verb == editRemove && v.kind.keyed():
		v.remove(it.member)
	case verb == editInsert && v.kind == KindList:
		return v.List().Insert(from, it.member)
	case verb == editCut && v.kind.ordered() && from <= to:
		v.removeRange(from, to)
	default:
		return fmt.Errorf("%w: a %v has no edit %d", ErrCorrupt, v.kind, verb)
	}
	return nil
}
