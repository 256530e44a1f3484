package instance

import (
	"context"
	"fmt"
	"reflect"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The kinds of export.
const (
	function = "function"
	variable = "variable"
)

func (in *Instance) export(name, want string) (image.Export, error) {
	export, ok := in.image.Exports[name]
	switch isVariable := export.Func == rtype.NoFunc; {
	case !ok && in.image.Withheld[name] != "":
		return export, fmt.Errorf("the script exports no %s %q: it %s", want, name, in.image.Withheld[name])
	case !ok:
		return export, fmt.Errorf("the script exports no %s %q: it declares nothing of that name", want, name)
	case isVariable && want == function:
		return export, fmt.Errorf("the script exports no function %q: it is a variable, for Global and SetGlobal", name)
	case !isVariable && want == variable:
		return export, fmt.Errorf("the script exports no variable %q: it is a function, for Func", name)
	}
	return export, nil
}

// TypeOf returns the parameters and results of an exported function.
func (in *Instance) TypeOf(name string) (params, results reflect.Type, err error) {
	export, err := in.export(name, function)
	if err != nil {
		return nil, nil, err
	}
	return in.image.Border.TypeOf(name, export.Type)
}

// Bind returns a call to an exported function.
func (in *Instance) Bind(name string, params, results reflect.Value) (func(context.Context) error, error) {
	export, err := in.export(name, function)
	if err != nil {
		return nil, err
	}
	bound, err := in.image.Border.Bind(&in.session, name, export.Func, export.Type, params, results)
	if err != nil {
		return nil, err
	}
	call := func(ctx context.Context) (err error) {
		defer contain(&err)
		if in.closed {
			return guest.ErrClosed
		}
		return in.Report(ctx, bound.Call(ctx))
	}
	general := func(ctx context.Context) error {
		err := call(ctx)
		if in.budget.mustRest {
			in.rest(ctx)
		}
		return err
	}
	if !bound.IsScalar || in.image.Concurrent {
		return general, nil
	}
	return in.engine.Shortcut(engine.Binding{
		Func: export.Func, Params: bound.Params, Results: bound.Results, In: params.UnsafePointer(), Out: results.UnsafePointer(),
		General: general, Failed: in.outermostFailed, Abandoned: func() { in.leave(mark{top: in.stackBase}) },
		Rest: in.rest, MustRest: &in.budget.mustRest,
	}), nil
}

// Global copies an exported variable to where a pointer points, or from there.
func (in *Instance) Global(name string, pointer reflect.Value, set bool) (err error) {
	defer contain(&err)
	if _, err := in.export(name, variable); err != nil {
		return err
	}
	border := in.image.Border
	if err := border.Global(&in.session, border.Variables[border.Script+"."+name], pointer, set); err != nil {
		return fmt.Errorf("%s: %w", name, in.Report(context.Background(), err))
	}
	return nil
}
