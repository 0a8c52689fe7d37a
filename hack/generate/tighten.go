package main

import (
	"math"

	"k8s.io/utils/ptr"
)

// rfc3339 is the form of time that Go decodes. The date-time format also lets
// in lower-case letters and impossible offsets.
const rfc3339 = `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$`

// tighten makes s refuse what the Go types cannot decode. It reaches the types
// embedded from Kubernetes, on which no marker of ours can be put.
func tighten(s *schema) {
	switch s.Format {
	case "int32": // older API servers ignore this format
		s.Minimum = new(ptr.Deref(s.Minimum, math.MinInt32))
		s.Maximum = new(ptr.Deref(s.Maximum, math.MaxInt32))
	case "date-time":
		s.Pattern = rfc3339
	}
	for name, property := range s.Properties {
		tighten(&property)
		s.Properties[name] = property
	}
	if s.Items != nil {
		tighten(s.Items.Schema)
	}
}
