// Package deepsize measures how much memory a Go value holds on to.
//
// A size is the value's own bytes plus everything reachable from it, unexported
// fields included. Memory reached twice through the same pointer, slice or map
// counts once, so cycles end. Slices count by capacity, maps by an estimate of
// their tables, and channels by their buffers. What a function or an
// unsafe.Pointer refers to is invisible, and allocator rounding is left out.
//
// Measuring reads the whole value, so nothing may change it meanwhile.
package deepsize

import "reflect"

// For returns the function that measures values of type T. That function does
// not allocate if T is a string, holds no references, or is a slice of elements
// that hold none.
func For[T any]() func(T) int64 {
	t := reflect.TypeFor[T]()
	own := int64(t.Size())
	switch {
	case flat(t):
		return func(T) int64 { return own }
	case t.Kind() == reflect.String:
		return func(v T) int64 { return own + int64(reflect.ValueOf(v).Len()) }
	case t.Kind() == reflect.Slice && flat(t.Elem()):
		each := int64(t.Elem().Size())
		return func(v T) int64 { return own + each*int64(reflect.ValueOf(v).Cap()) }
	default:
		return func(v T) int64 { return own + reachable(reflect.ValueOf(&v).Elem()) }
	}
}

// Of measures the value that v holds, without the interface around it.
func Of(v any) int64 {
	if v == nil {
		return 0
	}
	value := reflect.ValueOf(v)
	return int64(value.Type().Size()) + reachable(value)
}
