package plan

import (
	"cmp"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// epochLeap puts a rebuilt map clear of any that was stored but reached no living node,
// so that no epoch ever names two maps.
const epochLeap = 1000

// Rebuild returns the map that succeeds a lost one. Held must not be empty, and must
// include the map of every process that may be serving.
//
// It has no backups. An owner that has died since may have been the only one to see a map that
// dropped its backup, which then holds old values.
func Rebuild(held []*admin.SlotMap) *admin.SlotMap {
	rebuilt := slices.MaxFunc(held, func(a, b *admin.SlotMap) int { return cmp.Compare(a.Epoch, b.Epoch) }).Next()
	rebuilt.Epoch += epochLeap
	dropWhere(rebuilt, func(admin.Range, admin.Backup) bool { return true })
	return rebuilt
}
