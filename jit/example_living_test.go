package jit_test

// These are the programs of docs/jit.md.

import (
	"context"
	"fmt"
	"log"
	"math"
	"reflect"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A function is declared, compiled, replaced and freed while its instance lives.
func ExampleModule_Redefine() {
	module := must(jit.NewModule(jit.Options{Target: host.Target()}))
	defer module.Close()
	instance := must(module.NewInstance())
	defer instance.Close()

	i64 := []jit.Type{jit.I64}
	scale := must(module.Declare(jit.Func{Name: "scale", Params: i64, Results: i64}))
	for _, factor := range []int64{2, 3} {
		b := module.Redefine(scale)
		b.Return(b.Binary(jit.Mul, b.Param(0), b.Int64(factor)))
		check(b.Compile())
		fmt.Println(instance.Call(context.Background(), scale, 10))
	}
	check(module.Free(scale))
	fmt.Println(instance.Call(context.Background(), scale, 10))
	// Output:
	// [20] <nil>
	// [30] <nil>
	// [] function scale has been freed
}

// Code reads and writes the fields of Go structs in place.
func ExampleModule_DeclareSlice() {
	type Order struct{ Price, Tax float64 }
	module := must(jit.NewModule(jit.Options{Target: host.Target()}, jit.Func{Name: "tax", Params: []jit.Type{jit.I64}}))
	defer module.Close()
	orders := must(module.DeclareSlice(jit.Slice{Name: "orders", Elem: reflect.TypeFor[Order](), Writable: true}))

	b := module.NewBuilder(0)
	i := b.Param(0)
	b.StoreElem(orders, i, "Tax", b.Binary(jit.Mul, b.LoadElem(orders, i, "Price"), b.Float64(0.25)))
	b.Return()
	check(b.Compile())

	instance := must(module.NewInstance())
	defer instance.Close()
	data := []Order{{Price: 8}, {Price: 20}}
	check(instance.Bind(orders, data))
	must(instance.Call(context.Background(), 0, 1))
	_, err := instance.Call(context.Background(), 0, 2)
	fmt.Println(data, err)
	// Output: [{8 0} {20 5}] orders: index 2 is out of range for length 2
}

// A language's integers saturate. The code for power(x, n) bets that they never do. When it loses,
// the interpreter finishes that call from where the code stood, and the code is replaced.
func ExampleBuilder_Guard() {
	const power jit.FuncID = 0
	interpret := func(product, x, n int64) int64 {
		for ; n > 0; n-- {
			if product > math.MaxInt64/x {
				return math.MaxInt64
			}
			product *= x
		}
		return product
	}
	i64 := []jit.Type{jit.I64}
	module := must(jit.NewModule(jit.Options{Target: host.Target()}, jit.Func{Name: "power", Params: []jit.Type{jit.I64, jit.I64}, Results: i64}))
	defer module.Close()

	var compile func(bet bool) error
	deoptimise := func(_ context.Context, _ *jit.Instance, slots []uint64) error {
		fmt.Println("deoptimised with", slots[2], "turns left")
		slots[0] = uint64(interpret(int64(slots[0]), int64(slots[1]), int64(slots[2])))
		return compile(false)
	}
	compile = func(bet bool) error {
		b := module.Redefine(power)
		x, product, n := b.Param(0), b.NewVar(jit.I64), b.NewVar(jit.I64)
		test, turn, done := b.NewBlock(), b.NewBlock(), b.NewBlock()
		b.Set(product, b.Int64(1))
		b.Set(n, b.Param(1))
		b.Jump(test)

		b.Start(test)
		b.Branch(b.Compare(jit.Gt, b.Get(n), b.Int64(0)), turn, done)

		b.Start(turn)
		next, overflow := b.BinaryOverflow(jit.Mul, b.Get(product), x)
		if bet {
			b.Guard(b.Compare(jit.Eq, overflow, b.Int32(0)), deoptimise, b.Get(product), x, b.Get(n))
		} else {
			next = b.Select(overflow, b.Int64(math.MaxInt64), next)
		}
		b.Set(product, next)
		b.Set(n, b.Binary(jit.Sub, b.Get(n), b.Int64(1)))
		b.Jump(test)

		b.Start(done)
		b.Return(b.Get(product))
		return b.Compile()
	}
	check(compile(true))

	instance := must(module.NewInstance())
	defer instance.Close()
	for _, n := range []uint64{3, 20, 20} {
		fmt.Println(must(instance.Call(context.Background(), power, 10, n)))
	}
	// Output:
	// [1000]
	// deoptimised with 2 turns left
	// [9223372036854775807]
	// [9223372036854775807]
}

func ExampleModule_Listing() {
	i64 := []jit.Type{jit.I64}
	module := must(jit.NewModule(jit.Options{Target: host.Target(), Listings: true}, jit.Func{Name: "octuple", Params: i64, Results: i64}))
	defer module.Close()
	b := module.NewBuilder(0)
	b.Return(b.Binary(jit.Mul, b.Param(0), b.Int64(8)))
	check(b.Compile())
	fmt.Print(must(module.Listing(0)).SSA)
	// Output:
	// func octuple(i64) -> (i64) {
	// b0(v1:i64):
	// 	v6:i64 = shl v1, 3
	// 	return v6
	// }
}
