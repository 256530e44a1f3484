package wasm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/runtime/wasi"
	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/store"
)

// The exports through which WASI starts a command and a library.
const (
	commandEntry = "_start"
	libraryEntry = "_initialize"
)

type instance struct {
	program *program
	linked  *store.Instance
	system  *wasi.System
	paired  map[pairing]*signature // by CallIndirect
}

func (in *instance) Init(ctx context.Context) error {
	if err := in.linked.Init(ctx); err != nil {
		return err
	}
	if item, ok := in.program.code.Module.Exports[libraryEntry]; ok && item.Kind == module.KindFunc {
		return in.enter(ctx, libraryEntry)
	}
	return nil
}

func (in *instance) Main(ctx context.Context) error {
	err := in.enter(ctx, commandEntry)
	if exit, ok := errors.AsType[*trap.Exit](err); ok && exit.Code == 0 {
		return nil
	}
	return err
}

func (in *instance) enter(ctx context.Context, name string) error {
	index, typ, err := in.program.exportedFunc(name)
	if err != nil {
		return err
	}
	if len(typ.Params) > 0 {
		return fmt.Errorf("%s: %s has type %s, and must take nothing", in.program.name, name, typ)
	}
	return in.linked.Call(ctx, index, make([]uint64, len(typ.Results)))
}

func (p *program) exportedFunc(name string) (uint32, *module.FuncType, error) {
	m := p.code.Module
	item, ok := m.Exports[name]
	if !ok {
		return 0, nil, fmt.Errorf("%s: no function %q is exported; %s", p.name, name, listFuncs(m))
	}
	if item.Kind != module.KindFunc {
		return 0, nil, fmt.Errorf("%s: the export %q is a %s, not a function", p.name, name, item.Kind)
	}
	return item.Index, m.FuncType(item.Index), nil
}

func listFuncs(m *module.Module) string {
	const shown = 10
	var names []string
	for _, name := range slices.Sorted(maps.Keys(m.Exports)) {
		if m.Exports[name].Kind == module.KindFunc {
			names = append(names, fmt.Sprintf("%q", name))
		}
	}
	if len(names) == 0 {
		return "the module exports none"
	}
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	return "the module exports " + strings.Join(names, ", ")
}

func (in *instance) TypeOf(name string) (params, results reflect.Type, err error) {
	index, _, err := in.program.exportedFunc(name)
	if err != nil {
		return nil, nil, err
	}
	sig := in.program.code.Signature(ssa.FuncID(index))
	return scalar.StructOf(sig.Params), scalar.StructOf(sig.Results), nil
}

func (in *instance) Bind(name string, params, results reflect.Value) (func(context.Context) error, error) {
	index, typ, err := in.program.exportedFunc(name)
	if err != nil {
		return nil, err
	}
	s, err := match(in.program.code.Signature(ssa.FuncID(index)), params.Type().Elem(), results.Type().Elem())
	if err == nil {
		err = in.program.canPlace(s.params)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %s has type %s: %w", in.program.name, name, typ, err)
	case !s.hasData():
		return in.linked.Bind(index, params, results)
	}
	callee := func(ctx context.Context, slots []uint64) error { return in.linked.Call(ctx, index, slots) }
	return func(ctx context.Context) error {
		return in.call(ctx, &s, callee, params.UnsafePointer(), results.UnsafePointer())
	}, nil
}

func (in *instance) Memory() []byte { return in.linked.Memory() }

func (in *instance) Stats() guest.RunStats { return in.linked.Stats() }

func (in *instance) Close() error { return in.linked.Close() }
