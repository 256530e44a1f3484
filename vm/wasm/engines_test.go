package wasm

import (
	"context"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/st200"
)

var interpreter = guest.Config{Mode: guest.Interpret, Backend: backend.Options{Check: true}}

func compiling(target backend.Target) guest.Config {
	return guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: target, Check: true}}
}

// fenced skips the test where there are no guard pages.
func fenced(t *testing.T) guest.Config {
	testenv.NeedNative(t)
	if err := native.CatchFaults(); err != nil {
		t.Skip(err)
	}
	config := compiling(processor.Native())
	config.GuardPages = true
	return config
}

func forEachEngine(t *testing.T, run func(t *testing.T, config guest.Config)) {
	t.Run("interp", func(t *testing.T) { run(t, interpreter) })
	t.Run("native", func(t *testing.T) {
		testenv.NeedNative(t)
		run(t, compiling(processor.Native()))
	})
	t.Run("guard pages", func(t *testing.T) { run(t, fenced(t)) })
	t.Run("st200", func(t *testing.T) { run(t, compiling(st200.Target())) })
}

// forEachFeatureLevel is forEachEngine. In long runs it adds the processor without each of its optional
// features, without any, and with few registers.
func forEachFeatureLevel(t *testing.T, run func(t *testing.T, config guest.Config)) {
	forEachEngine(t, run)
	if !testenv.IsLong() {
		return
	}
	native := processor.Native()
	few := compiling(native)
	few.Backend.Regs = 4
	levels := map[string]guest.Config{"4 registers": few}
	if target, ok := native.(backend.Optional); ok {
		levels["no features"] = compiling(target.With())
		for i, feature := range target.Features() {
			levels["no "+feature] = compiling(target.With(slices.Delete(slices.Clone(target.Features()), i, i+1)...))
		}
	}
	for name, config := range levels {
		t.Run(name, func(t *testing.T) {
			testenv.NeedNative(t)
			run(t, config)
		})
	}
}

func compile(t testing.TB, file []byte, config guest.Config) guest.Program {
	p, err := Compile(guest.File{Name: "test.wasm", Data: file}, config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, p.Engine().Close()) })
	return p
}

// start returns an initialised instance.
func start(t testing.TB, file []byte, config guest.Config, env guest.Env) guest.Instance {
	in, err := compile(t, file, config).NewInstance(env)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, in.Close()) })
	require.NoError(t, in.Init(t.Context()))
	return in
}

func bind[In, Out any](t testing.TB, in guest.Instance, name string) func(context.Context, In) (Out, error) {
	args, results := new(In), new(Out)
	call, err := in.Bind(name, reflect.ValueOf(args), reflect.ValueOf(results))
	require.NoError(t, err)
	return func(ctx context.Context, in In) (Out, error) {
		*args = in
		err := call(ctx)
		return *results, err
	}
}

// offer adds a host function, in the module "env".
func offer[In, Out any](config *guest.Config, env *guest.Env, name string, f func(context.Context, In) (Out, error)) {
	args, results := new(In), new(Out)
	config.Hosts = append(config.Hosts, guest.HostFunc{Package: "env", Name: name, In: reflect.TypeFor[In](), Out: reflect.TypeFor[Out]()})
	env.Hosts = append(env.Hosts, guest.HostCall{In: unsafe.Pointer(args), Out: unsafe.Pointer(results), Do: func(ctx context.Context) (err error) {
		*results, err = f(ctx, *args)
		return err
	}})
}
