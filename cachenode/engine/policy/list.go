package policy

import "github.com/setcache/setcache/cachenode/engine/internal/paged"

// ring is a circular list of entries, closed by None: after None comes the
// oldest entry, and before it the newest. Its zero value is empty.
type ring struct {
	links paged.Array[ID, link]
}

type link struct{ prev, next ID }

func (r *ring) oldest() ID { return r.links.Get(None).next }
func (r *ring) newest() ID { return r.links.Get(None).prev }

// push adds id as the newest.
func (r *ring) push(id ID) {
	own := r.links.At(id)
	ends := r.links.At(None)
	*own = link{prev: ends.prev}
	r.links.Ref(ends.prev).next = id
	ends.prev = id
}

func (r *ring) remove(id ID) {
	own := *r.links.Ref(id)
	r.links.Ref(own.prev).next = own.next
	r.links.Ref(own.next).prev = own.prev
}

// refresh makes id the newest.
func (r *ring) refresh(id ID) {
	own, ends := r.links.Ref(id), r.links.Ref(None)
	if own.next == None {
		return
	}
	r.links.Ref(own.prev).next = own.next
	r.links.Ref(own.next).prev = own.prev
	*own = link{prev: ends.prev}
	r.links.Ref(ends.prev).next = id
	ends.prev = id
}
