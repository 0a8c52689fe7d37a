package plan

import (
	"math"
	"slices"
)

// A network finds the cheapest of the greatest flows, by successive shortest paths.
type network struct {
	// edges come in twos: the one at an odd index undoes the one before it.
	edges []edge
	// leaving has the indices of the edges from each vertex.
	leaving [][]int
}

type edge struct{ to, room, cost int }

func (n *network) vertex() int {
	n.leaving = append(n.leaving, nil)
	return len(n.leaving) - 1
}

// connect adds an edge, and returns its index.
func (n *network) connect(from, to, capacity, cost int) int {
	index := len(n.edges)
	n.edges = append(n.edges, edge{to, capacity, cost}, edge{from, 0, -cost})
	if capacity > 0 {
		n.leaving[from], n.leaving[to] = append(n.leaving[from], index), append(n.leaving[to], index+1)
	}
	return index
}

// carried returns the flow through the given edges.
func (n *network) carried(edges ...int) (flow int) {
	for _, index := range edges {
		flow += n.edges[index+1].room
	}
	return flow
}

// fill sends all that it can from source to sink.
func (n *network) fill(source, sink int) {
	for path := n.cheapestPath(source, sink); path != nil; path = n.cheapestPath(source, sink) {
		flow := math.MaxInt
		for _, index := range path {
			flow = min(flow, n.edges[index].room)
		}
		for _, index := range path {
			n.edges[index].room -= flow
			n.edges[index^1].room += flow
		}
	}
}

// cheapestPath returns edges with room that lead from source to sink, or nil. It is Bellman-Ford's
// search, since undoing an edge has a negative cost.
func (n *network) cheapestPath(source, sink int) (path []int) {
	costs := slices.Repeat([]int{math.MaxInt}, len(n.leaving))
	via, queued := make([]int, len(n.leaving)), make([]bool, len(n.leaving))
	costs[source] = 0
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		queued[from] = false
		for _, index := range n.leaving[from] {
			if e := n.edges[index]; e.room > 0 && costs[from]+e.cost < costs[e.to] {
				costs[e.to], via[e.to] = costs[from]+e.cost, index
				if !queued[e.to] {
					queue, queued[e.to] = append(queue, e.to), true
				}
			}
		}
	}
	for at := sink; at != source && costs[sink] != math.MaxInt; at = n.edges[via[at]^1].to {
		path = append(path, via[at])
	}
	return path
}
