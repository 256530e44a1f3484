package jit

// Code reaches a Go slice through its address and length in the instance's state, which it reads
// again after every call. The instance keeps the slice reachable, and Go's heap does not move. Code
// sees only numbers, so the collector misses no pointer and meets no false one.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// maxSlices bounds the slices that a module declares.
const maxSlices = 2048

// SliceID names a slice of a module.
type SliceID int32

// Slice declares a place for a Go slice, which code then reads without a copy. Each instance binds a
// slice of its own there, and until it does the length is zero.
type Slice struct {
	Name string
	// Elem is the type of the elements: a number, a bool, or an array or a struct of those. A struct
	// may have other fields too if the slice is not writable; code cannot reach them.
	Elem     reflect.Type
	Writable bool
}

// Binding is a Go slice, for the place that Slice names.
type Binding struct {
	Slice SliceID
	Data  any // a slice of Slice.Elem or nil; for bytes that are not writable, also a string
}

// view is a bound slice.
type view struct {
	data   reflect.Value // keeps the elements reachable
	length int
}

// DeclareSlice adds a place for a slice. A module has at most 2,048; one place can serve many
// functions, and be bound to other data for each call.
func (m *Module) DeclareSlice(s Slice) (SliceID, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	id := SliceID(len(m.slices.all()))
	if s.Name == "" {
		s.Name = fmt.Sprint("s", id)
	}
	var err error
	switch {
	case m.closed:
		return -1, ErrClosed
	case id == maxSlices:
		err = fmt.Errorf("a module has at most %d slices", maxSlices)
	case s.Elem == nil:
		err = errors.New("there is no Elem")
	case uint64(s.Elem.Size()) > maxElemBytes:
		err = fmt.Errorf("%s has more than %d bytes", s.Elem, maxElemBytes)
	case isPlain(s.Elem):
	case s.Elem.Kind() != reflect.Struct:
		err = fmt.Errorf("%s is not a number, a bool, or an array or a struct of those", s.Elem)
	case s.Writable:
		err = fmt.Errorf("%s holds more than numbers and bools, so it cannot be writable", s.Elem)
	}
	if err != nil {
		return -1, fmt.Errorf("jit: slice %s: %w", s.Name, err)
	}
	m.slices.add(&s)
	return id, nil
}

// maxElemBytes keeps the offset of a field within an instruction's.
const maxElemBytes = 1 << 30

func (m *Module) slice(id SliceID) (*Slice, error) {
	if declared := m.slices.all(); uint(id) < uint(len(declared)) {
		return declared[id], nil
	}
	return nil, fmt.Errorf("there is no slice %d", id)
}

func isPlain(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return isPlain(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if !isPlain(field.Type) {
				return false
			}
		}
		return true
	}
	_, isNumber := numberOf(t)
	return isNumber
}

// number is how code reaches a number or a bool within an element.
type number struct {
	typ    Type
	width  Width
	offset uint32
	isBool bool
}

func numberOf(t reflect.Type) (n number, ok bool) {
	switch kind := t.Kind(); kind {
	case reflect.Bool:
		return number{typ: I32, width: U8, isBool: true}, true
	case reflect.Int, reflect.Uint, reflect.Uintptr:
		// They are I64 on every host, so that one program serves all.
		if n.typ = I64; t.Size() == 4 && kind == reflect.Int {
			n.width = S32
		} else if t.Size() == 4 {
			n.width = U32
		}
		return n, true
	default:
		if int(kind) < len(numbers) {
			n = numbers[kind]
		}
		return n, n.typ.isValid()
	}
}

var numbers = [...]number{
	reflect.Int8: {typ: I32, width: S8}, reflect.Uint8: {typ: I32, width: U8},
	reflect.Int16: {typ: I32, width: S16}, reflect.Uint16: {typ: I32, width: U16},
	reflect.Int32: {typ: I32}, reflect.Uint32: {typ: I32}, reflect.Int64: {typ: I64}, reflect.Uint64: {typ: I64},
	reflect.Float32: {typ: F32}, reflect.Float64: {typ: F64},
}

// numberAt follows a path of field names and array indexes, joined by dots.
func numberAt(t reflect.Type, path string) (number, error) {
	var offset uintptr
	for step := range strings.SplitSeq(path, ".") {
		switch {
		case path == "":
		case t.Kind() == reflect.Array:
			i, err := strconv.Atoi(step)
			if err != nil || i < 0 || i >= t.Len() {
				return number{}, fmt.Errorf("%s has no element %q", t, step)
			}
			t, offset = t.Elem(), offset+uintptr(i)*t.Elem().Size()
		case t.Kind() == reflect.Struct:
			field, ok := t.FieldByName(step)
			if !ok {
				return number{}, fmt.Errorf("%s has no field %q", t, step)
			}
			for _, i := range field.Index {
				if t.Kind() != reflect.Struct {
					return number{}, fmt.Errorf("field %s is behind a pointer", step)
				}
				t, offset = t.Field(i).Type, offset+t.Field(i).Offset
			}
		default:
			return number{}, fmt.Errorf("%s has no field %q", t, step)
		}
	}
	n, ok := numberOf(t)
	if !ok {
		return number{}, fmt.Errorf("%s is not a number or a bool", t)
	}
	n.offset = uint32(offset)
	return n, nil
}

// Bind makes data what a slice's code reaches in this instance, until it is bound again. See [Binding]
// for what data may be. A host function may call it.
func (in *Instance) Bind(slice SliceID, data any) error {
	level, err := in.turn.take()
	if err != nil {
		return err
	}
	defer in.turn.give(level)
	v, err := in.module.viewOf(Binding{slice, data})
	if err == nil {
		in.bind(slice, v)
	}
	return err
}

func (m *Module) viewOf(binding Binding) (view, error) {
	s, err := m.slice(binding.Slice)
	if err != nil {
		return view{}, fmt.Errorf("jit: %w", err)
	}
	switch data := reflect.ValueOf(binding.Data); {
	case !data.IsValid():
		return view{}, nil
	case data.Kind() == reflect.Slice && data.Type().Elem() == s.Elem,
		data.Kind() == reflect.String && s.Elem.Kind() == reflect.Uint8 && !s.Writable:
		return view{data, data.Len()}, nil
	default:
		return view{}, fmt.Errorf("jit: slice %s is a []%s, and cannot be bound to a %s", s.Name, s.Elem, data.Type())
	}
}

// bind returns what was bound before.
func (in *Instance) bind(slice SliceID, v view) view {
	if missing := int(slice) + 1 - len(in.bound); missing > 0 {
		in.bound = append(in.bound, make([]view, missing)...)
	}
	var address uintptr
	if v.length > 0 {
		address = uintptr(v.data.UnsafePointer())
	}
	words := in.state.Bytes()[sliceAt(slice):]
	binary.LittleEndian.PutUint64(words, uint64(address))
	binary.LittleEndian.PutUint64(words[lengthAt:], uint64(v.length))
	v, in.bound[slice] = in.bound[slice], v
	return v
}

func (in *Instance) runWith(bindings []Binding, f *function, slots []uint64) error {
	type earlier struct {
		slice SliceID
		view
	}
	undo := make([]earlier, 0, 8)
	defer func() {
		for _, e := range slices.Backward(undo) {
			in.bind(e.slice, e.view)
		}
	}()
	for _, binding := range bindings {
		v, err := in.module.viewOf(binding)
		if err != nil {
			return err
		}
		undo = append(undo, earlier{binding.Slice, in.bind(binding.Slice, v)})
	}
	return in.run(f, slots)
}
