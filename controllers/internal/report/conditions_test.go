package report

import (
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/plan"
)

func TestACacheIsNotReadyWhileASpareThatIsGoneOwnsItsSlots(t *testing.T) {
	f := &Facts{
		Cache: &v1alpha1.Cache{ObjectMeta: metav1.ObjectMeta{Name: "shop"}}, Bound: true,
		State: plan.State{Want: 1, Nodes: map[int]plan.Node{0: {Phase: plan.Absent}}},
		Step:  plan.Step{Map: &admin.SlotMap{Epoch: 2, Ranges: []admin.Range{{Last: admin.SlotCount - 1, Owner: 1}}}},
	}
	if v := f.ready(); v.Status != metav1.ConditionFalse || v.Message != "Pod shop-1 is not ready." {
		t.Errorf("got %+v", v)
	}
}
