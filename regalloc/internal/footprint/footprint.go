// Package footprint measures the buffers that a struct holds.
package footprint

import "reflect"

// Of returns the capacity in bytes of every slice in a struct and in the structs and arrays nested
// in it, so that no buffer can be forgotten. It follows no pointer, which leaves inputs out.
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
