package jit_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// This compiles a loop that sums the numbers from 1 to n. The builder adds the phis.
func Example() {
	i64 := []jit.Type{jit.I64}
	module := must(jit.NewModule(jit.Options{Target: host.Target()}, jit.Func{Name: "sum", Params: i64, Results: i64}))
	defer module.Close()

	b := module.NewBuilder(0)
	n, sum := b.NewVar(jit.I64), b.NewVar(jit.I64)
	loop, done := b.NewBlock(), b.NewBlock()
	b.Set(n, b.Param(0))
	b.Jump(loop)

	b.Start(loop)
	b.Set(sum, b.Binary(jit.Add, b.Get(sum), b.Get(n)))
	b.Set(n, b.Binary(jit.Sub, b.Get(n), b.Int64(1)))
	b.Branch(b.Compare(jit.Gt, b.Get(n), b.Int64(0)), loop, done)

	b.Start(done)
	b.Return(b.Get(sum))
	if err := b.Compile(); err != nil {
		log.Fatal(err)
	}

	instance := must(module.NewInstance())
	defer instance.Close()
	fmt.Println(instance.Call(context.Background(), 0, 100))
	// Output: [5050] <nil>
}

// Compiled code calls Go, and both see the instance's memory.
func ExampleHostFunc() {
	const greet, write jit.FuncID = 0, 1
	module := must(jit.NewModule(jit.Options{Target: host.Target(), MemoryBytes: 64},
		jit.Func{Name: "greet"},
		jit.Func{Name: "write", Params: []jit.Type{jit.I32}, Host: func(_ context.Context, in *jit.Instance, slots []uint64) error {
			_, err := fmt.Printf("%s\n", in.Memory()[:slots[0]])
			return err
		}}))
	defer module.Close()

	b := module.NewBuilder(greet)
	b.Store(jit.U16, b.Int32(0), 0, b.Int32('h'|'i'<<8))
	b.Call(write, b.Int32(2))
	b.Return()
	if err := b.Compile(); err != nil {
		log.Fatal(err)
	}

	instance := must(module.NewInstance())
	defer instance.Close()
	must(instance.Call(context.Background(), greet))
	// Output: hi
}

// Traps and cancellation are errors with a kind and a backtrace.
func ExampleInstance_Call() {
	module := must(jit.NewModule(jit.Options{Target: host.Target()}, jit.Func{Name: "spin", Params: []jit.Type{jit.I32}}))
	defer module.Close()

	b := module.NewBuilder(0)
	b.At("spin.toy", 7)
	b.TrapIf(b.Param(0), "told to stop")
	loop := b.NewBlock()
	b.Jump(loop)
	b.Start(loop)
	b.Jump(loop)
	if err := b.Compile(); err != nil {
		log.Fatal(err)
	}

	instance := must(module.NewInstance())
	defer instance.Close()
	var stop *trap.Error
	if _, err := instance.Call(context.Background(), 0, 1); errors.As(err, &stop) {
		fmt.Println(stop, stop.Frames)
	}

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Millisecond)
	defer cancel()
	_, err := instance.Call(ctx, 0, 0)
	fmt.Println(errors.Is(err, trap.Canceled), errors.Is(err, context.DeadlineExceeded))
	// Output:
	// told to stop [{spin spin.toy 7}]
	// true true
}

func ExampleBuildError() {
	module := must(jit.NewModule(jit.Options{Target: host.Target()}, jit.Func{Name: "f", Params: []jit.Type{jit.I32, jit.F64}}))
	defer module.Close()

	b := module.NewBuilder(0)
	b.Binary(jit.Add, b.Param(0), b.Param(1))
	b.Return()
	fmt.Println(b.Compile())
	// Output: jit: func f: b0: v2 is f64, but both operands must be i32
}
