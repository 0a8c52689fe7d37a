package v1alpha1

import (
	"encoding/json"
	"errors"
	"regexp"
	"time"

	"k8s.io/apimachinery/pkg/api/resource"
)

// Each pattern has a twin in the CEL rule of its type. They bound the digits,
// so that nothing that matches can overflow or is slow to parse.
var (
	sizePattern     = regexp.MustCompile(`^[0-9]{1,15}([.][0-9]{1,9})?([kMGT]|[KMGT]i|[eE][0-9]{1,2})?$`)
	coresPattern    = regexp.MustCompile(`^([0-9]{1,4}([.][0-9]{1,3})?|[0-9]{1,7}m)$`)
	durationPattern = regexp.MustCompile(`^(?:(\d{1,4}(?:\.\d{1,3})?)d)?((?:\d{1,5}(?:\.\d{1,3})?h)?(?:\d{1,7}(?:\.\d{1,3})?m)?(?:\d{1,9}(?:\.\d{1,3})?s)?(?:\d{1,12}ms)?)$`)

	largestSize = resource.MustParse("100Ti")
)

var (
	errSize     = errors.New("must be a size such as 512Mi, 1.5Gi or 500M, up to 100Ti; the units are Ki, Mi, Gi, Ti, k, M, G and T")
	errCores    = errors.New("must be a number of cores such as 2 or 500m")
	errDuration = errors.New("must be 0 or a duration with units, such as 500ms, 300s, 1h30m or 7d: largest unit first, and no longer than about 10 years")
)

// Size is a number of bytes, written as Kubernetes does: 268435456, 256Mi,
// 1.5Gi or 500M. The empty Size stands for an omitted one.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:validation:XIntOrString
// +kubebuilder:validation:XValidation:rule=`type(self) == int ? self >= 0 && self <= 109951162777600 : self == "" || self.matches("^[0-9]{1,15}([.][0-9]{1,9})?([kMGT]|[KMGT]i|[eE][0-9]{1,2})?$") && quantity(self).compareTo(quantity("100Ti")) <= 0`,message="must be a size such as 512Mi, 1.5Gi or 500M, up to 100Ti; the units are Ki, Mi, Gi, Ti, k, M, G and T"
type Size string

// Quantity parses s.
func (s Size) Quantity() (resource.Quantity, error) {
	if sizePattern.MatchString(string(s)) {
		if q, err := resource.ParseQuantity(string(s)); err == nil && q.Cmp(largestSize) <= 0 {
			return q, nil
		}
	}
	return resource.Quantity{}, errSize
}

// UnmarshalJSON takes a string or a number.
func (s *Size) UnmarshalJSON(data []byte) error { return unmarshalText(data, (*string)(s)) }

// Cores is an amount of CPU: 2, "0.5" or 500m. The empty Cores stands for an omitted one.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:validation:XIntOrString
// +kubebuilder:validation:XValidation:rule=`type(self) == int ? self >= 0 && self <= 9999 : self == "" || self.matches("^([0-9]{1,4}([.][0-9]{1,3})?|[0-9]{1,7}m)$")`,message="must be a number of cores such as 2 or 500m"
type Cores string

// Quantity parses c.
func (c Cores) Quantity() (resource.Quantity, error) {
	if !coresPattern.MatchString(string(c)) {
		return resource.Quantity{}, errCores
	}
	return resource.ParseQuantity(string(c))
}

// UnmarshalJSON takes a string or a number.
func (c *Cores) UnmarshalJSON(data []byte) error { return unmarshalText(data, (*string)(c)) }

// Duration is a length of time in days, hours, minutes, seconds and
// milliseconds, in that order: 7d, 1h30m, 1.5s or 500ms. Only 0 needs no unit,
// and the empty Duration is 0.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:validation:XIntOrString
// +kubebuilder:validation:XValidation:rule=`type(self) == int ? self == 0 : self == "0" || self.matches(r"^(\d{1,4}(\.\d{1,3})?d)?(\d{1,5}(\.\d{1,3})?h)?(\d{1,7}(\.\d{1,3})?m)?(\d{1,9}(\.\d{1,3})?s)?(\d{1,12}ms)?$")`,message="must be 0 or a duration with units, such as 500ms, 300s, 1h30m or 7d: largest unit first, and no longer than about 10 years"
type Duration string

// Value parses d.
func (d Duration) Value() (time.Duration, error) {
	if d == "0" {
		return 0, nil
	}
	parts := durationPattern.FindStringSubmatch(string(d))
	if parts == nil {
		return 0, errDuration
	}
	// Package time knows no days, so they are read as hours and scaled.
	days, errDays := time.ParseDuration("0" + parts[1] + "h")
	rest, errRest := time.ParseDuration("0s" + parts[2])
	return 24*days + rest, errors.Join(errDays, errRest)
}

// UnmarshalJSON takes a string or a number.
func (d *Duration) UnmarshalJSON(data []byte) error { return unmarshalText(data, (*string)(d)) }

// unmarshalText stores a JSON string's content, or any other value's source text.
func unmarshalText(data []byte, text *string) error {
	if json.Unmarshal(data, text) != nil {
		*text = string(data)
	}
	return nil
}
