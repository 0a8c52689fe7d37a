package compress

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"errors"
	"fmt"
	"reflect"
)

// Gob converts with encoding/gob. Types held in interface fields must be
// registered with [gob.Register].
//
// It declines a value that gob would damage: one with a cycle, with data in an
// unexported field, or with a field that points to a zero. Such a value is
// stored as it is. Two changes remain: empty slices come back nil, and pointers
// that were equal come back as separate copies.
func Gob() Converter { return gobConverter{} }

type gobConverter struct{}

func (gobConverter) Marshal(value any) ([]byte, error) {
	if !survivesGob(reflect.ValueOf(value), 0) {
		return nil, fmt.Errorf("gob would lose part of the %T: %w", value, errors.ErrUnsupported)
	}
	var out bytes.Buffer
	if err := gob.NewEncoder(&out).Encode(value); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

func (gobConverter) Unmarshal(data []byte, target any) error {
	return gob.NewDecoder(bytes.NewReader(data)).Decode(target)
}

// maxDepth is the nesting beyond which a value is taken for a cycle, on which
// gob would overflow the stack.
const maxDepth = 1000

// survivesGob reports whether gob would either encode all of v or fail aloud.
func survivesGob(v reflect.Value, depth int) bool {
	if depth > maxDepth {
		return false
	}
	if !v.IsValid() || encodesItself(v.Type()) {
		return true
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return survivesGob(v.Elem(), depth+1)
	case reflect.Struct:
		return fieldsSurviveGob(v, depth+1)
	case reflect.Slice, reflect.Array, reflect.Map:
		return elementsSurviveGob(v, depth+1)
	default:
		return true
	}
}

func fieldsSurviveGob(v reflect.Value, depth int) bool {
	for field, value := range v.Fields() {
		if !value.IsZero() && (!field.IsExported() || gobOmits(value) || !survivesGob(value, depth)) {
			return false
		}
	}
	return true
}

func elementsSurviveGob(v reflect.Value, depth int) bool {
	isMap := v.Kind() == reflect.Map
	if !isMap && v.Type().Elem().Kind() <= reflect.Complex128 {
		return true // Numbers and booleans.
	}
	for key, element := range v.Seq2() {
		if isMap && !survivesGob(key, depth) || !survivesGob(element, depth) {
			return false
		}
	}
	return true
}

// gobOmits reports whether gob leaves out a field although it is not zero.
func gobOmits(field reflect.Value) bool {
	switch field.Kind() {
	case reflect.Chan, reflect.Func:
		return true
	case reflect.Pointer:
		target := field.Elem()
		return target.Kind() != reflect.Struct && target.IsZero()
	default:
		return false
	}
}

func encodesItself(t reflect.Type) bool {
	t = reflect.PointerTo(t)
	return t.Implements(reflect.TypeFor[gob.GobEncoder]()) || t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]())
}
