package plan

import (
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// An edit may trade the number of nodes for their size. Whichever half of it adds room goes
// first, so that the Cache is never smaller on the way than it is at the end.

// Limits are how much one node may hold.
type Limits struct {
	Bytes int64
	// Entries is 0 if only bytes are limited.
	Entries int64
}

// LimitsOf returns the limits that settings impose.
func LimitsOf(s admin.Settings) Limits {
	return Limits{Bytes: s.MaxBytes, Entries: int64(s.Sets) * int64(s.CapacityPerSet)}
}

// below reports whether l is tighter than other in some respect.
func (l Limits) below(other Limits) bool {
	return l.Bytes < other.Bytes || l.Entries != 0 && (other.Entries == 0 || l.Entries < other.Entries)
}

// admit reports whether so many bytes and entries are within the limits.
func (l Limits) admit(bytes, entries int64) bool {
	return bytes <= l.Bytes && (l.Entries == 0 || entries <= l.Entries)
}

// postponeScaleDown keeps all nodes until those that remain have their higher limits. If that
// takes a rollout, and there is no room to run it at the present size, it gives up.
func (p *planner) postponeScaleDown() {
	owners := Owners(p.Map)
	if p.Want == 0 || len(owners) == 0 {
		return
	}
	present := min(p.Pace.Nodes, slices.Max(owners)+1)
	if present <= p.Want || !slices.ContainsFunc(firstOrdinals(p.Want), p.undersized) {
		return
	}
	for i := range present + 1 {
		node := p.Nodes[i]
		// A rollout can do without its spare, as long as each new pod fits in place of an old one.
		stuck := node.Obstacle.Kind == QuotaTooSmall || node.Obstacle.crowded() && i < present
		if stuck && node.shutOut() && p.Revision != "" {
			p.warn("NoRoomToGrow", "There is no room to enlarge %d nodes, so the Cache scales down first, "+
				"and drops what the remaining nodes cannot hold yet. %s", present, node.Obstacle.Cause)
			return
		}
	}
	p.Want = present
}

// undersized reports whether node i runs with lower limits than the spec gives it.
func (p *planner) undersized(i int) bool {
	status, final := p.Nodes[i].Status, p.Limits
	if p.MostBytes > 0 {
		final.Bytes = min(final.Bytes, p.MostBytes)
	}
	return status != nil && LimitsOf(status.Settings).below(final)
}

// shrinking reports whether the spec lowers the limits that nodes have been given.
func (p *planner) shrinking() bool { return p.Limits.below(p.StoredLimits) }

// postponeLowerLimits keeps the stored limits while a node holds more than its final share of
// the slots. One that slots are moving from still holds their entries.
func (p *planner) postponeLowerLimits() {
	if p.Want == 0 || !p.shrinking() {
		return
	}
	if p.backedUp() { // Shares of both roles are as even as they get once every node has slots, and nothing moves.
		p.step.KeepLimits = p.Revision == "" || len(Owners(p.step.Map)) < p.Want || !p.calm()
		return
	}
	next, finalShare := p.step.Map, (admin.SlotCount+p.Want-1)/p.Want
	p.step.KeepLimits = len(Formers(next)) > 0 ||
		slices.ContainsFunc(shares(next, Owners(next)), func(s share) bool { return s.slots > finalShare })
}
