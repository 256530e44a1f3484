package store

import (
	"errors"
	"fmt"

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

// Resolver returns what an import names, or nil.
type Resolver func(imp module.Import) Extern

// Instantiate links a new instance and allocates what it defines. It runs none of its code.
func (s *Store) Instantiate(code *Code, resolve Resolver) (*Instance, error) {
	m := code.Module
	in := &Instance{
		store: s, code: code, tag: Ref(len(s.instances)+1) << 32,
		imports:         make([]*Func, 0, m.Imported[module.KindFunc]),
		droppedElements: make([]bool, len(m.Elements)), droppedData: make([]bool, len(m.Data)),
	}
	for _, imp := range m.Imports {
		if err := in.link(imp, resolve(imp)); err != nil {
			return nil, err
		}
	}
	if err := in.allocate(); err != nil {
		return nil, err
	}
	config := engine.InstanceConfig{Memory: in.memory.region, State: in.state, MaxStack: s.maxStack, Host: in}
	if m.UsesExceptions {
		config.Catch = in.catch
	}
	var err error
	if in.engine, err = code.Engine.NewInstance(config); err != nil {
		return nil, err
	}
	s.instances = append(s.instances, in)
	in.fillGlobals()
	in.defineTags()
	for i, t := range in.tables {
		if err := t.attach(in, code.Tables[i]); err != nil {
			return nil, err
		}
	}
	return in, nil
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
		if g, ok := given.(*Global); ok && g.typ == want.Type && g.mutable == want.Mutable {
			in.globals = append(in.globals, g)
			return nil
		}
		wanted = &Global{typ: want.Type, mutable: want.Mutable}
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
	s, m := in.store, in.code.Module
	if in.memory == nil {
		limits := module.Limits{HasMax: true} // the engine needs a memory, if only an empty one
		if len(m.Memories) > 0 {
			limits = m.Memories[0]
		}
		if in.memory, err = s.newMemory(limits); err != nil {
			return err
		}
	}
	for _, def := range m.Tables[len(in.tables):] {
		t, err := s.newTable(def.Limits, def.Elem)
		if err != nil {
			return err
		}
		in.tables = append(in.tables, t)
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
	s.regions = append(s.regions, in.state)
	return in.state.Grow(uint64(in.code.StateSize))
}

// maxStateSize is the most that every target can address. It leaves mirrors room to move.
const maxStateSize = 256 << 20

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
				in.globals[i] = &Global{typ: def.Type, mutable: def.Mutable}
			}
		}
		if def.Visible {
			in.globals[i].copies = append(in.globals[i].copies, cell)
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
