package wasm

// This file gives the host a module's memory, tables and globals.

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/store"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

func (p *program) describe(from, name string, item module.Item) guest.Item {
	return guest.Item{Module: from, Name: name, Kind: item.Kind.String(), Type: store.TypeOf(p.code.Module, item)}
}

func (p *program) Imports() (items []guest.Item) {
	for _, imp := range p.code.Module.Imports {
		items = append(items, p.describe(imp.Module, imp.Name, imp.Item))
	}
	return items
}

func (p *program) Exports() (items []guest.Item) {
	exports := p.code.Module.Exports
	for _, name := range slices.Sorted(maps.Keys(exports)) {
		items = append(items, p.describe("", name, exports[name]))
	}
	return items
}

// fresh makes what the host supplies for an import. What it leaves open is as the module asks.
func fresh(m *module.Module, imp module.Import, given *guest.Fresh) store.Extern {
	limits := func(asked module.Limits) module.Limits {
		if given.Size != 0 {
			asked.Min = given.Size
		}
		if given.Max != 0 {
			asked.Max, asked.HasMax = given.Max, true
		}
		return asked
	}
	switch {
	case given.Kind != imp.Kind.String():
		return given // to be named in the refusal
	case imp.Kind == module.KindMemory:
		return store.NewMemory(limits(m.Memories[0]))
	case imp.Kind == module.KindTable:
		return store.NewTable(limits(m.Tables[imp.Index].Limits), m.Tables[imp.Index].Elem)
	}
	asked, value := m.Globals[imp.Index], given.Value.Type().Elem()
	typ := map[reflect.Kind]module.ValType{
		reflect.Int32: module.I32, reflect.Uint32: module.I32, reflect.Int64: module.I64, reflect.Uint64: module.I64,
		reflect.Float32: module.F32, reflect.Float64: module.F64,
	}[value.Kind()]
	if typ == module.I64 && asked.Type == module.ExternRef {
		typ = asked.Type
	}
	field := scalar.Field{Form: scalar.FormOf(value)}
	return store.NewGlobal(typ, asked.Mutable, ssa.Vector{field.Get(given.Value.UnsafePointer())})
}

func (in *instance) Extern(name string) guest.Extern {
	if found := in.linked.Export(name); found != nil {
		return found
	}
	for _, imp := range in.program.code.Module.Imports {
		if imp.FullName() == name {
			return in.linked.Extern(imp.Item)
		}
	}
	return nil
}

func find[T store.Extern](in *instance, kind module.Kind, name string) (T, error) {
	found := in.Extern(name)
	item, ok := found.(T)
	if found == nil {
		return item, fmt.Errorf("%s: no %s %q is exported", in.program.name, kind, name)
	} else if !ok {
		return item, fmt.Errorf("%s: %q is a %s, not a %s", in.program.name, name, found, kind)
	}
	return item, nil
}

func (in *instance) Holds() bool { return !in.linked.IsFreed() }
func (in *instance) PinMemory()  { in.linked.PinMemory() }

func (in *instance) GrowMemory(pages uint32) (uint32, error) { return in.linked.GrowMemory(pages) }

func (in *instance) Global(name string, value reflect.Value, set bool) error {
	g, err := find[*store.Global](in, module.KindGlobal, name)
	if err != nil {
		return err
	}
	sig := ssa.Signature{Params: translate.LowerAll([]module.ValType{g.Type})}
	fields, _, err := scalar.Match(sig, value.Type().Elem(), reflect.TypeFor[struct{}]())
	switch bits := g.Get(); {
	case err != nil:
		return fmt.Errorf("%s: %q is a %s, which a %s cannot stand for", in.program.name, name, g, value.Type().Elem())
	case !set:
		fields.Store(value.UnsafePointer(), bits[:])
	case !g.Mutable:
		return fmt.Errorf("%s: the global %q is not mutable", in.program.name, name)
	default:
		fields.Load(value.UnsafePointer(), bits[:])
		g.Set(bits)
	}
	return nil
}

// pairing is a type of function and Go's types for it.
type pairing struct {
	typ     *module.FuncType
	in, out reflect.Type
}

func (in *instance) CallIndirect(ctx context.Context, name string, index uint32, params, results reflect.Value) error {
	table, err := in.table(name)
	if err != nil {
		return err
	}
	f, err := in.linked.Entry(table, index)
	if err != nil {
		return err
	}
	key := pairing{f.Type, params.Type().Elem(), results.Type().Elem()}
	s := in.paired[key]
	if s == nil {
		sig := ssa.Signature{Params: translate.LowerAll(f.Type.Params), Results: translate.LowerAll(f.Type.Results)}
		matched, err := match(sig, key.in, key.out)
		if err != nil {
			return &trap.Error{Kind: trap.BadSignature, Message: fmt.Sprintf("indirect call type mismatch: entry %d has type %s: %v", index, f.Type, err)}
		}
		if err := in.program.canPlace(matched.params); err != nil {
			return err
		}
		if s = &matched; in.paired == nil {
			in.paired = map[pairing]*signature{}
		}
		in.paired[key] = s
	}
	return in.call(ctx, s, f.Call, params.UnsafePointer(), results.UnsafePointer())
}

func (in *instance) table(name string) (*store.Table, error) {
	if name == "" && len(in.program.code.Module.Tables) > 0 {
		return in.linked.Extern(module.Item{Kind: module.KindTable}).(*store.Table), nil
	}
	return find[*store.Table](in, module.KindTable, name)
}
