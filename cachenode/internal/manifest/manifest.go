// Package manifest reads a Cache from a file, for a node that runs without Kubernetes.
//
// It reads what kubectl reads, and gives the defaults and refusals that the API
// server gives, so one file serves a laptop and a cluster. A node has no room
// for a CEL interpreter, so the schema's rules are restated here in Go; the
// tests of this package hold the two together against a real API server.
package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"k8s.io/apimachinery/pkg/util/validation/field"
	strictjson "sigs.k8s.io/json"

	"github.com/setcache/setcache/api/v1alpha1"
)

// Parse returns the one Cache in data, valid and with its defaults filled in.
// It skips objects of other kinds, and drops the Cache's status.
func Parse(data []byte) (*v1alpha1.Cache, error) {
	object, err := findCache(data)
	if err != nil {
		return nil, err
	}
	// Unknown fields count even when they are null, so this pass comes before nulls go.
	if _, err := decode(object); err != nil {
		return nil, err
	}
	delete(object, "status")
	errs := normalize(object, nil)
	cache, err := decode(object)
	if err != nil {
		return nil, err
	}
	if errs = slices.Concat(errs, missingFields(cache, object), validate(cache)); len(errs) > 0 {
		return nil, errs.ToAggregate()
	}
	if _, err := cache.Settings(); err != nil {
		return nil, err
	}
	return cache, nil
}

// decode lays object over the defaults.
func decode(object map[string]any) (*v1alpha1.Cache, error) {
	data, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	cache := &v1alpha1.Cache{Spec: v1alpha1.DefaultSpec()}
	unknown, err := strictjson.UnmarshalStrict(data, cache)
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("%s: got %s, but it must be %s", wrongType.Field, wrongType.Value, describe(wrongType.Type))
	}
	if err != nil {
		return nil, err
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("%w: check its spelling, letter case and indentation", errors.Join(unknown...))
	}
	return cache, nil
}

// describe names a Go type in the words of someone who writes YAML.
func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Bool:
		return "true or false, without quotes"
	case reflect.Int32, reflect.Int64:
		return fmt.Sprintf("a whole number of at most %d bits, without quotes", t.Bits())
	case reflect.String:
		return "a string: put it in quotes"
	case reflect.Slice:
		return "a list"
	default:
		return "a mapping of names to values"
	}
}

func invalid(path *field.Path, value any, detail string) field.ErrorList {
	return field.ErrorList{field.Invalid(path, value, detail)}
}
