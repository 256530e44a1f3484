package regalloc_test

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/chaitin"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/everywhere"
	"github.com/arborjit/arbor/regalloc/graph"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/irc"
	"github.com/arborjit/arbor/regalloc/linearscan"
	"github.com/arborjit/arbor/regalloc/treescan"
)

func withMethod(method coalesce.Method) func() regalloc.Allocator {
	return func() regalloc.Allocator { return graph.New(graph.Options{Coalesce: coalesce.Options{Method: method}}) }
}

var allocators = map[string]func() regalloc.Allocator{
	"treescan":            func() regalloc.Allocator { return treescan.New() },
	"treescan-everywhere": func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.FurthestFirst{})) },
	"treescan-optimal":    func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.Optimal{})) },
	"linearscan":          linearscan.New,
	"chaitin":             chaitin.New,
	"irc":                 irc.New,
	"briggs-george":       withMethod(coalesce.BriggsGeorge),
	"brute":               withMethod(coalesce.Brute),
	"chordal":             withMethod(coalesce.Chordal),
	"optimistic":          withMethod(coalesce.Optimistic),
	"graph-everywhere":    func() regalloc.Allocator { return graph.New(graph.Options{Spiller: &everywhere.FurthestFirst{}}) },
	"graph-all-options": func() regalloc.Allocator {
		return graph.New(graph.Options{
			Coalesce: coalesce.Options{Method: coalesce.Optimistic, Order: coalesce.LexicoOrder, Bias: true, CliqueRule: true, TerminalRule: true},
			ByValue:  true,
		})
	},
}

func TestEveryAllocatorPassesTheChecker(t *testing.T) {
	seeds := uint64(100)
	if os.Getenv("ARBOR_LONG") != "" {
		seeds = 3000
	}
	for name, newAllocator := range allocators {
		t.Run(name, func(t *testing.T) {
			reused := newAllocator()
			var result, fresh regalloc.Result
			for seed := range seeds {
				f, m := testgen.Random(seed)
				policy := regalloc.EdgePolicy(seed % 3)
				err := reused.Allocate(f, m, policy, &result)
				if tooLarge := (*regalloc.SizeError)(nil); name == "treescan-optimal" && errors.As(err, &tooLarge) {
					continue
				}
				require.NoError(t, err, "seed %d", seed)
				if err := regalloc.Check(f, m, &result); err != nil {
					t.Fatalf("seed %d, policy %d: %v\n%s", seed, policy, err, testgen.Format(f, &result))
				}
				if policy == regalloc.NeverSplit && !testgen.HasRivalEdges(f) {
					require.Zero(t, result.Count(f).SplitEdges, "seed %d", seed)
				}
				if seed%16 == 0 {
					require.NoError(t, newAllocator().Allocate(f, m, policy, &fresh))
					require.Equal(t, testgen.Format(f, &fresh), testgen.Format(f, &result), "seed %d: leftovers changed the result", seed)
				}
			}
			require.Positive(t, reused.WorkingBytes())
		})
	}
}

// The thesis's awkward edges: a swap and a lost copy on a loop's own back edge, and a butterfly, where
// two branches pass the same values to the same two joins in opposite orders.
var awkwardEdges = map[string]string{
	"swap": `entry: a b = args; jump -> loop(a,b)
		loop(x,y): branch x y -> loop(y,x) ^exit
		exit: ret x:r0 y:r1`,
	"lost copy": `entry: a = args; jump -> loop(a)
		loop(x): y = inc x; branch y -> loop(y) ^exit
		exit: ret x:r0`,
	"butterfly": `entry: a b = args; branch a -> ^left right
		left: branch b -> up(a,b) down(a,b)
		right: branch b -> up(a,b) down(b,a)
		up(p,q): ret p q
		down(s,u): ret s u`,
}

func TestEveryAllocatorHandlesTheAwkwardEdges(t *testing.T) {
	for shape, text := range awkwardEdges {
		f, _ := testgen.Parse(text)
		for name, newAllocator := range allocators {
			for regs := 2; regs <= 4; regs++ {
				for policy := range regalloc.NeverSplit + 1 {
					m, where := testgen.Plain(regs), fmt.Sprintf("%s, %s, %d registers, policy %d", shape, name, regs, policy)
					var result regalloc.Result
					require.NoError(t, newAllocator().Allocate(f, m, policy, &result), where)
					require.NoError(t, regalloc.Check(f, m, &result), where)
					require.True(t, policy != regalloc.NeverSplit || result.Count(f).SplitEdges == 0, where)
				}
			}
		}
	}
}

func TestEveryAllocatorLeavesASimpleLoopWithoutEdits(t *testing.T) {
	f, _ := testgen.Parse(`entry: n:r1 s:r0 = args; jump -> loop(n,s)
		loop(i,sum): more:reuse0 = add sum i; less:prefer0 = dec i; branch less -> loop(less,more) ^exit
		exit: ret more:r0`)
	for name, newAllocator := range allocators {
		var result regalloc.Result
		require.NoError(t, newAllocator().Allocate(f, testgen.X86Like(6), regalloc.MoveCopies, &result))
		require.Equal(t, regalloc.Counts{CriticalEdges: 1}, result.Count(f), name)
	}
}

func TestEveryAllocatorRefusesAnInstructionThatCannotFit(t *testing.T) {
	f, _ := testgen.Parse("a b = args; c = op; use a b c; ret")
	for name, newAllocator := range allocators {
		err := newAllocator().Allocate(f, testgen.Plain(2), regalloc.MoveCopies, &regalloc.Result{})
		require.ErrorContains(t, err, "needs more registers", name)
	}
}

func TestGraphColouringRefusesPastItsStatedSize(t *testing.T) {
	for instrs, refused := range map[int]bool{1 << 17: false, 1<<17 + 1: true} {
		f := &regalloc.Func{Instrs: make([]regalloc.Instr, instrs), Blocks: []regalloc.Block{{Instrs: regalloc.Span{End: int32(instrs)}}}}
		err := irc.New().Allocate(f, testgen.Plain(2), regalloc.MoveCopies, &regalloc.Result{})
		require.Equal(t, refused, errors.As(err, new(*regalloc.SizeError)), "%v", err)
	}
}
