// Package metrics exports a node's state to Prometheus.
//
// Apart from requests, it counts nothing itself: each scrape reads the same
// [admin.NodeStatus] that the operator and "kubectl cache" see, so the three
// cannot disagree. docs/monitoring.md lists every metric, and the chart's
// alerts and dashboard depend on their names.
package metrics

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/command"
	"github.com/setcache/setcache/cachenode/internal/shard"
)

// Metrics holds the metrics of one node.
type Metrics struct {
	registry   *prometheus.Registry
	operations *prometheus.CounterVec
	latency    *prometheus.HistogramVec
}

// New returns metrics that call status once for each scrape.
func New(status func() *admin.NodeStatus) *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		operations: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "setcache_operations_total",
			Help: "Operations on single keys that this node's clients asked for.",
		}, []string{"protocol"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "setcache_request_duration_seconds",
			Help: "Time to run a request or a pipeline of them, with any forwarding and without the client's network.",
			Buckets: []float64{
				5e-6, 10e-6, 25e-6, 50e-6, 100e-6, 250e-6, 500e-6,
				.001, .0025, .005, .01, .025, .05, .1, .25, 1, 5,
			},
		}, []string{"protocol"}),
	}
	m.registry.MustRegister(
		statusCollector(status), m.operations, m.latency,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return m
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	// The port needs no password, so it must not be able to spend the node's memory.
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: 4,
		DisableCompression:  true,
	})
}

// Observe returns cache with its operations counted and timed under the label protocol.
func (m *Metrics) Observe(protocol string, cache shard.Cache) shard.Cache {
	return &observed{cache, m.operations.WithLabelValues(protocol), m.latency.WithLabelValues(protocol)}
}

type observed struct {
	shard.Cache
	operations prometheus.Counter
	latency    prometheus.Observer
}

// origin lets Do read only the monotonic clock; time.Now reads the wall clock too.
var origin = time.Now()

func (o *observed) Do(ctx context.Context, b *command.Batch) {
	if b.Answer != nil {
		o.doShared(ctx, b)
		return
	}
	before, start := pending(b), time.Since(origin)
	o.Cache.Do(ctx, b)
	o.latency.Observe((time.Since(origin) - start).Seconds())
	o.operations.Add(float64(before - pending(b)))
}

// doShared times each client's part of a batch, up to the moment at which it is answered.
func (o *observed) doShared(ctx context.Context, b *command.Batch) {
	answer, start := b.Answer, time.Since(origin)
	b.Answer = func() int {
		took, clients := time.Since(origin)-start, answer()
		for range clients {
			o.latency.Observe(took.Seconds())
		}
		return clients
	}
	o.Cache.Do(ctx, b)
	b.Answer = answer
	o.operations.Add(float64(len(b.Calls) - pending(b)))
}

func pending(b *command.Batch) (calls int) {
	for i := range b.Calls {
		if b.Calls[i].Status == command.Pending {
			calls++
		}
	}
	return calls
}
