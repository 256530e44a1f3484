// Command allocator plugs a register allocator of its own into Arbor, from outside Arbor's module.
// It has the checker prove the allocator on a script, and the fuzzer run it on generated programs.
//
//	go run -C examples/allocator .
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/tests/fuzz"
)

const script = `package main

import "fmt"

func main() {
	a, b := 0, 1
	for range 90 {
		a, b = b, a+b
	}
	fmt.Println(a)
}`

func main() {
	ctx := context.Background()
	mine := func() regalloc.Allocator { return &stackAllocator{} }
	fmt.Println("cycles with this allocator:", cycles(ctx, mine))
	fmt.Println("cycles with tree scan:", cycles(ctx, func() regalloc.Allocator { return treescan.New() }))

	const count = 100
	if err := fuzz.Run(ctx, fuzz.Options{Target: st200.Target(), NewAllocator: mine, Edges: regalloc.SplitEdges, Count: count}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(count, "generated programs agree with the interpreter")
}

// cycles runs the script on the emulated ST200. Check has regalloc.Check prove each function.
func cycles(ctx context.Context, newAllocator func() regalloc.Allocator) uint64 {
	config := arbor.Config{Engine: arbor.JIT, Target: st200.Target(), NewAllocator: newAllocator, Edges: regalloc.SplitEdges, Check: true}
	program, err := arbor.Compile("fibonacci.go", []byte(script), config)
	if err != nil {
		log.Fatal(err)
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, arbor.Env{Stdout: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	defer instance.Close()
	if err := instance.Main(ctx); err != nil {
		log.Fatal(err)
	}
	return instance.Stats().Cycles
}
