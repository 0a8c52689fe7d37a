package plan

import (
	"maps"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// While a map has backups, the node that holds the most slots, as their owner or their backup,
// sets how much every slot may store: see [admin.SlotMap.MostHeld]. So a full Cache evicts
// whenever that number rises, and the planner keeps it under a ceiling.

// A ceiling is the most slots that a node is to hold.
type ceiling struct {
	slots int
	// roomy is set if all slots can have two copies under it.
	roomy bool
}

// ceilingFor returns the ceiling while the given nodes keep the slots.
func (p *planner) ceilingFor(keepers []int) ceiling {
	present, level := p.Map.MostHeld(), p.level(keepers)
	// An edit that asks for a second copy and for the memory to hold it gets the memory first.
	growing := present == 0 && slices.ContainsFunc(keepers, p.undersized)
	// A level is rounded up, so it may be one above what the same nodes hold now.
	switch all := len(keepers) >= p.Want && !growing; {
	case !all && (p.pinned() > 0 || level > present+1 && !p.fits(level+slack(level))):
		return ceiling{slots: present}
	case p.resting():
		return ceiling{level, true}
	case all: // A spare may be in any zone, and is not worth evicting for.
		return ceiling{max(present, evenLevel(len(keepers))), true}
	default:
		return ceiling{max(present, level), true}
	}
}

// resting reports whether the nodes that serve now are likely to stay as they are.
func (p *planner) resting() bool { return p.idle() && !p.waiting() }

// level returns the lowest ceiling under which nodes can keep each slot's copies apart. If one
// zone has most of the nodes, the others must hold a copy of every slot between them.
func (p *planner) level(nodes []int) int {
	sizes := map[string]int{}
	for _, domain := range p.domains(nodes) {
		sizes[domain]++
	}
	if len(sizes) < 2 {
		return evenLevel(len(nodes))
	}
	return max(evenLevel(len(nodes)), divideUp(admin.SlotCount, len(nodes)-slices.Max(slices.Collect(maps.Values(sizes)))))
}

func evenLevel(nodes int) int { return divideUp(2*admin.SlotCount, max(nodes, 2)) }

// slack is how far nodes may be above a level. Without any, full nodes could not trade backups,
// since the new one is filled before the old one goes.
func slack(level int) int { return max(level/64, 8) }

// fits reports whether no owner would evict if a node held so many slots.
func (p *planner) fits(mostHeld int) bool {
	return !slices.ContainsFunc(shares(p.Map, Owners(p.Map)), func(s share) bool {
		status := p.Nodes[s.node].Status
		return status != nil && status.Store.Bytes*int64(mostHeld) > status.Settings.MaxBytes*int64(s.slots)
	})
}

// domains names what may fail together: the zone of each node if they are in several, or else
// its worker. It is empty if all share one worker.
type domains map[int]string

func (p *planner) domains(nodes []int) domains {
	for _, name := range []func(Node) string{func(n Node) string { return n.Zone }, func(n Node) string { return n.Worker }} {
		named := domains{}
		for _, i := range nodes {
			named[i] = name(p.Nodes[i])
		}
		if names := slices.Compact(slices.Sorted(maps.Values(named))); len(names) > 1 && names[0] != "" {
			return named
		}
	}
	return nil
}

// shared reports whether two nodes may fail together, although some others would not.
func (d domains) shared(a, b int) bool { return d[a] != "" && d[a] == d[b] }

// held counts the slots that each node owns or backs up.
func held(m *admin.SlotMap) map[int]int {
	counts := map[int]int{}
	for _, r := range m.Ranges {
		counts[r.Owner] += size(r)
		for _, b := range r.Backups {
			counts[b.Node] += size(r)
		}
	}
	return counts
}

func divideUp(a, b int) int { return (a + b - 1) / b }
