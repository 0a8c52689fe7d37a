package admin_test

import (
	"reflect"
	"testing"

	"github.com/setcache/setcache/api/admin"
)

func TestTheLifeOfABackup(t *testing.T) {
	m, all := admin.NewSlotMap(), admin.AllSlots()
	settle := func(node int) { m.Settle(&admin.NodeStatus{Node: node, Epoch: m.Epoch, Settled: *all}) }
	type backups = []admin.Backup
	for _, step := range []struct {
		name string
		edit func()
		want admin.Range
	}{
		{"none without an owner", func() { m.AddBackup(all, 1) }, admin.Range{Owner: admin.NoOwner}},
		{"none on the owner", func() { m.Flip(all, 0); settle(0); m.AddBackup(all, 0) }, admin.Range{}},
		{"added", func() { m.AddBackup(all, 1) }, admin.Range{Backups: backups{{Node: 1, Since: 3}}}},
		{"added again", func() { m.AddBackup(all, 1) }, admin.Range{Backups: backups{{Node: 1, Since: 3}}}},
		{"chosen anew", func() { m.DropBackup(all, 1); m.AddBackup(all, 1) }, admin.Range{Backups: backups{{Node: 1, Since: 5}}}},
		{"a second", func() { m.AddBackup(all, 2) }, admin.Range{Backups: backups{{Node: 1, Since: 5}, {Node: 2, Since: 6}}}},
		{"promoted", func() { m.Flip(all, 1) }, admin.Range{Owner: 1, Flipped: 7, Former: []int{0}, Promoted: 5, Backups: backups{{Node: 2, Since: 6}}}},
		{"moved on", func() { m.Flip(all, 0) }, admin.Range{Flipped: 8, Former: []int{1}, Backups: backups{{Node: 2, Since: 6}}}},
		{"promoted and settled", func() { m.Flip(all, 2); settle(2) }, admin.Range{Owner: 2}},
		{"given up", func() { m.AddBackup(all, 0); m.Flip(all, admin.NoOwner) }, admin.Range{Owner: admin.NoOwner, Flipped: 10, Former: []int{2}}},
	} {
		m = m.Next()
		step.edit()
		step.want.Last = admin.SlotCount - 1
		if err := m.Validate(); err != nil || !reflect.DeepEqual(m.Ranges, []admin.Range{step.want}) {
			t.Fatalf("%s: got %+v (%v), want %+v", step.name, m.Ranges, err, step.want)
		}
	}
}

func TestMostHeldCountsOwnedAndBackedSlots(t *testing.T) {
	m := admin.NewSlotMap().Next()
	m.Flip(slots(t, "0-99"), 0)
	m.Flip(slots(t, "100-109"), 1)
	if most := m.MostHeld(); most != 0 {
		t.Errorf("without backups it is %d", most)
	}
	m.AddBackup(slots(t, "0-94"), 1)
	if most, backed := m.MostHeld(), m.Backed(1); most != 105 || *backed != *slots(t, "0-94") {
		t.Errorf("it is %d, with %d backed slots", most, backed.Len())
	}
}

func TestImpossibleBackupsAreRefused(t *testing.T) {
	for name, r := range map[string]admin.Range{
		"on the owner":       {Backups: []admin.Backup{{Node: 0, Since: 1}}},
		"on no node":         {Backups: []admin.Backup{{Node: -1, Since: 1}}},
		"without an owner":   {Owner: admin.NoOwner, Backups: []admin.Backup{{Node: 1, Since: 1}}},
		"twice":              {Backups: []admin.Backup{{Node: 1, Since: 1}, {Node: 1, Since: 2}}},
		"without an epoch":   {Backups: []admin.Backup{{Node: 1, Since: 0}}},
		"from the future":    {Backups: []admin.Backup{{Node: 1, Since: 6}}},
		"promoted too early": {Flipped: 2, Promoted: 3},
	} {
		r.Last = admin.SlotCount - 1
		if m := (admin.SlotMap{Epoch: 5, Ranges: []admin.Range{r}}); m.Validate() == nil {
			t.Errorf("a backup %s was accepted", name)
		}
	}
}
