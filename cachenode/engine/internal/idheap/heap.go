// Package idheap provides a min-heap of entry numbers in which any entry can
// be reprioritized or removed.
package idheap

import "github.com/setcache/setcache/cachenode/engine/internal/paged"

// Heap orders nonzero IDs by priority. Its zero value is empty.
type Heap[ID ~uint32] struct {
	nodes  paged.Array[uint32, node[ID]] // from 1; the children of i are 2i and 2i+1
	places paged.Array[ID, uint32]       // where in nodes an ID is; zero if absent
	len    uint32
}

type node[ID ~uint32] struct {
	priority int64
	id       ID
}

// Min returns the ID with the lowest priority, or zeros if there is none.
func (h *Heap[ID]) Min() (id ID, priority int64) {
	if h.len == 0 {
		return 0, 0
	}
	top := h.nodes.Get(1)
	return top.id, top.priority
}

// Set adds id, or changes its priority.
func (h *Heap[ID]) Set(id ID, priority int64) {
	place := *h.places.At(id)
	if place == 0 {
		h.len++
		place = h.len
		h.nodes.At(place)
	}
	h.settle(place, node[ID]{priority, id})
}

// Remove removes id if it is present.
func (h *Heap[ID]) Remove(id ID) {
	place := h.places.Get(id)
	if place == 0 {
		return
	}
	*h.places.Ref(id) = 0
	last := *h.nodes.Ref(h.len)
	h.len--
	if last.id != id {
		h.settle(place, last)
	}
}

// settle moves a hole up or down until n fits into it.
func (h *Heap[ID]) settle(hole uint32, n node[ID]) {
	for hole > 1 && n.priority < h.nodes.Ref(hole/2).priority {
		h.put(hole, *h.nodes.Ref(hole / 2))
		hole /= 2
	}
	for hole <= h.len/2 {
		child := 2 * hole
		if child < h.len && h.nodes.Ref(child+1).priority < h.nodes.Ref(child).priority {
			child++
		}
		if h.nodes.Ref(child).priority >= n.priority {
			break
		}
		h.put(hole, *h.nodes.Ref(child))
		hole = child
	}
	h.put(hole, n)
}

func (h *Heap[ID]) put(place uint32, n node[ID]) {
	*h.nodes.Ref(place) = n
	*h.places.Ref(n.id) = place
}
