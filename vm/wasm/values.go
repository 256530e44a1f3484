package wasm

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// goKinds lists the kinds of Go type that can stand for each value type. A reference is an opaque
// number that is zero when null.
var goKinds = map[module.ValType][]reflect.Kind{
	module.I32:       {reflect.Int32, reflect.Uint32, reflect.Bool},
	module.I64:       {reflect.Int64, reflect.Uint64, reflect.Int, reflect.Uint, reflect.Uintptr},
	module.F32:       {reflect.Float32},
	module.F64:       {reflect.Float64},
	module.FuncRef:   {reflect.Uint64, reflect.Uintptr},
	module.ExternRef: {reflect.Uint64, reflect.Uintptr},
}

func goType(t module.ValType) reflect.Type {
	switch t {
	case module.I32:
		return reflect.TypeFor[int32]()
	case module.I64:
		return reflect.TypeFor[int64]()
	case module.F32:
		return reflect.TypeFor[float32]()
	case module.F64:
		return reflect.TypeFor[float64]()
	}
	return reflect.TypeFor[uint64]()
}

func structOf(types []module.ValType) reflect.Type {
	list := make([]reflect.StructField, len(types))
	for i, t := range types {
		list[i] = reflect.StructField{Name: fmt.Sprint("V", i), Type: goType(t)}
	}
	return reflect.StructOf(list)
}

// field is where a Go value holds one argument or result. Only a bool has size 1.
type field struct{ offset, size uint32 }

// fields moves values between a Go value and the engine's slots.
type fields []field

func matchSignature(typ *module.FuncType, in, out reflect.Type) (params, results fields, err error) {
	if params, err = match("parameter", typ.Params, in); err != nil {
		return nil, nil, err
	}
	results, err = match("result", typ.Results, out)
	return params, results, err
}

// match follows the rule of guest.HostFunc: an unnamed struct stands for its fields.
func match(what string, types []module.ValType, given reflect.Type) (fields, error) {
	members := []reflect.StructField{{Type: given}}
	if given.Kind() == reflect.Struct && given.Name() == "" {
		members = slices.Collect(given.Fields())
	}
	if len(members) != len(types) {
		return nil, fmt.Errorf("the number of %ss is %d there and %d in Go", what, len(types), len(members))
	}
	list := make(fields, len(types))
	for i, member := range members {
		if kinds := goKinds[types[i]]; !slices.Contains(kinds, member.Type.Kind()) {
			return nil, fmt.Errorf("%s %d is %s in Go, and %s needs one of: %s",
				what, i+1, member.Type, types[i], strings.Trim(fmt.Sprint(kinds), "[]"))
		}
		list[i] = field{uint32(member.Offset), uint32(member.Type.Size())}
	}
	return list, nil
}

func (list fields) load(from unsafe.Pointer, slots []uint64) {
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

func (list fields) store(to unsafe.Pointer, slots []uint64) {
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
