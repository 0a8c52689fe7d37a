package policy

import "github.com/setcache/setcache/cachenode/engine/internal/paged"

// queue names one of a policy's queues.
type queue uint8

const maxQueues = 4

// queues keeps each entry in one of a few first-in, first-out queues, at nine
// bytes an entry. The zero value is empty.
type queues struct {
	chain paged.Array[ID, neighbours]
	tags  paged.Array[ID, tag]
	ends  [maxQueues]struct{ oldest, newest ID }
	sizes [maxQueues]int32
}

type neighbours struct{ older, newer ID }

// A tag holds an entry's queue in its low bits and a small count above them.
type tag uint8

func (q *queues) size(in queue) int  { return int(q.sizes[in]) }
func (q *queues) oldest(in queue) ID { return q.ends[in].oldest }
func (q *queues) of(id ID) queue     { return queue(*q.tags.Ref(id) % maxQueues) }
func (q *queues) count(id ID) int    { return int(*q.tags.Ref(id) / maxQueues) }

func (q *queues) total() int { return int(q.sizes[0] + q.sizes[1] + q.sizes[2] + q.sizes[3]) }

func (q *queues) setCount(id ID, count int) {
	*q.tags.Ref(id) = tag(count*maxQueues) + tag(q.of(id))
}

// push makes id the newest of a queue, with a count of zero.
func (q *queues) push(id ID, to queue) {
	ends := &q.ends[to]
	*q.tags.At(id) = tag(to)
	*q.chain.At(id) = neighbours{older: ends.newest}
	if ends.newest == None {
		ends.oldest = id
	} else {
		q.chain.Ref(ends.newest).newer = id
	}
	ends.newest = id
	q.sizes[to]++
}

func (q *queues) remove(id ID) {
	from, next := q.of(id), *q.chain.Ref(id)
	if next.older == None {
		q.ends[from].oldest = next.newer
	} else {
		q.chain.Ref(next.older).newer = next.newer
	}
	if next.newer == None {
		q.ends[from].newest = next.older
	} else {
		q.chain.Ref(next.newer).older = next.older
	}
	q.sizes[from]--
}

func (q *queues) move(id ID, to queue) {
	q.remove(id)
	q.push(id, to)
}

// wasRead reports whether an entry has been used since it was written. That is
// all that a new policy can learn of the popularity of the entries it inherits.
func wasRead(m Meta) bool { return m.Used > m.Written }
