package shard

import (
	"context"
	"errors"

	"github.com/setcache/setcache/api/admin"
)

// A view is a slot map, indexed by slot. It never changes.
type view struct {
	*admin.SlotMap
	ranges [admin.SlotCount]uint16
}

func newView(m *admin.SlotMap) *view {
	v := &view{SlotMap: m}
	for i, r := range m.Ranges {
		for slot := r.First; slot <= r.Last; slot++ {
			v.ranges[slot] = uint16(i)
		}
	}
	return v
}

func (v *view) rangeOf(slot int) *admin.Range { return &v.Ranges[v.ranges[slot]] }

// byOwner splits slots among their owners.
func (v *view) byOwner(slots *admin.Slots) map[int]*admin.Slots {
	shares := map[int]*admin.Slots{}
	for slot := range slots.All() {
		owner := v.rangeOf(slot).Owner
		if shares[owner] == nil {
			shares[owner] = new(admin.Slots)
		}
		shares[owner].Add(slot)
	}
	return shares
}

// SlotMap returns the map in force, which the caller must not change.
func (n *Node) SlotMap() *admin.SlotMap { return n.view.Load().SlotMap }

// Adopt puts m in force, unless it is no newer than the node's map. When it returns, the
// node has stopped serving every slot that m gives to others.
func (n *Node) Adopt(m *admin.SlotMap) error {
	if n.alone {
		return errors.New("this node runs alone, and takes no slot map")
	}
	if err := m.Validate(); err != nil {
		return err
	}
	n.adopt(m)
	return nil
}

// awaitAdoption returns once the view is as new as the slots' states.
func (n *Node) awaitAdoption() {
	n.mu.Lock()
	defer n.mu.Unlock()
}

// A mapExchange carries a node's map to another, and that node's back. A map is stored
// before any node sees it, so one from a node is as good as one from the operator.
type mapExchange struct {
	Map admin.SlotMap `json:"map"`
}

// exchangeMaps leaves this node and other with the newer of their maps.
func (n *Node) exchangeMaps(ctx context.Context, other int) error {
	reply, err := ask[mapExchange](ctx, n, other, methodMap, mapExchange{*n.SlotMap()})
	if err != nil {
		return err
	}
	return n.Adopt(&reply.Map)
}

func (n *Node) answerMap(request *mapExchange) (*mapExchange, error) {
	err := n.Adopt(&request.Map)
	return &mapExchange{*n.SlotMap()}, err
}
