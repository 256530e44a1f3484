package tests

import (
	"bytes"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/arm64"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/tests/internal/shapes"
	"github.com/arborjit/arbor/vm/load"
	"github.com/arborjit/arbor/x86"
)

var targets = []backend.Target{x86.Target(), arm64.Target(), st200.Target()}

func engineFor(t testing.TB, files []guest.File, options backend.Options) guest.Engine {
	program, err := load.Compile(files, guest.Config{Backend: options})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, program.Engine().Close()) })
	return program.Engine()
}

func read(t *testing.T, path string) []guest.File {
	files, err := load.Read(path)
	require.NoError(t, err)
	return files
}

func TestMotionSplitsAFifthOfTheEdgesAtMost(t *testing.T) {
	split := map[regalloc.EdgePolicy]int{}
	for _, path := range scripts(t, "*.go") {
		for _, edges := range policies {
			engine := engineFor(t, read(t, path), backend.Options{Target: x86.Target(), Edges: edges})
			require.NoError(t, engine.CompileAll(nil))
			split[edges] += engine.Stats().SplitEdges
		}
	}
	require.NotZero(t, split[regalloc.SplitEdges])
	require.LessOrEqual(t, 5*split[regalloc.MoveCopies], split[regalloc.SplitEdges])
	require.Zero(t, split[regalloc.NeverSplit])
}

// codeOf compiles the functions in the given order.
func codeOf(t *testing.T, engine guest.Engine, order []ssa.FuncID) map[ssa.FuncID][]byte {
	code := map[ssa.FuncID][]byte{}
	for _, fn := range order {
		if listing, err := engine.Inspect(fn); assert.NoError(t, err) && listing != nil {
			code[fn] = bytes.Clone(listing.Code.Bytes)
		}
	}
	return code
}

func TestCodeDependsOnNeitherOrderNorOtherCompiles(t *testing.T) {
	for _, target := range targets {
		for _, path := range scripts(t, "heap/*.go") {
			forward, backward := engineFor(t, read(t, path), backend.Options{Target: target}), engineFor(t, read(t, path), backend.Options{Target: target})
			var order []ssa.FuncID
			for fn := range forward.Funcs() {
				order = append(order, ssa.FuncID(fn))
			}
			reversed := slices.Clone(order)
			slices.Reverse(reversed)
			var first, second map[ssa.FuncID][]byte
			var group sync.WaitGroup
			group.Go(func() { first = codeOf(t, forward, order) })
			group.Go(func() { second = codeOf(t, backward, reversed) })
			group.Wait()
			require.NotEmpty(t, first)
			require.Equal(t, first, second, path)
		}
	}
}

func TestWorkersMakeTheSameCode(t *testing.T) {
	chain := shapes.All[slices.IndexFunc(shapes.All, func(s shapes.Shape) bool { return s.Name == "call chain" })]
	compile := func(workers int) (code map[ssa.FuncID]backend.Code, generators int) {
		program, err := load.Compile([]guest.File{{Name: "chain.go", Data: chain.Script(3000)}},
			guest.Config{Backend: backend.Options{Target: x86.Target()}, Workers: workers})
		require.NoError(t, err)
		defer program.Engine().Close()
		code, seen := map[ssa.FuncID]backend.Code{}, map[backend.Generator]bool{}
		require.NoError(t, program.Engine().CompileAll(func(l *guest.Listing) error {
			code[l.SSA.ID] = backend.Code{Bytes: bytes.Clone(l.Code.Bytes), Stops: append([]backend.Stop(nil), l.Code.Stops...)}
			seen[l.Generator] = true
			runtime.Gosched()
			return nil
		}))
		return code, len(seen)
	}
	alone, _ := compile(1)
	// On a busy machine one worker may finish before the others start.
	for range 100 {
		shared, generators := compile(3)
		if require.True(t, reflect.DeepEqual(alone, shared)); generators > 1 {
			return
		}
	}
	t.Fatal("the work was never shared")
}

func shapeEngine(t testing.TB, shape shapes.Shape, size int, options backend.Options) guest.Engine {
	return engineFor(t, []guest.File{{Name: "shape.go", Data: shape.Script(size)}}, options)
}

// Time is measured by the growth suite of tests/bench. Memory is exact, so it can be a test.
func TestCompileMemoryGrowsLinearly(t *testing.T) {
	for _, shape := range shapes.All {
		var allocated [2]uint64
		for i, size := range []int{shape.Size, 10 * shape.Size} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			engine := shapeEngine(t, shape, size, backend.Options{Target: x86.Target()})
			require.NoError(t, engine.CompileAll(nil), shape.Name)
			runtime.ReadMemStats(&after)
			allocated[i] = after.TotalAlloc - before.TotalAlloc
		}
		// Buffers double, so a linear cost may be up to twice what is needed.
		assert.Less(t, allocated[1], 20*allocated[0], shape.Name)
	}
}

func warmCompile(t testing.TB, shape shapes.Shape, size int, target backend.Target) (compile func(), instructions int) {
	engine := shapeEngine(t, shape, size, backend.Options{Target: target})
	fn := ssa.FuncID(slices.Index(engine.Funcs(), "main.f0"))
	listing, err := engine.Inspect(fn)
	require.NoError(t, err)
	return func() {
		if _, err := engine.Inspect(fn); err != nil {
			t.Fatal(err)
		}
	}, len(listing.SSA.Code)
}

func TestWarmCompilerAllocatesNothing(t *testing.T) {
	for _, target := range targets {
		for _, shape := range shapes.All {
			compile, _ := warmCompile(t, shape, shape.Size, target)
			compile()
			assert.Zero(t, testing.AllocsPerRun(5, compile), "%s on %s", shape.Name, target.Name())
		}
	}
}

// BenchmarkHundredInstructions compiles functions of about that size, from bytecode to machine code.
func BenchmarkHundredInstructions(b *testing.B) {
	for _, shape := range shapes.All {
		if shape.Name == "call chain" {
			continue
		}
		compile, instructions := warmCompile(b, shape, 1, x86.Target())
		for size := 2; instructions < 100; size++ {
			compile, instructions = warmCompile(b, shape, size, x86.Target())
		}
		b.Run(shape.Name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				compile()
			}
			b.ReportMetric(float64(instructions), "instrs")
		})
	}
}
