package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/arborjit/arbor"
)

const callsPerTurn = 1_000_000

// callsModule imports host.Next, and exports Next(x) = x+1 and Repeat(n), which applies the import
// until it reaches n.
const callsModule = "\x00asm\x01\x00\x00\x00" +
	"\x01\x06\x01\x60\x01\x7f\x01\x7f" + // type 0: i32 -> i32
	"\x02\x0d\x01\x04host\x04Next\x00\x00" +
	"\x03\x03\x02\x00\x00" +
	"\x07\x11\x02\x04Next\x00\x01\x06Repeat\x00\x02" +
	"\x0a\x1e\x02" +
	"\x07\x00\x20\x00\x41\x01\x6a\x0b" +
	"\x14\x01\x01\x7f\x03\x40\x20\x01\x10\x00\x22\x01\x20\x00\x49\x0d\x00\x0b\x20\x01\x0b"

const callsScript = `package main

import "host"

func Next(x int32) int32 { return x + 1 }

func Repeat(n int32) (x int32) {
	for x < n {
		x = host.Next(x)
	}
	return x
}

func main() {}
`

type intFunc = func(context.Context, int32) (int32, error)

// directions returns contenders that call into a guest, and that have it call out.
func directions(next, repeat intFunc) [2]contender {
	ctx := context.Background()
	return [2]contender{
		timed(func() (_ []byte, err error) {
			var x int32
			for x < callsPerTurn && err == nil {
				x, err = next(ctx, x)
			}
			return fmt.Append(nil, x), err
		}),
		timed(func() ([]byte, error) {
			x, err := repeat(ctx, callsPerTurn)
			return fmt.Append(nil, x), err
		}),
	}
}

// wazeroCalls returns wazero's usual way to call a guest, and its fastest. The host function has the
// fastest form in both.
func wazeroCalls(ctx context.Context, runtime wazero.Runtime) (usual, fastest [2]contender, err error) {
	i32 := []api.ValueType{api.ValueTypeI32}
	next := api.GoFunc(func(_ context.Context, stack []uint64) { stack[0]++ })
	_, err = runtime.NewHostModuleBuilder("host").NewFunctionBuilder().WithGoFunction(next, i32, i32).Export("Next").Instantiate(ctx)
	if err != nil {
		return usual, fastest, err
	}
	module, err := runtime.Instantiate(ctx, []byte(callsModule))
	if err != nil {
		return usual, fastest, err
	}
	withStack := func(name string) intFunc {
		function, stack := module.ExportedFunction(name), make([]uint64, 1)
		return func(ctx context.Context, x int32) (int32, error) {
			stack[0] = uint64(x)
			err := function.CallWithStack(ctx, stack)
			return int32(stack[0]), err
		}
	}
	function := module.ExportedFunction("Next")
	plain := func(ctx context.Context, x int32) (int32, error) {
		results, err := function.Call(ctx, uint64(x))
		if err != nil {
			return 0, err
		}
		return int32(results[0]), nil
	}
	return directions(plain, withStack("Repeat")), directions(withStack("Next"), withStack("Repeat")), nil
}

func arborCalls(ctx context.Context, name, source string) ([2]contender, *arbor.Instance, error) {
	host := arbor.Host("host", "Next", func(_ context.Context, _ *arbor.Instance, x int32) (int32, error) { return x + 1, nil })
	program, err := arbor.Compile(name, []byte(source), arbor.Config{Hosts: []arbor.HostFunc{host}})
	if err != nil {
		return [2]contender{}, nil, err
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, arbor.Env{})
	if err != nil {
		return [2]contender{}, nil, err
	}
	next, nextErr := arbor.Func[int32, int32](instance, "Next")
	repeat, repeatErr := arbor.Func[int32, int32](instance, "Repeat")
	return directions(next, repeat), instance, errors.Join(nextErr, repeatErr)
}

func (s *session) calls() (*report, error) {
	ctx := context.Background()
	runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigCompiler())
	defer runtime.Close(ctx)
	usual, fastest, peerErr := wazeroCalls(ctx, runtime)
	module, moduleInstance, moduleErr := arborCalls(ctx, "calls.wasm", callsModule)
	script, scriptInstance, scriptErr := arborCalls(ctx, "calls.go", callsScript)
	if err := errors.Join(peerErr, moduleErr, scriptErr); err != nil {
		return nil, err
	}
	r := newReport("Call", "wazero, `Call`", "wazero, `CallWithStack`", "Arbor, module", "Arbor, script")
	perCall := func(d time.Duration) string { return fmt.Sprintf("%.1f ns", float64(d)/callsPerTurn) }
	for i, name := range []string{"Go to guest", "Guest to Go"} {
		took, err := race(4*s.rounds, usual[i], fastest[i], module[i], script[i])
		if err != nil {
			return nil, err
		}
		r.add(name, perCall(took[0]), perCall(took[1]), perCall(took[2]), perCall(took[3]))
	}
	return r, errors.Join(moduleInstance.Close(), scriptInstance.Close())
}
