// Package scalar passes numbers between Go values and the engine's slots, for the front ends whose
// functions take nothing else.
package scalar

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/arborjit/arbor/internal/ssa"
)

// goKinds lists the kinds of Go type that can stand for each type.
var goKinds = [...][]reflect.Kind{
	ssa.I32: {reflect.Int32, reflect.Uint32, reflect.Bool},
	ssa.I64: {reflect.Int64, reflect.Uint64, reflect.Int, reflect.Uint, reflect.Uintptr},
	ssa.F32: {reflect.Float32},
	ssa.F64: {reflect.Float64},
}

var goTypes = [...]reflect.Type{
	ssa.I32: reflect.TypeFor[int32](), ssa.I64: reflect.TypeFor[int64](),
	ssa.F32: reflect.TypeFor[float32](), ssa.F64: reflect.TypeFor[float64](),
}

// StructOf returns an unnamed struct type with a field for each type.
func StructOf(types []ssa.Type) reflect.Type {
	list := make([]reflect.StructField, len(types))
	for i, t := range types {
		list[i] = reflect.StructField{Name: fmt.Sprint("V", i), Type: goTypes[t]}
	}
	return reflect.StructOf(list)
}

// field is where a Go value holds one argument or result. Only a bool has size 1.
type field struct{ offset, size uint32 }

// Fields moves values between a Go value and slots.
type Fields []field

// Match checks Go types against a signature, by the rule of guest.HostFunc.
func Match(sig ssa.Signature, in, out reflect.Type) (params, results Fields, err error) {
	if params, err = match("parameter", sig.Params, in); err != nil {
		return nil, nil, err
	}
	results, err = match("result", sig.Results, out)
	return params, results, err
}

func match(what string, types []ssa.Type, given reflect.Type) (Fields, error) {
	members := []reflect.StructField{{Type: given}}
	if given.Kind() == reflect.Struct && given.Name() == "" {
		members = slices.Collect(given.Fields())
	}
	if len(members) != len(types) {
		return nil, fmt.Errorf("the number of %ss is %d there and %d in Go", what, len(types), len(members))
	}
	list := make(Fields, len(types))
	for i, member := range members {
		if kinds := goKinds[types[i]]; !slices.Contains(kinds, member.Type.Kind()) {
			return nil, fmt.Errorf("%s %d is %s in Go, and %s needs one of: %s",
				what, i+1, member.Type, types[i], strings.Trim(fmt.Sprint(kinds), "[]"))
		}
		list[i] = field{uint32(member.Offset), uint32(member.Type.Size())}
	}
	return list, nil
}

// Load reads the fields of the value at from into slots.
func (list Fields) Load(from unsafe.Pointer, slots []uint64) {
	for i, f := range list {
		switch p := unsafe.Add(from, f.offset); f.size {
		case 4:
			slots[i] = uint64(*(*uint32)(p))
		case 8:
			slots[i] = *(*uint64)(p)
		default:
			slots[i] = uint64(*(*uint8)(p))
		}
	}
}

// Store writes slots to the fields of the value at to.
func (list Fields) Store(to unsafe.Pointer, slots []uint64) {
	for i, f := range list {
		switch p := unsafe.Add(to, f.offset); f.size {
		case 4:
			*(*uint32)(p) = uint32(slots[i])
		case 8:
			*(*uint64)(p) = slots[i]
		default:
			*(*bool)(p) = slots[i] != 0
		}
	}
}

// Caller runs a function, which it knows by an ID, on slots.
type Caller[ID any] interface {
	Call(ctx context.Context, fn ID, slots []uint64) error
}

// Bind does the work of guest.Instance.Bind for a function with the signature sig.
func Bind[ID any](caller Caller[ID], fn ID, sig ssa.Signature, in, out reflect.Value) (func(context.Context) error, error) {
	params, results, err := Match(sig, in.Type().Elem(), out.Type().Elem())
	if err != nil {
		return nil, err
	}
	from, to, slots := in.UnsafePointer(), out.UnsafePointer(), make([]uint64, sig.Slots())
	return func(ctx context.Context) error {
		params.Load(from, slots)
		if err := caller.Call(ctx, fn, slots); err != nil {
			return err
		}
		results.Store(to, slots)
		return nil
	}, nil
}
