package ssafile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/internal/scalar"
)

type instance struct {
	*engine.Instance
	program       *program
	memory, state *memory.Memory
	stdout        io.Writer
}

func (p *program) NewInstance(env guest.Env) (guest.Instance, error) {
	limit := env.MaxMemory
	if limit == 0 {
		limit = guest.DefaultMaxMemory
	}
	if needed := uint64(p.module.Memory) + uint64(p.module.State); needed > limit {
		return nil, &trap.Error{Kind: trap.OutOfMemory, Message: fmt.Sprintf("out of memory: %d bytes needed, %d allowed", needed, limit)}
	}
	in := &instance{program: p, stdout: env.Stdout}
	var err error
	if in.memory, err = memory.NewGuest(p.module.Memory); err != nil {
		return nil, err
	}
	if in.state, err = memory.New(p.module.State); err != nil {
		return nil, errors.Join(err, in.memory.Close())
	}
	if err = errors.Join(in.memory.Grow(uint64(p.module.Memory)), in.state.Grow(uint64(p.module.State))); err == nil {
		in.Instance, err = p.engine.NewInstance(engine.InstanceConfig{Memory: in.memory, State: in.state, MaxStack: env.MaxStack, Host: in})
	}
	if err != nil {
		return nil, errors.Join(err, in.memory.Close(), in.state.Close())
	}
	return in, nil
}

// CallHost is reached by a call to a function that the file only declares.
func (in *instance) CallHost(fn ssa.FuncID, _ []uint64) error {
	return &trap.Error{Kind: trap.Unreachable, Message: in.program.module.Funcs[fn].Name + " has no body"}
}

func (in *instance) Init(context.Context) error { return nil }

// Main calls main and prints its results, if it has any.
func (in *instance) Main(ctx context.Context) error {
	_, resultType, err := in.TypeOf("main")
	if err != nil {
		return err
	}
	results := reflect.New(resultType)
	call, err := in.Bind("main", reflect.ValueOf(new(struct{})), results)
	if err != nil {
		return err
	}
	if err := call(ctx); err != nil || in.stdout == nil || resultType.NumField() == 0 {
		return err
	}
	return guest.PrintResults(in.stdout, results.Elem())
}

func (in *instance) lookUp(name string) (ssa.FuncID, ssa.Signature, error) {
	fn, ok := in.program.module.Lookup(name)
	if !ok {
		return 0, ssa.Signature{}, fmt.Errorf("%s: there is no function %q", in.program.file, name)
	}
	return fn, in.program.module.Funcs[fn].Sig, nil
}

func (in *instance) TypeOf(name string) (params, results reflect.Type, err error) {
	_, sig, err := in.lookUp(name)
	return scalar.StructOf(sig.Params), scalar.StructOf(sig.Results), err
}

func (in *instance) Bind(name string, params, results reflect.Value) (func(context.Context) error, error) {
	fn, sig, err := in.lookUp(name)
	if err != nil {
		return nil, err
	}
	call, err := in.Instance.Bind(fn, params, results)
	if err != nil {
		return nil, fmt.Errorf("%s: %s has type %s: %w", in.program.file, name, sig, err)
	}
	return call, nil
}

func (in *instance) Memory() []byte { return in.memory.Bytes() }

func (in *instance) Close() error {
	return errors.Join(in.Instance.Close(), in.memory.Close(), in.state.Close())
}
