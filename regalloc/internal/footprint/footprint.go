// Package footprint reuses buffers and measures them.
package footprint

import (
	"reflect"
	"slices"
)

// Zeroed returns n zero elements, in the storage of s if that is enough.
func Zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// Filled returns n copies of value, in the storage of s if that is enough.
func Filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

// Of returns the capacity in bytes of every slice in a struct, however deeply it is nested. It
// follows no pointer, so inputs are left out, and no buffer can be forgotten.
func Of[T any](owner *T) int { return sizeOf(reflect.ValueOf(owner).Elem()) }

func sizeOf(v reflect.Value) int {
	size := 0
	switch v.Kind() {
	case reflect.Slice:
		size = v.Cap() * int(v.Type().Elem().Size())
	case reflect.Struct:
		for i := range v.NumField() {
			size += sizeOf(v.Field(i))
		}
	case reflect.Array:
		for i := range v.Len() {
			size += sizeOf(v.Index(i))
		}
	}
	return size
}
