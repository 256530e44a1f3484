// Package footprint measures the buffers that a struct holds.
package footprint

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/arborjit/arbor/regalloc"
)

// Of returns the capacity in bytes of every slice in a struct and in the structs and arrays nested
// in it, so that no buffer can be forgotten. Storage that several slices share counts once. It follows
// no pointer and enters no function or machine, which leaves inputs out.
func Of[T any](owner *T) int {
	extents := appendExtents(nil, reflect.ValueOf(owner).Elem())
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Compare(a.start, b.start) })
	var size, covered uintptr
	for _, e := range extents {
		if e.end > covered {
			size, covered = size+e.end-max(e.start, covered), e.end
		}
	}
	return int(size)
}

// extent is the range of addresses of a slice's storage.
type extent struct{ start, end uintptr }

func appendExtents(extents []extent, v reflect.Value) []extent {
	switch v.Kind() {
	case reflect.Slice:
		extents = append(extents, extent{v.Pointer(), v.Pointer() + uintptr(v.Cap())*v.Type().Elem().Size()})
	case reflect.Struct:
		if t := v.Type(); t == reflect.TypeFor[regalloc.Func]() || t == reflect.TypeFor[regalloc.Machine]() {
			break
		}
		for i := range v.NumField() {
			extents = appendExtents(extents, v.Field(i))
		}
	case reflect.Array:
		for i := range v.Len() {
			extents = appendExtents(extents, v.Index(i))
		}
	}
	return extents
}
