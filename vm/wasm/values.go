package wasm

// Strings and bytes cross through the module's memory. Those that go in are placed by its own allocator.

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

type dataForm uint8

const (
	asString dataForm = iota
	asBytes
	asCString
)

// dataField is a string or a slice within a Go value. Its address is in a slot, and its length in the next.
type dataField struct {
	offset uintptr
	slot   int
	form   dataForm
}

func dataFormOf(t reflect.Type) (form dataForm, slots int) {
	switch {
	case t == reflect.TypeFor[guest.CString]():
		return asCString, 1
	case t.Kind() == reflect.String:
		return asString, 2
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return asBytes, 2
	}
	return 0, 0
}

// values moves the parameters or the results of a function between a Go value and slots.
type values struct {
	numbers scalar.Fields
	data    []dataField
}

// signature pairs a function's with Go's types.
type signature struct {
	params, results values
	slots           int
}

func (s *signature) hasData() bool { return s.params.data != nil || s.results.data != nil }

func match(sig ssa.Signature, in, out reflect.Type) (s signature, err error) {
	if s.params, err = matchValues("parameter", sig.Params, in); err == nil {
		s.results, err = matchValues("result", sig.Results, out)
	}
	s.slots = max(len(sig.Params), len(sig.Results))
	return s, err
}

func matchValues(what string, types []ssa.Type, given reflect.Type) (v values, err error) {
	members, needed, hint := scalar.Members(given), 0, ""
	for _, member := range members {
		_, slots := dataFormOf(member.Type)
		if needed += max(slots, 1); slots == 2 {
			hint = ", where a string or a []byte counts as two"
		}
	}
	if needed != len(types) {
		return v, fmt.Errorf("the number of %ss is %d there and %d in Go%s", what, len(types), needed, hint)
	}
	slot := 0
	for _, member := range members {
		form, slots := dataFormOf(member.Type)
		if slots == 0 {
			field, err := scalar.FieldOf(what, slot, types[slot], member)
			if err != nil {
				return v, err
			}
			v.numbers, slot = append(v.numbers, field), slot+1
			continue
		}
		if i := slices.IndexFunc(types[slot:][:slots], func(t ssa.Type) bool { return t != ssa.I32 }); i >= 0 {
			return v, fmt.Errorf("%s %d is %s, and %s in Go needs i32", what, slot+i+1, types[slot+i], member.Type)
		}
		v.data, slot = append(v.data, dataField{member.Offset, slot, form}), slot+slots
	}
	return v, nil
}

func outsideMemory(what string) error {
	return &trap.Error{Kind: trap.MemoryBounds, Message: "out of bounds memory access: " + what}
}

// store fills the Go value at to. With view, a slice is the memory itself.
func (v *values) store(to unsafe.Pointer, slots []uint64, memory []byte, view bool) error {
	v.numbers.Store(to, slots)
	for _, f := range v.data {
		address, size := uint64(uint32(slots[f.slot])), uint64(0)
		if f.form != asCString {
			size = uint64(uint32(slots[f.slot+1]))
		} else if address != 0 {
			size = uint64(uint32(bytes.IndexByte(memory[min(address, uint64(len(memory))):], 0)))
		}
		if size > 0 && address+size > uint64(len(memory)) {
			return outsideMemory(fmt.Sprintf("the string or bytes at %#x", address))
		}
		data := memory[min(address, uint64(len(memory))):][:size:size]
		switch field := unsafe.Add(to, f.offset); {
		case f.form != asBytes:
			*(*string)(field) = string(data)
		case view:
			*(*[]byte)(field) = data
		default:
			*(*[]byte)(field) = bytes.Clone(data)
		}
	}
	return nil
}

// block is memory from the module's allocator.
type block struct{ address, size uint32 }

// load fills slots from the Go value at from. It returns what it has allocated, also after a failure.
func (v *values) load(ctx context.Context, in *instance, from unsafe.Pointer, slots []uint64) (blocks []block, err error) {
	v.numbers.Load(from, slots)
	// The allocator may call the host, and that may overwrite the value.
	texts := make([]string, 0, 4)
	for _, f := range v.data {
		texts = append(texts, *(*string)(unsafe.Add(from, f.offset))) // a slice starts as a string does
	}
	for i, f := range v.data {
		b, err := in.place(ctx, texts[i])
		if err != nil {
			return blocks, err
		}
		if blocks, slots[f.slot] = append(blocks, b), uint64(b.address); f.form != asCString {
			slots[f.slot+1] = uint64(len(texts[i]))
		}
	}
	return blocks, nil
}

// allocator is the exports that take and give back memory. Each may also take an alignment, and free a size before that.
type allocator struct {
	malloc, free uint32
	frees        bool
	missing      error
}

func (p *program) findAllocator(malloc, free string) (a allocator) {
	find := func(name string, maxParams int, results ...module.ValType) uint32 {
		index, typ, err := p.exportedFunc(name)
		if err == nil && (len(typ.Params) == 0 || len(typ.Params) > maxParams || !slices.Equal(typ.Results, results) ||
			slices.ContainsFunc(typ.Params, func(t module.ValType) bool { return t != module.I32 })) {
			err = fmt.Errorf("%s has type %s", name, typ)
		}
		if err != nil && a.missing == nil {
			a.missing = fmt.Errorf("a string or bytes for a module need its allocator, which Config.Malloc and Config.Free name: %w", err)
		}
		return index
	}
	a.malloc = find(cmp.Or(malloc, "malloc"), 2, module.I32)
	if a.frees = malloc == "" || free != ""; a.frees {
		a.free = find(cmp.Or(free, "free"), 3)
	}
	return a
}

// place copies a text into the module's memory, and puts a zero after it.
func (in *instance) place(ctx context.Context, text string) (block, error) {
	const alignment = 1
	slots := []uint64{uint64(len(text)) + 1, alignment}
	if size := slots[0]; size <= math.MaxUint32 {
		if err := in.linked.Call(ctx, in.program.allocator().malloc, slots); err != nil {
			return block{}, err
		}
		address, memory := uint64(uint32(slots[0])), in.Memory()
		if address+size > uint64(len(memory)) {
			return block{}, outsideMemory(fmt.Sprintf("the module's allocator gave %#x for %d bytes", address, size))
		}
		if address != 0 {
			memory[address+uint64(copy(memory[address:], text))] = 0
			return block{uint32(address), uint32(size)}, nil
		}
	}
	return block{}, &trap.Error{Kind: trap.OutOfMemory, Message: fmt.Sprintf("out of memory: the module's allocator has no room for %d bytes", len(text))}
}

// call runs a function on Go's values. It frees the arguments only after it has read the results, which
// may be parts of them.
func (in *instance) call(ctx context.Context, s *signature, callee func(context.Context, []uint64) error, params, results unsafe.Pointer) error {
	slots := make([]uint64, s.slots)
	blocks, err := s.params.load(ctx, in, params, slots)
	if err == nil {
		err = callee(ctx, slots)
	}
	if err == nil {
		err = s.results.store(results, slots, in.Memory(), false)
	}
	for _, b := range blocks {
		if a := in.program.allocator(); a.frees {
			err = cmp.Or(err, in.linked.Call(ctx, a.free, []uint64{uint64(b.address), uint64(b.size), 1}))
		}
	}
	return err
}
