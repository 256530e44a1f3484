// Package scalar passes numbers between Go values and the engine's slots.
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

// Field is a number or a bool within a Go value, and the slot that carries it.
type Field struct {
	Offset uint32
	Slot   uint16
	Form   Form
}

// Form is how Go stores a field. A narrow signed number extends its sign to 32 bits in its slot.
type Form uint8

// The forms.
const (
	Bits64 Form = iota
	Bits32
	Int16
	Uint16
	Int8
	Uint8
	Bool
	ShortInt // the int of a 32-bit host, which stands for 64 bits
)

// FormOf returns the form of a Go type that is a number or a bool.
func FormOf(t reflect.Type) Form {
	switch t.Kind() {
	case reflect.Int16:
		return Int16
	case reflect.Uint16:
		return Uint16
	case reflect.Int8:
		return Int8
	case reflect.Uint8:
		return Uint8
	case reflect.Bool:
		return Bool
	}
	if t.Size() == 4 && t.Kind() == reflect.Int {
		return ShortInt
	} else if t.Size() == 4 {
		return Bits32
	}
	return Bits64
}

// Fields moves values between a Go value and slots.
type Fields []Field

// Words returns the fields of an array that has a 64-bit word for each type.
func Words(types []ssa.Type) Fields {
	list := make(Fields, len(types))
	for i, t := range types {
		list[i] = Field{Offset: uint32(8 * i), Slot: uint16(i), Form: FormOf(goTypes[t])}
	}
	return list
}

// Match checks Go types against a signature, by the rule of guest.HostFunc.
func Match(sig ssa.Signature, in, out reflect.Type) (params, results Fields, err error) {
	if params, err = match("parameter", sig.Params, in); err != nil {
		return nil, nil, err
	}
	results, err = match("result", sig.Results, out)
	return params, results, err
}

// Members returns the values that a Go type stands for.
func Members(given reflect.Type) []reflect.StructField {
	if given.Kind() == reflect.Struct && given.Name() == "" {
		return slices.Collect(given.Fields())
	}
	return []reflect.StructField{{Type: given}}
}

func match(what string, types []ssa.Type, given reflect.Type) (list Fields, err error) {
	members := Members(given)
	if len(members) != len(types) {
		return nil, fmt.Errorf("the number of %ss is %d there and %d in Go", what, len(types), len(members))
	}
	list = make(Fields, len(types))
	for i, member := range members {
		if list[i], err = FieldOf(what, i, types[i], member); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// FieldOf checks that a member can stand for the parameter or result in a slot.
func FieldOf(what string, slot int, typ ssa.Type, member reflect.StructField) (Field, error) {
	if kinds := goKinds[typ]; !slices.Contains(kinds, member.Type.Kind()) {
		return Field{}, fmt.Errorf("%s %d is %s in Go, and %s needs one of: %s",
			what, slot+1, member.Type, typ, strings.Trim(fmt.Sprint(kinds), "[]"))
	}
	return Field{Offset: uint32(member.Offset), Slot: uint16(slot), Form: FormOf(member.Type)}, nil
}

// Get returns the value at p as a slot holds it.
func (f Form) Get(p unsafe.Pointer) uint64 {
	if f == Bits64 {
		return *(*uint64)(p)
	}
	switch f {
	case Bits32:
		return uint64(*(*uint32)(p))
	case ShortInt:
		return uint64(*(*int32)(p))
	case Int16:
		return uint64(uint32(*(*int16)(p)))
	case Uint16:
		return uint64(*(*uint16)(p))
	case Int8:
		return uint64(uint32(*(*int8)(p)))
	default:
		return uint64(*(*uint8)(p))
	}
}

// Set is the reverse of Get.
func (f Form) Set(p unsafe.Pointer, bits uint64) {
	if f == Bits64 {
		*(*uint64)(p) = bits
		return
	}
	switch f {
	case Bits32, ShortInt:
		*(*uint32)(p) = uint32(bits)
	case Int16, Uint16:
		*(*uint16)(p) = uint16(bits)
	case Bool:
		*(*bool)(p) = uint32(bits) != 0
	default:
		*(*uint8)(p) = uint8(bits)
	}
}

// Get returns the field of the value at from.
func (f Field) Get(from unsafe.Pointer) uint64 { return f.Form.Get(unsafe.Add(from, f.Offset)) }

// Load reads the fields of the value at from into slots.
func (list Fields) Load(from unsafe.Pointer, slots []uint64) {
	for _, f := range list {
		slots[f.Slot] = f.Form.Get(unsafe.Add(from, f.Offset))
	}
}

// Store writes slots to the fields of the value at to.
func (list Fields) Store(to unsafe.Pointer, slots []uint64) {
	for _, f := range list {
		f.Form.Set(unsafe.Add(to, f.Offset), slots[f.Slot])
	}
}

// Caller runs a function on slots.
type Caller interface {
	Call(ctx context.Context, fn ssa.FuncID, slots []uint64) error
}

// Call returns a call to fn on the value at in, which leaves its results at out. Nested calls can
// share the slots, since a call reads them on entry and writes them on return.
func Call(caller Caller, fn ssa.FuncID, params, results Fields, in, out unsafe.Pointer) func(context.Context) error {
	slots := make([]uint64, max(len(params), len(results)))
	return func(ctx context.Context) error {
		params.Load(in, slots)
		if err := caller.Call(ctx, fn, slots); err != nil {
			return err
		}
		results.Store(out, slots)
		return nil
	}
}
