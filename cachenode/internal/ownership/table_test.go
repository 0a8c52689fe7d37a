package ownership_test

import (
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/ownership"
)

// A node is node 0's table, and the newest map.
type node struct {
	*ownership.Table
	stored *admin.SlotMap
}

// serving returns a node that serves every slot.
func serving() *node {
	n := &node{ownership.New(0), admin.NewSlotMap()}
	n.flip(0)
	return n
}

// flip gives every slot to an owner, and returns the ticket of its first run.
func (n *node) flip(owner int) *ownership.Ticket {
	n.stored = n.stored.Next()
	n.stored.Flip(admin.AllSlots(), owner)
	for _, a := range n.Adopt(n.stored) {
		n.Finish(a)
	}
	return &ownership.Ticket{Flipped: n.stored.Epoch, Run: 1, Slots: *admin.AllSlots()}
}

func (n *node) grants(ticket *ownership.Ticket) bool {
	granted, _, _ := n.Grant(ticket)
	return granted.Len() > 0
}

func TestEntriesAreKeptForOneRunOfOneFlip(t *testing.T) {
	for name, spoil := range map[string]func(*node, ownership.Ticket) bool{
		"a later run claims": func(n *node, ticket ownership.Ticket) bool {
			ticket.Run++
			return n.grants(&ticket)
		},
		"the slots flip again": func(n *node, _ ownership.Ticket) bool { return n.grants(n.flip(2)) },
		"they are released":    func(n *node, ticket ownership.Ticket) bool { n.Release(&ticket); return n.grants(&ticket) },
	} {
		t.Run(name, func(t *testing.T) {
			n := serving()
			ticket := n.flip(1)
			first, again := n.grants(ticket), n.grants(ticket)
			if !first || !again || n.Granted(ticket).Len() != admin.SlotCount {
				t.Fatal("the first run gets nothing, or may not ask twice")
			}
			if spoil(n, *ticket) || n.Granted(ticket).Len() > 0 {
				t.Error("the entries can still be taken")
			}
			if stale := n.Stale(); stale.Len() != admin.SlotCount {
				t.Errorf("%d slots are stale, want all", stale.Len())
			}
		})
	}
}

func TestATicketOfAnEarlierFlipGetsNothing(t *testing.T) {
	n := serving()
	earlier := n.flip(1)
	n.flip(0)
	latest := n.flip(1)
	if n.grants(earlier) || !n.grants(latest) || n.Granted(earlier).Len() > 0 {
		t.Error("the entries are not for the latest flip alone")
	}
}

func TestASlotThatWasAwayWasNotServedThroughout(t *testing.T) {
	n := serving()
	began := n.Snapshot(admin.AllSlots())
	if held := n.ServedSince(began); held.Len() != admin.SlotCount {
		t.Errorf("%d slots count as served, want all", held.Len())
	}
	for _, owner := range []int{1, 0} {
		n.flip(owner)
		if held := n.ServedSince(began); held.Len() > 0 {
			t.Errorf("after a flip to node %d, %d slots count as served throughout", owner, held.Len())
		}
	}
}

func TestAnOlderMapChangesNothing(t *testing.T) {
	n := serving()
	older := n.stored
	n.flip(1)
	if begun := n.Adopt(older); begun != nil || n.View().SlotMap != n.stored {
		t.Error("the older map is in force")
	}
}
