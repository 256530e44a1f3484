package fuzz

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/tests/internal/gen"
)

func TestEnginesAgree(t *testing.T) {
	count := 30
	if testenv.IsLong() {
		count = 1000
	}
	seed := uint64(1)
	for _, machine := range []struct {
		target backend.Target
		regs   []int
	}{{host.Native(), []int{0, 6, 9}}, {st200.Target(), []int{0, 18, 8}}, {host.Portable(), []int{0, 4}}} {
		for _, regs := range machine.regs {
			for _, edges := range []regalloc.EdgePolicy{regalloc.MoveCopies, regalloc.SplitEdges, regalloc.NeverSplit} {
				options := Options{Target: machine.target, Regs: regs, Edges: edges, Seed: seed, Count: count}
				seed += uint64(count)
				t.Run(fmt.Sprintf("%s/regs=%d/edges=%d", machine.target.Name(), regs, edges), func(t *testing.T) {
					t.Parallel()
					testenv.NeedTarget(t, options.Target)
					require.NoError(t, Run(t.Context(), options))
				})
			}
		}
	}
}

func TestGeneratedProgramsSurvivePrinting(t *testing.T) {
	for seed := range uint64(100) {
		parsed, err := text.Parse("generated.ssa", []byte(gen.New(seed).Module().String()))
		require.NoError(t, err, "seed %d", seed)
		again, err := text.Parse("generated.ssa", []byte(parsed.String()))
		require.NoError(t, err)
		require.Equal(t, parsed.String(), again.String())
	}
}

// forgetful drops the last edit of an allocation.
type forgetful struct{ regalloc.Allocator }

func (a forgetful) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	err := a.Allocator.Allocate(f, m, edges, result)
	result.Edits = result.Edits[:max(len(result.Edits)-1, 0)]
	return err
}

// confused is a target that compiles exclusive or as inclusive, which no checker can see.
type confused struct{ backend.Target }

type confusedGenerator struct{ backend.Generator }

func (c confused) NewGenerator(regs int) (backend.Generator, error) {
	generator, err := c.Target.NewGenerator(regs)
	return confusedGenerator{generator}, err
}

func (g confusedGenerator) Select(f *ssa.Func) *regalloc.Func {
	for v := range f.Instrs {
		if f.Instrs[v].Op == ssa.Xor {
			f.Instrs[v].Op = ssa.Or
		}
	}
	return g.Generator.Select(f)
}

func replay(t *testing.T, program []byte, config arbor.Config) string {
	compiled, err := arbor.Compile("failure.ssa", program, config)
	require.NoError(t, err)
	defer compiled.Close()
	var output bytes.Buffer
	instance, err := compiled.NewInstance(t.Context(), arbor.Env{Stdout: &output})
	if err != nil {
		return err.Error()
	}
	defer instance.Close()
	return fmt.Sprint(instance.Main(t.Context()), &output)
}

func TestFailuresAreFoundShrunkAndReplayed(t *testing.T) {
	for name, options := range map[string]Options{
		"allocator": {Target: st200.Target(), NewAllocator: func() regalloc.Allocator { return forgetful{treescan.New()} }},
		"target":    {Target: confused{st200.Target()}},
	} {
		t.Run(name, func(t *testing.T) {
			options.Seed, options.Count = 1, 50
			var failure *Failure
			require.ErrorAs(t, Run(t.Context(), options), &failure)
			require.Less(t, bytes.Count(failure.Program, []byte("\n")), 120, "%s", failure.Program)
			require.Less(t, len(failure.Program), len(gen.New(failure.Seed).Module().String()))

			config := arbor.Config{Engine: arbor.JIT, Target: options.Target, NewAllocator: options.NewAllocator, Check: true}
			if failure.Hot > 0 {
				config.Engine, config.Hot = arbor.Auto, failure.Hot
			}
			require.NotEqual(t, replay(t, failure.Program, arbor.Config{Engine: arbor.Interpreter}), replay(t, failure.Program, config))
		})
	}
}
