package ownership

import "github.com/setcache/setcache/api/admin"

// A View is a slot map, indexed by slot. It never changes.
type View struct {
	*admin.SlotMap
	// Sole is the owner of all slots, or [admin.NoOwner] if they have several.
	Sole   int
	ranges [admin.SlotCount]uint16
}

func newView(m *admin.SlotMap) *View {
	v := &View{SlotMap: m, Sole: m.Ranges[0].Owner}
	for i, r := range m.Ranges {
		if r.Owner != v.Sole {
			v.Sole = admin.NoOwner
		}
		for slot := r.First; slot <= r.Last; slot++ {
			v.ranges[slot] = uint16(i)
		}
	}
	return v
}

// RangeOf returns the range that holds a slot.
func (v *View) RangeOf(slot int) *admin.Range { return &v.Ranges[v.IndexOf(slot)] }

// IndexOf returns the place of that range in the map.
func (v *View) IndexOf(slot int) int {
	// Ranges are mostly of one size, and a right guess spares a cache miss in the index.
	if i := slot * len(v.Ranges) / admin.SlotCount; v.Ranges[i].First <= slot && slot <= v.Ranges[i].Last {
		return i
	}
	return int(v.ranges[slot])
}

// ByOwner splits slots among their owners.
func (v *View) ByOwner(slots *admin.Slots) map[int]*admin.Slots {
	shares := map[int]*admin.Slots{}
	for slot := range slots.All() {
		owner := v.RangeOf(slot).Owner
		if shares[owner] == nil {
			shares[owner] = new(admin.Slots)
		}
		shares[owner].Add(slot)
	}
	return shares
}
