package plugin

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// The change of hit ratio that justifies each suggestion. Estimates come from
// a sample of the keys, so a smaller difference between policies may be noise.
const (
	worthSwitching = 0.02
	worthDoubling  = 0.05
	harmless       = 0.005
)

func (o *options) advise() *cobra.Command {
	return &cobra.Command{
		Use:   "advise [CACHE]",
		Short: "Estimate the hit ratio with other policies and sizes, from live traffic",
		Args:  arguments(0, 1),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := o.target(command.Context(), args)
			if err != nil {
				return err
			}
			nodes, err := t.survey(command.Context())
			if err != nil {
				return err
			}
			advice, err := adviceFor(t.cache, nodes)
			if err != nil {
				return err
			}
			advice.flags = o.flagsFor(t)
			return o.output.print(command.OutOrStdout(), advice)
		},
	}
}

// advice is the result of advise.
type advice struct {
	Name string `json:"name"`
	// Policy is the one that evicts now.
	Policy string `json:"policy"`
	// Estimates are the means over the nodes, and empty until one has seen enough traffic.
	Estimates   []admin.Estimate `json:"estimates"`
	Suggestions []suggestion     `json:"suggestions"`

	fullest int64  // the most bytes that any node holds, with its second copies
	memory  int64  // the limit in spec.resources, or 0
	flags   string // for kubectl, to reach the same Cache
}

type suggestion struct {
	Reason string `json:"reason"`
	// Patch is a JSON merge patch of the Cache.
	Patch json.RawMessage `json:"patch"`
}

func adviceFor(cache *v1alpha1.Cache, nodes []node) (*advice, error) {
	settings, err := cache.Settings()
	if err != nil {
		return nil, err
	}
	answered := slices.DeleteFunc(slices.Clone(nodes), func(n node) bool { return n.Status == nil })
	if len(answered) == 0 {
		return nil, fmt.Errorf("no node of %s answered: see kubectl cache status %[1]s", cache.Name)
	}
	limits := cache.Spec.Resources.Requirements().Limits
	a := &advice{Name: cache.Name, Suggestions: []suggestion{}, memory: limits.Memory().Value()}
	for _, n := range answered {
		a.fullest = max(a.fullest, usedBytes(n.Status))
	}
	a.Policy, a.Estimates = combine(answered)
	if now, ok := a.estimate(1); ok {
		a.suggestPolicy(settings, now)
		a.suggestSize(settings, now)
	}
	return a, nil
}

// combine returns the policy of the first node with advice, and the mean of each
// estimate over the nodes that make it: the best first.
func combine(nodes []node) (policy string, means []admin.Estimate) {
	ratios := map[admin.Estimate][]float64{}
	policy = nodes[0].Status.Store.Policy
	for _, n := range slices.Backward(nodes) {
		for _, e := range n.Status.Store.Advice {
			key := admin.Estimate{Policy: e.Policy, Scale: e.Scale}
			policy, ratios[key] = n.Status.Store.Policy, append(ratios[key], e.HitRatio)
		}
	}
	means = []admin.Estimate{}
	for mean, each := range ratios {
		for _, ratio := range each {
			mean.HitRatio += ratio / float64(len(each))
		}
		means = append(means, mean)
	}
	slices.SortFunc(means, func(a, b admin.Estimate) int {
		return cmp.Or(cmp.Compare(b.HitRatio, a.HitRatio), cmp.Compare(a.Policy, b.Policy), cmp.Compare(a.Scale, b.Scale))
	})
	return policy, means
}

// estimate returns the hit ratio of the policy in force with the limits times scale.
func (a *advice) estimate(scale float64) (float64, bool) {
	i := slices.IndexFunc(a.Estimates, func(e admin.Estimate) bool { return e.Policy == a.Policy && e.Scale == scale })
	if i < 0 {
		return 0, false
	}
	return a.Estimates[i].HitRatio, true
}

func (a *advice) suggestPolicy(settings admin.Settings, now float64) {
	best := a.Estimates[slices.IndexFunc(a.Estimates, func(e admin.Estimate) bool { return e.Scale == 1 })]
	if settings.Policy != "Auto" && best.HitRatio-now >= worthSwitching {
		a.suggest(fmt.Sprintf(`"policy":%q`, best.Policy), "%s would gain %.1f points, with no restart", best.Policy, 100*(best.HitRatio-now))
	}
}

func (a *advice) suggestSize(settings admin.Settings, now float64) {
	if larger, ok := a.estimate(2); ok && larger-now >= worthDoubling {
		if fields, ok := a.scaled(settings, 2); ok {
			a.suggest(fields, "Twice the size would gain %.1f points", 100*(larger-now))
		}
	} else if smaller, ok := a.estimate(0.5); ok && now-smaller <= harmless && len(a.Suggestions) == 0 {
		// With a better policy on offer, the memory may yet earn its keep.
		if fields, ok := a.scaled(settings, 0.5); ok {
			a.suggest(fields, "Half the size would do as well")
		}
	}
}

func (a *advice) suggest(fields, reason string, args ...any) {
	a.Suggestions = append(a.Suggestions, suggestion{fmt.Sprintf(reason, args...), json.RawMessage(`{"spec":{` + fields + `}}`)})
}

// scaled returns the fields of a spec whose limits are scale times as high, if a Cache may have them.
func (a *advice) scaled(settings admin.Settings, scale float64) (fields string, ok bool) {
	capacity := fmt.Sprintf(`"capacityPerSet":%.0f`, min(math.Ceil(scale*float64(settings.CapacityPerSet)), math.MaxInt32))
	if settings.CapacityPerSet > 0 && scale > 1 && scale*float64(a.fullest) <= float64(settings.MaxBytes) {
		return capacity, true // more memory would cost a rollout, and stay empty
	}
	trial := v1alpha1.Cache{Spec: v1alpha1.DefaultSpec()}
	maxBytes := int64(scale * float64(settings.MaxBytes))
	trial.Spec.MaxBytes = v1alpha1.Size(resource.NewQuantity(maxBytes, resource.BinarySI).String())
	fields = fmt.Sprintf(`"maxBytes":%q`, trial.Spec.MaxBytes)
	if settings.CapacityPerSet > 0 {
		fields += "," + capacity
	}
	if need := resources.MemoryFor(maxBytes); a.memory > 0 && a.memory < need.Value() {
		fields += fmt.Sprintf(`,"resources":{"limits":{"memory":%q}}`, need)
	}
	_, err := trial.Settings()
	return fields, err == nil
}
