package shard

import (
	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
)

// A frozen slot is one that the node has stopped serving, and whose entries it keeps. They
// are the newest only for the owner of that very flip, and only until that owner's first write.
type frozen struct {
	flipped uint64
	// claimant is the run of the new owner that has claimed the entries, and so may have
	// written since. A later run knows nothing of those writes.
	claimant uint64
}

// A ticket names the entries that one run of a new owner has claimed, or wants to.
type ticket struct {
	Flipped uint64      `json:"flipped"`
	Run     uint64      `json:"run"`
	Slots   admin.Slots `json:"slots"`
}

// A claim asks a former owner to stop serving slots and to hand over their entries.
type claim struct {
	mapExchange
	Ticket ticket `json:"ticket"`
}

// A grant is a former owner's word that it serves nothing but what its map gives it.
type grant struct {
	mapExchange
	// Slots are those whose entries the claimant may take, and Counts how many there are.
	Slots  admin.Slots `json:"slots"`
	Counts op.Counts   `json:"counts"`
}

func (n *Node) answerClaim(c *claim) (*grant, error) {
	if err := n.Adopt(&c.Map); err != nil {
		return nil, err
	}
	var g grant
	n.mu.Lock()
	for slot := range c.Ticket.Slots.All() {
		switch f := n.frozen[slot]; {
		case f == nil || f.flipped != c.Ticket.Flipped:
		case f.claimant == 0 || f.claimant == c.Ticket.Run:
			f.claimant = c.Ticket.Run
			g.Slots.Add(slot)
		default:
			n.thaw(slot)
		}
	}
	g.Map = *n.SlotMap()
	n.discardSoon()
	n.announce()
	n.mu.Unlock()

	g.Counts = n.store.Count(&g.Slots)
	return &g, nil
}

// claimed returns the slots whose entries the ticket still gives a right to. The caller holds mu.
func (n *Node) claimed(t *ticket) *admin.Slots {
	var slots admin.Slots
	for slot := range t.Slots.All() {
		if f := n.frozen[slot]; f != nil && *f == (frozen{t.Flipped, t.Run}) {
			slots.Add(slot)
		}
	}
	return &slots
}

// claimedNow is claimed for a caller that goes on to read the entries. If the slots come
// back meanwhile, the claimant has stopped serving them, and ignores what it is sent.
func (n *Node) claimedNow(t *ticket) *admin.Slots {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.claimed(t)
}

// answerRelease drops the entries that their new owner has no more use for.
func (n *Node) answerRelease(t *ticket) (*struct{}, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for slot := range n.claimed(t).All() {
		n.thaw(slot)
	}
	n.discardSoon()
	n.announce()
	return &struct{}{}, nil
}

// leaving counts the frozen slots. The caller holds mu.
func (n *Node) leaving() (count int) {
	for _, f := range &n.frozen {
		if f != nil {
			count++
		}
	}
	return count
}

// thaw gives up a frozen slot's entries. The caller holds mu.
func (n *Node) thaw(slot int) {
	n.frozen[slot] = nil
	n.stale.Add(slot)
}
