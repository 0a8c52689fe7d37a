package policy

import "github.com/setcache/setcache/cachenode/engine/internal/paged"

// ring is a circular list of entries, closed by None: after None comes the
// oldest entry, and before it the newest. Its zero value is empty.
//
// Moving an entry touches three links that are rarely in the processor's cache.
// So moves wait in a queue until that fills or the order matters, and are
// then made together, which overlaps their waits for memory.
type ring struct {
	moves   []ID // its capacity grows with the list
	links   paged.Array[ID, link]
	fetched ID // keeps the compiler from dropping the reads of fetch
}

const (
	fewestMoves, mostMoves = 8, 128
	// entriesPerMove keeps the queue's memory small beside that of the links.
	entriesPerMove = 32
	// Fewer moves than worthFetching gain less from fetch than it costs.
	worthFetching = 16
)

type link struct{ prev, next ID }

func (r *ring) oldest() ID {
	r.settle()
	return r.links.Get(None).next
}

func (r *ring) newest() ID {
	r.settle()
	return r.links.Get(None).prev
}

// push adds id as the newest.
func (r *ring) push(id ID) {
	r.settle()
	if n := cap(r.moves); n < mostMoves && int(id) > n*entriesPerMove {
		r.moves = make([]ID, 0, max(2*n, fewestMoves))
	}
	own := r.links.At(id)
	r.append(id, own, r.links.At(None))
}

func (r *ring) remove(id ID) {
	r.settle()
	r.unlink(*r.links.Ref(id))
}

// refresh makes id the newest.
func (r *ring) refresh(id ID) {
	if r.moves = append(r.moves, id); len(r.moves) == cap(r.moves) {
		r.settle()
	}
}

// fetch reads the links that the waiting moves will change. Reads alone overlap;
// mixed with writes to the same list, each would wait for the one before.
func (r *ring) fetch() {
	var sum ID
	for _, id := range r.moves {
		sum += r.links.Ref(id).next
	}
	for _, id := range r.moves {
		own := r.links.Ref(id)
		sum += r.links.Ref(own.prev).next + r.links.Ref(own.next).prev
	}
	r.fetched = sum
}

func (r *ring) settle() {
	if len(r.moves) >= worthFetching {
		r.fetch()
	}
	for _, id := range r.moves {
		own := r.links.Ref(id)
		r.unlink(*own)
		r.append(id, own, r.links.Ref(None))
	}
	r.moves = r.moves[:0]
}

func (r *ring) unlink(own link) {
	r.links.Ref(own.prev).next = own.next
	r.links.Ref(own.next).prev = own.prev
}

func (r *ring) append(id ID, own, ends *link) {
	*own = link{prev: ends.prev}
	r.links.Ref(ends.prev).next = id
	ends.prev = id
}
