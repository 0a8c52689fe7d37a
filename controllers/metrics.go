package controllers

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/plan"
	"github.com/setcache/setcache/controllers/internal/report"
)

var (
	registry = promauto.With(metrics.Registry)

	conditionHolds = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_condition",
		Help: "1 if the condition of the Cache is true, and 0 otherwise.",
	}, []string{"namespace", "cache", "condition"})
	movingSlots = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_moving_slots",
		Help: "Slots whose entries have not all reached their owner.",
	}, []string{"namespace", "cache"})
	singleCopySlots = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_single_copy_slots",
		Help: "Slots that are not known to have two complete copies.",
	}, []string{"namespace", "cache"})
	certificateExpiry = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_certificate_expiry_timestamp_seconds",
		Help: "When the first of the certificates that the nodes present runs out.",
	}, []string{"namespace", "cache"})
	lastFailover = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_last_failover_timestamp_seconds",
		Help: "When a pod of the Cache was last revoked, or 0 if none has been.",
	}, []string{"namespace", "cache"})
	namespaceWatched = registry.NewGaugeVec(prometheus.GaugeOpts{
		Name: "setcache_operator_namespace_watched",
		Help: "1 while the operator watches the namespace, and 0 while it cannot. The label is empty if it serves all namespaces.",
	}, []string{"namespace"})
	warnings = registry.NewCounterVec(prometheus.CounterOpts{
		Name: "setcache_operator_warnings_total",
		Help: "Warning Events about the Cache, by reason.",
	}, []string{"namespace", "cache", "reason"})
)

func (p *pass) recordMetrics(conditions []report.Condition) {
	namespace, name := p.Cache.Namespace, p.Cache.Name
	for _, c := range conditions {
		if !p.expects(c.Type) {
			conditionHolds.DeleteLabelValues(namespace, name, c.Type)
			continue
		}
		holds := 0.0
		if c.Status == metav1.ConditionTrue {
			holds = 1
		}
		conditionHolds.WithLabelValues(namespace, name, c.Type).Set(holds)
	}
	if p.Step.Map != nil {
		movingSlots.WithLabelValues(namespace, name).Set(float64(plan.Moving(p.Step.Map)))
		singleCopySlots.WithLabelValues(namespace, name).Set(float64(p.Step.Coverage.Single))
		certificateExpiry.WithLabelValues(namespace, name).Set(float64(p.keys.Expiry().Unix()))
		var revoked int64
		for _, revocation := range p.Step.Map.Revoked {
			revoked = max(revoked, revocation.Time)
		}
		lastFailover.WithLabelValues(namespace, name).Set(float64(revoked))
	}
}

// expects reports whether the spec lets a condition come true. One that it rules out must not page anybody.
func (p *pass) expects(condition string) bool {
	switch condition {
	case v1alpha1.ConditionReady:
		return p.State.Want > 0
	case v1alpha1.ConditionFaultTolerant:
		return p.State.Want > 1
	case v1alpha1.ConditionReplicated:
		return p.State.Want > 0 && p.State.Copies > 1
	default:
		return true
	}
}

func forgetMetrics(key client.ObjectKey) {
	cache := prometheus.Labels{"namespace": key.Namespace, "cache": key.Name}
	for _, vector := range []*prometheus.MetricVec{
		conditionHolds.MetricVec, movingSlots.MetricVec, singleCopySlots.MetricVec, certificateExpiry.MetricVec, lastFailover.MetricVec, warnings.MetricVec,
	} {
		vector.DeletePartialMatch(cache)
	}
}
