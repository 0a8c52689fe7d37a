package expiry

import (
	"github.com/setcache/setcache/cachenode/engine/internal/paged"
	"github.com/setcache/setcache/cachenode/engine/policy"
)

// Tree makes a tournament tree over the entry numbers. It takes about half a
// byte for each entry, and most changes cost one comparison.
//
// Each node holds a lower bound on the deadlines of 16 nodes or entries. A
// deadline that is cancelled or put off leaves the bounds as they are; when a
// bound comes due, the deadlines under it are read from the set.
func Tree(set Set) Queue {
	return &tree{set: set, levels: make([]level, 1)}
}

const (
	fanoutBits = 4
	fanout     = 1 << fanoutBits
)

type tree struct {
	set    Set
	levels []level // from the groups of entries up to the single root
}

type level = paged.Array[policy.ID, int64]

func (t *tree) Schedule(id policy.ID, deadline int64) {
	if deadline == 0 {
		return
	}
	for id>>(fanoutBits*len(t.levels)) != 0 {
		var root level
		*root.At(0) = t.Next()
		t.levels = append(t.levels, root)
	}
	for i := range t.levels {
		id /= fanout
		bound := t.levels[i].At(id)
		if due(*bound, deadline) {
			return
		}
		*bound = deadline
	}
}

func (t *tree) Next() int64 { return t.levels[len(t.levels)-1].Get(0) }

func (t *tree) Due(now int64, ids []policy.ID) []policy.ID {
	h := harvest{tree: t, now: now, ids: ids, budget: batch}
	h.visit(len(t.levels)-1, 0)
	return h.ids
}

// harvest is one walk down the branches that are due.
type harvest struct {
	*tree
	now    int64
	ids    []policy.ID
	budget int // entries left to look at
}

// visit collects what is due under a node, and returns the node's new bound.
func (h *harvest) visit(depth int, node policy.ID) int64 {
	bound := h.levels[depth].Get(node)
	if !due(bound, h.now) || h.budget <= 0 {
		return bound
	}
	bound = 0
	for i := range policy.ID(fanout) {
		if child := node*fanout + i; depth > 0 {
			bound = earlier(bound, h.visit(depth-1, child))
		} else {
			bound = earlier(bound, h.pick(child))
		}
	}
	*h.levels[depth].Ref(node) = bound
	return bound
}

// pick collects an entry if it is due, and otherwise returns its deadline.
func (h *harvest) pick(id policy.ID) int64 {
	h.budget--
	deadline := h.set.Deadline(id)
	if !due(deadline, h.now) {
		return deadline
	}
	h.ids = append(h.ids, id)
	return 0
}

// due reports whether there is a deadline, and it is no later than now.
func due(deadline, now int64) bool { return deadline != 0 && deadline <= now }

// earlier returns the earlier of two deadlines, either of which may be none.
func earlier(a, b int64) int64 {
	if b == 0 || due(a, b) {
		return a
	}
	return b
}
