package httpapi

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/setcache/setcache/cachenode/internal/op"
)

const anyTag = "*"

func etag(version uint64) string { return `"` + strconv.FormatUint(version, 16) + `"` }

// versionOf is the inverse of etag.
func versionOf(tag string) (version uint64, ok bool) {
	version, err := strconv.ParseUint(strings.Trim(tag, `"`), 16, 64)
	return version, err == nil && etag(version) == tag
}

// conditions are the entity tags of If-Match and If-None-Match, as they were written.
type conditions struct{ match, noneMatch []string }

func parseConditions(h http.Header) (c conditions, err error) {
	if c.match, err = parseTags(h, "If-Match"); err == nil {
		c.noneMatch, err = parseTags(h, "If-None-Match")
	}
	return c, err
}

var firstTag = regexp.MustCompile(`^[\t ]*(\*|(?:W/)?"[^"]*")[\t ]*(?:,[\t ,]*|$)`)

func parseTags(h http.Header, name string) (tags []string, err error) {
	for _, list := range h.Values(name) {
		for rest, more := list, true; more; more = rest != "" {
			parts := firstTag.FindStringSubmatch(rest)
			if parts == nil {
				return nil, refuse(http.StatusBadRequest, "%s is %s; send * or an ETag with its double quotes", name, quote(list))
			}
			tags, rest = append(tags, parts[1]), rest[len(parts[0]):]
		}
	}
	return tags, nil
}

// lists reports whether tags name the entry that r describes, by its ETag after a prefix.
func lists(tags []string, prefix string, r *op.Result) bool {
	return r.Found && (slices.Contains(tags, anyTag) || slices.Contains(tags, prefix+etag(r.Meta.Version)))
}

func (c conditions) matchHolds(r *op.Result) bool { return c.match == nil || lists(c.match, "", r) }

func (c conditions) noneMatchHolds(r *op.Result) bool {
	return c.noneMatch == nil || !lists(c.noneMatch, "", r) && !lists(c.noneMatch, "W/", r)
}

// applyConditions makes a write depend on the request's conditions.
func (x *exchange) applyConditions(o *op.Op) error {
	c, err := parseConditions(x.r.Header)
	if err != nil || c.expressIn(o) {
		return err
	}
	// Judge the entry here, and have the write check that it is still the same.
	r, err := x.do(op.Op{Kind: op.Peek, Key: o.Key})
	switch {
	case err != nil:
		return err
	case !c.matchHolds(r) || !c.noneMatchHolds(r):
		return errUnmet
	case r.Found:
		o.Flags, o.Version = op.IfVersion, r.Meta.Version
	default:
		o.Flags = op.IfAbsent
	}
	return nil
}

// expressIn sets the flag that says the same as the conditions, if there is one.
func (c conditions) expressIn(o *op.Op) (ok bool) {
	switch {
	case c.match == nil && c.noneMatch == nil:
		return true
	case len(c.match)+len(c.noneMatch) > 1:
		return false
	case c.match == nil:
		o.Flags = op.IfAbsent
		return c.noneMatch[0] == anyTag
	case c.match[0] == anyTag:
		o.Flags = op.IfPresent
		return true
	}
	o.Flags = op.IfVersion
	o.Version, ok = versionOf(c.match[0])
	return ok
}
