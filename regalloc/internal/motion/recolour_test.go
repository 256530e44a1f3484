package motion_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/motion"
	"github.com/arborjit/arbor/regalloc/internal/moves"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

// colouring keeps each value in one register, as a poor allocator might.
type colouring struct {
	f    *regalloc.Func
	sets live.Sets
	locs []regalloc.Loc // by VReg
}

func (c *colouring) IsQuiet(regalloc.EdgeID) bool { return false }

func (c *colouring) AppendCopy(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	to := c.f.Edges[e].To
	for _, v := range c.sets.AppendIn(nil, to) {
		dst = append(dst, moves.Move{From: c.locs[v], To: c.locs[v], VReg: v})
	}
	for k, arg := range c.f.Args(e) {
		dst = append(dst, moves.Move{From: c.locs[arg], To: c.locs[c.f.Params(to)[k]], VReg: arg})
	}
	return dst
}

// The machine has r0 to r3, and the callee-saved r4 and r5.
func TestRecolouringAbsorbsMoves(t *testing.T) {
	type regs map[string]regalloc.Loc
	const twoValues = "entry: args; a = op; b = op; op a b; jump -> next(a,b); next(x,y): ret x y"
	for _, c := range []struct {
		name, text string
		regs       regs
		moves      int
	}{
		{"up to the definition", "entry: args; a = op; op a; jump -> next(a); next(x): ret x", regs{"a": 1, "x": 2}, 0},
		{"a swap", twoValues, regs{"a": 1, "b": 2, "x": 2, "y": 1}, 0},
		{"a chain", twoValues, regs{"a": 1, "b": 2, "x": 2, "y": 3}, 0},
		{"through a two-address form", "entry: args; a = op; b:reuse0 = op a; jump -> next(b); next(x): ret x", regs{"a": 1, "b": 1, "x": 2}, 0},
		{"a copy on the way", "entry: a:r2 = args; b = copy a; op b; jump -> next(b); next(x): ret x:r2", regs{"a": 2, "b": 1, "x": 2}, 0},
		{"across a call", "entry: args; a = op; call; jump -> next(a); next(x): ret x", regs{"a": 4, "x": 5}, 0},
		{"not into a call's clobbers", "entry: args; a = op; call; jump -> next(a); next(x): ret x", regs{"a": 4, "x": 0}, 1},
		{"not past a fixed use", "entry: args; a = op; op a:r1; jump -> next(a); next(x): ret x", regs{"a": 1, "x": 2}, 1},
		{"not out of a subset", "entry: args; a:sub0 = op; jump -> next(a); next(x): ret x", regs{"a": 1, "x": 3}, 1},
		{"not a duplicate", "entry: args; a = op; jump -> next(a); next(x): ret x a", regs{"a": 1, "x": 2}, 1},
		{
			"down to the last use", "entry: a:r1 = args; branch -> next(a) ^other; other: ret; next(x): y = op x; op y; ret",
			regs{"a": 1, "x": 2, "y": 2}, 0,
		},
		{
			"off a back edge", "entry: a:r1 = args; jump -> loop(a); loop(x): y = add x; branch y -> loop(y) ^exit; exit: ret",
			regs{"a": 1, "x": 1, "y": 2}, 0,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, names := testgen.Parse(c.text)
			m, edges := testgen.Plain(6), &colouring{f: f, locs: make([]regalloc.Loc, len(f.VRegs))}
			edges.sets.Compute(f)
			result := &regalloc.Result{Written: m.Allocatable}
			for name, v := range names {
				edges.locs[v] = c.regs[name]
			}
			for _, op := range f.Operands {
				result.Locs = append(result.Locs, edges.locs[op.VReg])
			}
			homes := buffer.Filled([]regalloc.Loc(nil), len(f.VRegs), regalloc.ConstLoc)
			new(motion.Resolver).Resolve(motion.Input{Func: f, Machine: m, Live: &edges.sets, Homes: homes, Edges: edges}, result)
			require.NoError(t, regalloc.Check(f, m, result))
			require.Equal(t, c.moves, result.Count(f).Moves, testgen.Format(f, result))
		})
	}
}
