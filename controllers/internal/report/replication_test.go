package report

import (
	"testing"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers/internal/plan"
)

func TestReplicationSaysWhyThereIsOneCopy(t *testing.T) {
	for reason, change := range map[string]func(*Facts){
		"Replicated":  func(f *Facts) { f.Step.Coverage = plan.Coverage{Refilling: 9} },
		"OneCopy":     func(f *Facts) { f.State.Copies = 1 },
		"OneNode":     func(f *Facts) { f.State.Want = 1 },
		"ImageTooOld": func(f *Facts) { f.State.Nodes[1].Status.Copies = nil },
		"NodeMissing": func(f *Facts) { f.State.Nodes[1] = plan.Node{} },
		"NoRoom":      func(f *Facts) { f.State.Nodes[1], f.Step.Coverage.NoRoom = plan.Node{}, true },
		"Refilling":   func(f *Facts) { f.State.Nodes[1], f.Step.Coverage.Refilling = plan.Node{}, 9 },
	} {
		f := onWorkers("abc")
		f.State.Copies, f.Step.Coverage.Single = 2, 9
		for i, node := range f.State.Nodes {
			node.Phase, node.Status.Copies = plan.Serving, &admin.CopyStatus{}
			f.State.Nodes[i] = node
		}
		if change(f); Replication(f).Reason != reason {
			t.Errorf("got %+v, want %s", Replication(f), reason)
		}
	}
}
