package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

// The causes of a failure to link.
var (
	ErrUnknownImport      = errors.New("unknown import")
	ErrIncompatibleImport = errors.New("incompatible import type")
)

// Resolver returns what is given for the i-th import, or nil.
type Resolver func(i int, imp module.Import) Extern

// Instantiate links a new instance and allocates what it defines. It runs none of its code.
func Instantiate(code *Code, limits Limits, resolve Resolver) (*Instance, error) {
	m := code.Module
	in := &Instance{
		store: new(Store), code: code, tag: Ref(newNumber()) << 32, limits: limits,
		tableRoom:       uint32(min(limits.MaxMemory/elementCost, module.MaxTableElements)),
		imports:         make([]*Func, 0, m.Imported[module.KindFunc]),
		droppedElements: make([]bool, len(m.Elements)), droppedData: make([]bool, len(m.Data)),
	}
	in.store.instances = []*Instance{in}
	if err := in.build(resolve); err != nil {
		in.sharesRefs = false // it has had no chance to
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

func (in *Instance) build(resolve Resolver) (err error) {
	for i, imp := range in.code.Module.Imports {
		given := resolve(i, imp)
		if err := in.link(imp, given); err != nil {
			return err
		}
		if owner := given.(interface{ ownedBy() *Instance }).ownedBy(); owner != nil {
			if in.sharesRefs = in.sharesRefs || carriesRefs(given); !slices.Contains(in.needs, owner) {
				in.needs, owner.users = append(in.needs, owner), owner.users+1
			}
		}
	}
	if err := in.allocate(); err != nil {
		return err
	}
	config := engine.InstanceConfig{Memory: in.memory.region, State: in.state, MaxStack: in.limits.MaxStack, Host: in}
	if in.code.Module.UsesExceptions {
		config.Catch, config.Poll = in.catch, in.clearThrown
	}
	if in.engine, err = in.code.Engine.NewInstance(config); err != nil {
		return err
	}
	for _, needed := range in.needs {
		if err := needed.store.absorb(in.store); err != nil {
			return err
		}
	}
	in.fillGlobals()
	in.defineTags()
	for i, t := range in.tables {
		if in.code.Tables[i].Open {
			*in.cell(translate.CalleeOffset) = uint64(i)
		}
		if err := t.attach(in, in.code.Tables[i]); err != nil {
			return err
		}
	}
	return nil
}

// carriesRefs reports whether a reference to an instance's function can leave it through an import.
func carriesRefs(e Extern) bool {
	var types []module.ValType
	switch e := e.(type) {
	case *Func:
		types = slices.Concat(e.Type.Params, e.Type.Results)
	case *Tag:
		types = e.typ.Params
	case *Table:
		types = append(types, e.elem)
	case *Global:
		types = append(types, e.Type)
	}
	return slices.Contains(types, module.FuncRef) || slices.Contains(types, module.ExnRef)
}

func (in *Instance) link(imp module.Import, given Extern) error {
	m := in.code.Module
	var wanted Extern
	switch imp.Kind {
	case module.KindFunc:
		want := m.FuncType(imp.Index)
		if f, ok := given.(*Func); ok && f.Type.Equal(want) {
			in.imports = append(in.imports, f)
			return nil
		}
		wanted = &Func{Type: want}
	case module.KindTable:
		want := m.Tables[imp.Index]
		if t, ok := given.(*Table); ok && t.elem == want.Elem && satisfies(t.limits, want.Limits) {
			in.tables = append(in.tables, t)
			return nil
		}
		wanted = &Table{limits: want.Limits, elem: want.Elem}
	case module.KindMemory:
		if mem, ok := given.(*Memory); ok && satisfies(mem.limits, m.Memories[0]) {
			in.memory = mem
			return nil
		}
		wanted = &Memory{limits: m.Memories[0]}
	case module.KindGlobal:
		want := m.Globals[imp.Index]
		if g, ok := given.(*Global); ok && g.Type == want.Type && g.Mutable == want.Mutable {
			in.globals = append(in.globals, g)
			return nil
		}
		wanted = &Global{Type: want.Type, Mutable: want.Mutable}
	case module.KindTag:
		want := m.TagType(imp.Index)
		if t, ok := given.(*Tag); ok && t.typ.Equal(want) {
			in.tags = append(in.tags, t)
			return nil
		}
		wanted = &Tag{typ: want}
	}
	if given == nil {
		return fmt.Errorf("%w %q: the module needs a %s", ErrUnknownImport, imp.FullName(), wanted)
	}
	return fmt.Errorf("%w for %q: the module needs a %s, and was given a %s",
		ErrIncompatibleImport, imp.FullName(), wanted, given)
}

func (in *Instance) allocate() (err error) {
	m := in.code.Module
	if len(m.Memories) == 0 {
		in.memory = NewMemory(module.Limits{HasMax: true}) // the engine needs one, if only an empty one
	} else if in.memory == nil {
		in.memory = NewMemory(m.Memories[0])
	}
	if in.memory.owner == nil {
		if err := in.adoptMemory(in.memory); err != nil {
			return err
		}
	}
	for _, def := range m.Tables[len(in.tables):] {
		in.tables = append(in.tables, NewTable(def.Limits, def.Elem))
	}
	for _, t := range in.tables {
		if t.owner == nil {
			if err := in.adoptTable(t); err != nil {
				return err
			}
		}
	}

	limit := in.code.StateSize
	for _, layout := range in.code.Tables {
		if !layout.Fixed {
			limit = max(limit, maxStateSize)
		}
	}
	if in.state, err = memory.New(limit); err != nil {
		return err
	}
	return in.state.Grow(uint64(in.code.StateSize))
}

// maxStateSize is the most that every target can address. It leaves mirrors room to move.
// A 32-bit host has room for a sixteenth of that.
const maxStateSize = 256 << 20 >> (4 * memory.Narrow)

func (in *Instance) fillGlobals() {
	*in.cell(translate.TagOffset) = uint64(in.tag)
	for i, def := range in.code.Module.Globals {
		cell := in.globalCell(uint32(i))
		if def.Init.Kind == module.NoConst {
			*cell = in.globals[i].Get()
		} else {
			*cell = in.eval(def.Init)
			in.globals = append(in.globals, nil)
			if def.Visible {
				in.globals[i] = &Global{Type: def.Type, Mutable: def.Mutable}
			}
		}
		if def.Visible {
			g := in.globals[i]
			if g.copies, g.owner = append(g.copies, cell), cmp.Or(g.owner, in); def.Written {
				in.published = append(in.published, uint32(i))
			}
		}
	}
}

func (in *Instance) eval(expr module.ConstExpr) ssa.Vector {
	switch expr.Kind {
	case module.ConstCode:
		return in.code.Module.Eval(expr, func(index uint32) ssa.Vector { return in.globals[index].Get() })
	case module.ConstFunc:
		return ssa.Vector{uint64(in.tag) + expr.Value}
	}
	return ssa.Vector{expr.Value}
}
