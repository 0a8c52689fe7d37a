package collection

import "testing"

// Package shard checks that the edits of every command lead to the same collection.

// FuzzReplay gives a collection any edits. It must stay well formed.
func FuzzReplay(f *testing.F) {
	for _, kind := range kinds {
		v := filled(f, newHeap(f), kind, 200)
		v.Record()
		_ = add(v, []byte("new"), 1.5)
		drop(v, name(7))
		f.Add(uint8(kind)-1, v.Edits())
		v.Close()
	}
	f.Fuzz(func(t *testing.T, kind uint8, edits []byte) {
		for _, members := range []int{3, 200} {
			v := filled(t, newHeap(t), Kind(int(kind)%len(kinds)+1), members)
			_ = v.Replay(edits)
			checkStructure(t, v)
			v.Close()
		}
	})
}
