package v1alpha1

import (
	"regexp"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/utils/ptr"

	"github.com/setcache/setcache/api/admin"
)

var (
	policies     = []string{"LRU", "MRU", "FIFO", "BiggestFirst", "S3FIFO", "TinyLFU", "Auto"}
	customPolicy = regexp.MustCompile(`^[a-z0-9][-a-z0-9]*([.][a-z0-9][-a-z0-9]*)+/[A-Za-z0-9][-A-Za-z0-9_.]*$`)
	codecs       = []string{"None", "S2", "Zstd", "Gzip"}
	defaultRule  = admin.CompressionRule{MinBytes: 256, Codec: "S2"}
)

// DefaultSpec returns the spec that the API server gives a Cache without one.
func DefaultSpec() CacheSpec {
	return CacheSpec{Replicas: ptr.To[int32](1), Copies: 1, Sets: 64, Policy: "LRU", MaxBytes: "128Mi"}
}

// Settings returns what c asks of a running node. It expects the defaults to
// be filled in, and never fails for a Cache that the API server has admitted.
func (c *Cache) Settings() (admin.Settings, error) {
	spec := field.NewPath("spec")
	policy, policyErrs := parsePolicy(c.Spec.Policy, spec.Child("policy"))
	maxBytes, sizeErrs := parseMaxBytes(c.Spec.MaxBytes, spec.Child("maxBytes"))
	rules, ruleErrs := c.Spec.Compression.parse(spec.Child("compression"))
	errs := slices.Concat(policyErrs, sizeErrs, ruleErrs)
	ttl, err := c.Spec.TTL.Value()
	if err != nil {
		errs = append(errs, field.Invalid(spec.Child("ttl"), string(c.Spec.TTL), err.Error()))
	}
	if len(errs) > 0 {
		return admin.Settings{}, errs.ToAggregate()
	}
	return admin.Settings{
		Generation:     c.Generation,
		Sets:           int(c.Spec.Sets),
		CapacityPerSet: int(ptr.Deref(c.Spec.CapacityPerSet, 0)),
		Policy:         policy,
		TTL:            ttl,
		MaxBytes:       maxBytes,
		Compression:    rules,
	}, nil
}

func parsePolicy(name string, path *field.Path) (string, field.ErrorList) {
	if builtIn, ok := usualCase(name, policies); ok {
		return builtIn, nil
	}
	if customPolicy.MatchString(name) {
		return name, nil
	}
	return "", invalid(path, name, "must be LRU, MRU, FIFO, BiggestFirst, S3FIFO, TinyLFU or Auto, "+
		"or a name such as example.com/mine that is built into your own image")
}

func parseMaxBytes(size Size, path *field.Path) (int64, field.ErrorList) {
	q, err := size.Quantity()
	if err != nil && size != "" {
		return 0, invalid(path, string(size), err.Error())
	}
	if q.CmpInt64(admin.LeastMaxBytes) < 0 || q.CmpInt64(1<<40) > 0 {
		return 0, invalid(path, string(size), "must be from 4Mi to 1Ti; a number without a unit counts bytes")
	}
	return q.Value(), nil
}

// parse returns the rules in force. It checks them even while compression is off.
func (c *Compression) parse(path *field.Path) (rules []admin.CompressionRule, errs field.ErrorList) {
	if c == nil {
		return nil, nil
	}
	for i, rule := range c.Rules {
		parsed, ruleErrs := rule.parse(path.Child("rules").Index(i))
		rules, errs = append(rules, parsed), append(errs, ruleErrs...)
	}
	switch {
	case !ptr.Deref(c.Enabled, len(rules) > 0):
		return nil, errs
	case len(rules) == 0:
		return []admin.CompressionRule{defaultRule}, nil
	default:
		return rules, errs
	}
}

func (r CompressionRule) parse(path *field.Path) (admin.CompressionRule, field.ErrorList) {
	errs := slices.Concat(
		checkRegexp(r.ContentType, "^image/", path.Child("contentType")),
		checkRegexp(r.KeyPattern, "^page:", path.Child("keyPattern")),
	)
	codec, ok := usualCase(r.Codec, codecs)
	if !ok {
		errs = append(errs, field.Invalid(path.Child("codec"), r.Codec, "must be None, S2, Zstd or Gzip"))
	}
	return admin.CompressionRule{
		ContentType: r.ContentType,
		KeyPattern:  r.KeyPattern,
		MinBytes:    int64(r.MinBytes),
		Codec:       codec,
	}, errs
}

func checkRegexp(pattern, example string, path *field.Path) field.ErrorList {
	if _, err := regexp.Compile(pattern); err != nil {
		return invalid(path, pattern, "must be a regular expression in RE2 syntax, such as "+example+" ("+err.Error()+")")
	}
	return nil
}

// usualCase finds name among names, in any case of its ASCII letters.
func usualCase(name string, names []string) (string, bool) {
	for _, usual := range names {
		// Equal lengths rule out the other letters that fold to ASCII ones, such as ſ.
		if len(name) == len(usual) && strings.EqualFold(name, usual) {
			return usual, true
		}
	}
	return "", false
}

func invalid(path *field.Path, value, detail string) field.ErrorList {
	return field.ErrorList{field.Invalid(path, value, detail)}
}
