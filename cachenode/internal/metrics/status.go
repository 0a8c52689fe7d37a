package metrics

import (
	"cmp"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/setcache/setcache/api/admin"
)

// statusCollector turns a node's status into metrics.
type statusCollector func() *admin.NodeStatus

// Describe sends nothing, which tells the registry not to ask for a status before the first scrape.
func (statusCollector) Describe(chan<- *prometheus.Desc) {}

func (c statusCollector) Collect(metrics chan<- prometheus.Metric) {
	status, out := c(), sink(metrics)
	out.node(status)
	out.lease(cmp.Or(status.Lease, new(admin.LeaseStatus)))
	copies := cmp.Or(status.Copies, new(admin.CopyStatus))
	out.store(&status.Store, copies.Bytes)
	out.copies(copies)
	out.traffic(&status.Traffic)
}

type sink chan<- prometheus.Metric

func (s sink) node(n *admin.NodeStatus) {
	s.gauge("build_info", "The node's release.", 1, "version", n.Version)
	s.gauge("policy_info", "The policy that evicts now, and the one in the settings.", 1,
		"policy", n.Store.Policy, "configured", n.Settings.Policy)
	s.gauge("settings_generation", "The generation of the Cache whose settings are in force.", float64(n.Settings.Generation))
	s.gauge("settings_refused", "1 if the node cannot run the newest settings.", oneIf(n.Refused != nil))
	s.gauge("max_bytes", "The byte limit in force.", float64(n.Settings.MaxBytes))
	s.gauge("slot_map_epoch", "The epoch of the slot map in force.", float64(n.Epoch))
	for state, slots := range map[string]int{"settled": n.Settled.Len(), "arriving": n.Arriving, "leaving": n.Leaving} {
		s.gauge("slots", "Slots that the node holds, by their part in a move.", float64(slots), "state", state)
	}
}

func (s sink) lease(l *admin.LeaseStatus) {
	s.gauge("lease_lapsed", "1 while the node serves nothing for want of a lease.", oneIf(l.Lapsed))
	s.gauge("silent_members", "Other nodes that have not answered this one lately.", float64(len(l.Silent)))
}

func (s sink) store(st *admin.StoreStats, copyBytes int64) {
	s.gauge("entries", "Entries that the node owns.", float64(st.Entries))
	for name, n := range st.Collections {
		s.gauge("collections", "Entries that hold a collection.", float64(n), "type", name)
	}
	s.gauge("used_bytes", "Bytes that count against the limit, those of copies included.", float64(st.Bytes+copyBytes))
	s.counter("hits_total", "Reads of the node's own keys that found an entry.", st.Hits)
	s.counter("misses_total", "Reads of the node's own keys that found none.", st.Misses)
	for cause, n := range st.Evictions {
		s.counter("evictions_total", "Entries that the node removed unasked.", n, "cause", cause)
	}
	for _, e := range st.Advice {
		s.gauge("estimated_hit_ratio", "The hit ratio that recent traffic would have had with a policy, and the limits times scale.",
			e.HitRatio, "policy", e.Policy, "scale", strconv.FormatFloat(e.Scale, 'g', -1, 64))
	}
}

func (s sink) copies(c *admin.CopyStatus) {
	s.gauge("copy_entries", "Second copies that the node keeps for others.", float64(c.Entries))
	s.gauge("copy_bytes", "The bytes of those copies.", float64(c.Bytes))
	for state, slots := range map[string]int{"filled": c.Filled.Len(), "filling": c.Filling} {
		s.gauge("backup_slots", "Slots that the node backs up, by whether their copy is complete.", float64(slots), "state", state)
	}
	s.counter("refilled_bytes_total", "Bytes that arrived with refills.", c.RefilledBytes)
}

func (s sink) traffic(t *admin.TrafficStats) {
	s.counter("forwarded_operations_total", "Operations sent on to their key's owner.", t.Forwarded)
	s.counter("forwarded_frames_total", "Round trips that carried the forwarded operations.", t.Frames)
	s.counter("unavailable_operations_total", "Operations that missed or failed because no owner answered.", t.Unavailable)
	s.counter("moved_entries_total", "Entries that arrived with moves.", t.MovedEntries)
	s.counter("moved_bytes_total", "Bytes that arrived with moves.", t.MovedBytes)
	s.counter("abandoned_moves_total", "Moves that ended before all their entries had arrived.", t.AbandonedMoves)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (s sink) gauge(name, help string, value float64, labels ...string) {
	s.send(name, help, prometheus.GaugeValue, value, labels)
}

func (s sink) counter(name, help string, value uint64, labels ...string) {
	s.send(name, help, prometheus.CounterValue, float64(value), labels)
}

// send takes the labels as names and values in turn.
func (s sink) send(name, help string, kind prometheus.ValueType, value float64, pairs []string) {
	labels := prometheus.Labels{}
	for i := 0; i < len(pairs); i += 2 {
		labels[pairs[i]] = pairs[i+1]
	}
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("setcache_"+name, help, nil, labels), kind, value)
}
