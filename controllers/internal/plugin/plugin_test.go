package plugin

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
)

func TestMistakesAreCaughtBeforeTheClusterIsAsked(t *testing.T) {
	for args, want := range map[string]string{
		"get catalog":                  "usage: kubectl cache get CACHE KEY",
		"flush":                        "usage: kubectl cache flush CACHE",
		"status -o wide":               "must be json or yaml",
		"set catalog key":              "either as an argument or with --file",
		"set catalog key value -f -":   "either as an argument or with --file",
		"delete catalog":               "either keys or filters",
		"delete catalog key --match=a": "either keys or filters",
		"delete catalog --match=":      "--match is empty",
	} {
		command := NewCommand()
		command.SetOut(io.Discard)
		command.SetArgs(append(strings.Fields(args), "--kubeconfig", filepath.Join(t.TempDir(), "absent")))
		if err := command.Execute(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestStatusShowsAMoveAndWhatIsWrong(t *testing.T) {
	var half admin.Slots
	half.AddRange(0, 8191)
	settings := admin.Settings{Policy: "Auto", MaxBytes: 256 << 20}
	r := report{
		Name: "catalog", Endpoint: "catalog.shop.svc:6379",
		Conditions: []metav1.Condition{
			{Type: "Ready", Status: "True", Message: "unsaid"},
			{Type: "Balanced", Status: "False", Message: "slots are moving"},
		},
		Nodes: []node{
			{Pod: "catalog-0", State: "Ready", Status: &admin.NodeStatus{
				Settings: settings, Settled: half, Leaving: 4096,
				Store: admin.StoreStats{Policy: "LRU", Entries: 900, Bytes: 205 << 20, Hits: 7, Misses: 1, Collections: map[string]int64{"zset": 3, "hash": 5, "list": 0}},
			}},
			{Pod: "catalog-1", State: "Ready", Status: &admin.NodeStatus{
				Copies:   &admin.CopyStatus{Filled: half, Filling: 7, Entries: 800, Bytes: 128 << 20},
				Settings: settings, Arriving: 4096, Refused: &admin.Refusal{Reason: "no such policy"},
				Store: admin.StoreStats{Policy: "LRU", Entries: 2, Bytes: 1536, Collections: map[string]int64{"hash": 1}},
			}},
			{Pod: "catalog-2", State: "NotReady", Error: "timeout"},
		},
	}
	const want = `catalog catalog.shop.svc:6379
Ready      True
Balanced   False: slots are moving

NODE        STATE      POLICY       SLOTS        ENTRIES   MEMORY                   HIT RATIO
catalog-0   Ready      Auto (LRU)   8192 -4096   900       ████████░░ 205Mi/256Mi   87.5%
catalog-1   Ready      Auto (LRU)   0 +4096      2         █████░░░░░ 128Mi/256Mi   -
catalog-2   NotReady   -            -            -         -                        -

Collections among the entries: hash 6, zset 3

SECOND COPIES   SLOTS     ENTRIES   MEMORY
catalog-1       8192 +7   800       128Mi

catalog-1 refused the newest settings: no such policy

catalog-2 did not answer: timeout

Moving  ███████████████░░░░░  4096 of 16384 slots still to arrive
`
	if got := r.text(); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// running returns a node with 1Gi under LRU, with these estimates: of LRU at half, the same and twice the size, and of S3FIFO.
func running(half, same, twice, other float64) node {
	return node{Status: &admin.NodeStatus{Store: admin.StoreStats{Policy: "LRU", Bytes: 1 << 30, Advice: []admin.Estimate{
		{Policy: "LRU", Scale: 0.5, HitRatio: half},
		{Policy: "LRU", Scale: 1, HitRatio: same},
		{Policy: "LRU", Scale: 2, HitRatio: twice},
		{Policy: "S3FIFO", Scale: 1, HitRatio: other},
	}}}}
}

func TestAdviceSuggestsOnlyWhatIsWorthIt(t *testing.T) {
	type spec = v1alpha1.CacheSpec
	plain, idle := spec{Policy: "lru", MaxBytes: "128Mi"}, node{Status: &admin.NodeStatus{}}
	for name, c := range map[string]struct {
		spec  spec
		nodes []node
		want  []string
	}{
		"a better policy":    {plain, []node{running(.5, .5, .5, .7)}, []string{`"policy":"S3FIFO"`}},
		"a close call":       {plain, []node{running(.4, .5, .52, .51)}, nil},
		"the nodes' mean":    {plain, []node{idle, {}, running(.4, .5, .5, .6), running(.4, .5, .5, .4)}, nil},
		"Auto has it":        {spec{Policy: "Auto", MaxBytes: "128Mi"}, []node{running(.4, .5, .5, .7)}, nil},
		"too much memory":    {plain, []node{running(.9, .9, .9, .9)}, []string{`"maxBytes":"64Mi"`}},
		"the least there is": {spec{Policy: "LRU", MaxBytes: "4Mi"}, []node{running(.9, .9, .9, .9)}, nil},
		"no traffic":         {plain, []node{idle}, nil},
		"only the capacity is short": {
			spec{Policy: "LRU", MaxBytes: "2Gi", CapacityPerSet: new(int32(100))},
			[]node{running(.2, .5, .8, .5)},
			[]string{`"capacityPerSet":200`},
		},
		"second copies fill the rest": {
			spec{Policy: "LRU", MaxBytes: "2Gi", CapacityPerSet: new(int32(100))},
			[]node{running(.2, .5, .8, .5), {Status: &admin.NodeStatus{Store: admin.StoreStats{Bytes: 1 << 30}, Copies: &admin.CopyStatus{Bytes: 1 << 30}}}},
			[]string{`"maxBytes":"4Gi","capacityPerSet":200`},
		},
		"the container must grow too": {
			spec{Policy: "LRU", MaxBytes: "64Mi", Resources: v1alpha1.Resources{Limits: v1alpha1.ResourceAmounts{Memory: "200Mi"}}},
			[]node{running(.2, .5, .8, .5)},
			[]string{`"maxBytes":"128Mi","resources":{"limits":{"memory":"282Mi"}}`},
		},
		"both limits grow": {
			spec{Policy: "LRU", MaxBytes: "1.5Gi", CapacityPerSet: new(int32(100))},
			[]node{running(.2, .5, .8, .6)},
			[]string{`"policy":"S3FIFO"`, `"maxBytes":"3Gi","capacityPerSet":200`},
		},
	} {
		advice, err := adviceFor(&v1alpha1.Cache{Spec: c.spec}, c.nodes)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if !slices.EqualFunc(advice.Suggestions, c.want, func(s suggestion, fields string) bool {
			return string(s.Patch) == `{"spec":{`+fields+`}}`
		}) {
			t.Errorf("%s: want %s, got:\n%s", name, c.want, advice.text())
		}
	}
}

func TestAdviceIsDrawnWithItsPatch(t *testing.T) {
	cache := &v1alpha1.Cache{ObjectMeta: metav1.ObjectMeta{Name: "catalog"}, Spec: v1alpha1.DefaultSpec()}
	advice, err := adviceFor(cache, []node{running(.2, .4, .44, .8)})
	if err != nil {
		t.Fatal(err)
	}
	advice.flags = "-n shop"
	const want = `POLICY   ESTIMATED HIT RATIO
S3FIFO   ████████████████████░░░░░  80.0%
LRU      ██████████░░░░░░░░░░░░░░░  40.0%  now

SIZE   ESTIMATED HIT RATIO WITH LRU
0.5x   █████░░░░░░░░░░░░░░░░░░░░  20.0%
1x     ██████████░░░░░░░░░░░░░░░  40.0%  now
2x     ███████████░░░░░░░░░░░░░░  44.0%

S3FIFO would gain 40.0 points, with no restart:
  kubectl patch setcache/catalog -n shop --type merge -p '{"spec":{"policy":"S3FIFO"}}'
`
	if got := advice.text(); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestValuesAreExactInAPipeAndHarmlessOnATerminal(t *testing.T) {
	for _, c := range []struct {
		entry entry
		want  string
	}{
		{entry{Value: new("a\x1b[2J")}, "a\x1b[2J"},
		{entry{Binary: []byte{0xff}}, "\xff"},
		{entry{Value: new("é\tb"), toTerminal: true}, "é\tb\n"},
		{entry{Value: new("a\x1b[2J"), toTerminal: true}, `"a\x1b[2J"` + "\n"},
		{entry{Binary: []byte{0xff}, toTerminal: true}, `"\xff"` + "\n"},
	} {
		if got := c.entry.text(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
