package treescan_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// Each case leaves a copy on an edge that needs a jump, whatever the colouring.
var edgeCases = []struct {
	name, text string
	regs       int
	moved      int // split edges that MoveCopies may leave
}{
	{"swap", `
		entry: a b = args; jump -> loop(a,b)
		loop(x,y): op x y; branch -> loop(y,x) ^exit
		exit: ret x`, 2, 0},
	{"lost copy", `
		entry: a = args; jump -> loop(a)
		loop(x): y = add x; branch y -> loop(y) ^exit
		exit: ret x`, 2, 0},
	{"the branch reads what the copy overwrites", `
		entry: a = args; jump -> loop(a)
		loop(x): y = add x; branch x -> loop(y) ^exit
		exit: ret`, 2, 0},
	{"duplication", `
		entry: a b = args; branch b -> join(a,a) ^other
		other: c = op b; jump -> join(c,a)
		join(x,y): ret x y`, 3, 0},
	{"constant", `
		entry: a = args; branch a -> join(#0) ^other
		other: jump -> join(#1)
		join(x): ret x`, 2, 0},
	{"both arms to one block", `
		entry: a b = args; branch a -> join(a,b) ^join(b,b)
		join(x,y): op x y; branch -> join(y,x) ^exit
		exit: ret`, 3, 0},
	{"repeated jump-table targets", `
		entry: i a = args; switch i -> join(a,#1) join(a,#1) other join(a,#1)
		other: b = op; jump -> join(b,a)
		join(x,y): ret x y`, 3, 0},
	{"chain", `
		entry: a b = args; branch -> left ^right
		left: switch -> one(a,b) two(b,a)
		right: switch -> two(a,b) three(b,a)
		one(p,q): op p q; branch -> one(q,p) ^three(p,q)
		two(r,s): ret r s
		three(x,y): ret x y`, 2, 0},
	{"butterfly with a spare register", butterfly, 4, 1},
	{"butterfly without one", butterfly, 2, 1},
	{"duplication without a spare register", `
		entry: a b = args; branch -> join(a,a) ^other
		other: op b; c = op; jump -> join(c,a)
		join(x,y): ret x y`, 2, 1},
	{"cycle of spilled parameters", `
		entry: a = args; b = op; c = op; d = op; jump -> loop(a,b,c,d)
		loop(w,x,y,z): t u = op; op t u; branch -> loop(x,y,z,w) ^exit
		exit: op w; op x; op y; op z; ret`, 2, 1},
}

const butterfly = `
	entry: a b = args; branch -> left ^right
	left: switch -> one(a,b) two(a,b)
	right: switch -> one(a,b) two(b,a)
	one(p,q): ret p q
	two(x,y): ret x y`

func TestCopiesLeaveCriticalEdges(t *testing.T) {
	for _, c := range edgeCases {
		t.Run(c.name, func(t *testing.T) {
			f, _ := testgen.Parse(c.text)
			m := testgen.Plain(c.regs)
			m.CalleeSaved = regalloc.RegSets{}
			splits := func(policy regalloc.EdgePolicy) int {
				result := allocate(t, treescan.New(), f, m, policy)
				for seed := range uint64(8) {
					require.NoError(t, testgen.Execute(f, m, result, seed, 20))
				}
				return result.Count(f).SplitEdges
			}
			require.Positive(t, splits(regalloc.SplitEdges))
			require.LessOrEqual(t, splits(regalloc.MoveCopies), c.moved)
			require.Zero(t, splits(regalloc.NeverSplit))
		})
	}
}

func TestMotionsReportEachEdge(t *testing.T) {
	for _, c := range []struct {
		text   string
		policy regalloc.EdgePolicy
		want   regalloc.Motion
	}{
		{edgeCases[0].text, regalloc.SplitEdges, regalloc.Motion{Edge: 1, Copies: 2, Fate: regalloc.Stayed}},
		{`entry: a = args; branch a -> join(#0) ^other; other: jump -> join(#1); join(x): ret x`,
			regalloc.MoveCopies, regalloc.Motion{Edge: 0, Copies: 1, Fate: regalloc.MovedUp}},
		{`entry: a = args; jump -> loop(a); loop(x): y = add x; branch y -> loop(y) ^exit; exit: ret x`,
			regalloc.MoveCopies, regalloc.Motion{Edge: 1, Copies: 1, Fate: regalloc.MovedDown}},
		{`entry: a b = args; branch -> join(a,a) ^other; other: c = op b; jump -> join(c,a); join(x,y): ret x y`,
			regalloc.NeverSplit, regalloc.Motion{Edge: 0, Copies: 1, Fate: regalloc.Rerouted}},
	} {
		f, _ := testgen.Parse(c.text)
		require.Equal(t, []regalloc.Motion{c.want}, allocate(t, treescan.New(), f, testgen.Plain(2), c.policy).Motions)
	}
}

func TestStuckRegionIsSpilledOnlyWithoutRegisters(t *testing.T) {
	f, _ := testgen.Parse(butterfly)
	require.Zero(t, allocate(t, treescan.New(), f, testgen.Plain(4), regalloc.NeverSplit).Slots)
	require.Positive(t, allocate(t, treescan.New(), f, testgen.Plain(2), regalloc.NeverSplit).Slots)
}

func TestRareEdgeIsSplitRatherThanSlowingAHotOne(t *testing.T) {
	f, _ := testgen.Parse(`
		entry: a b = args; branch -> join(a,b,a) ^loop
		loop: c = op a b; branch c -> join(#1,#2,#3) ^latch
		latch: jump -> loop
		join(x,y,z): ret x y z`)
	f.Blocks[1].Freq, f.Blocks[2].Freq = 1000, 999.5
	result := allocate(t, treescan.New(), f, testgen.Plain(8), regalloc.MoveCopies)
	require.Equal(t, 1, result.Count(f).SplitEdges)
	require.Empty(t, editsIn(f, result, 1))
}

func TestEdgesThatOnlyTheirArgumentsTellApartAreSplit(t *testing.T) {
	f, _ := testgen.Parse(`entry: i a b = args; switch i -> join(a) join(b); join(x): ret x`)
	result := allocate(t, treescan.New(), f, testgen.Plain(4), regalloc.NeverSplit)
	require.Equal(t, 1, result.Count(f).SplitEdges)
}

func TestCopyBeforeATerminatorKeepsItsOperands(t *testing.T) {
	f, _ := testgen.Parse(`
		entry: a b = args; jump -> loop(a,b)
		loop(x,y): op x y; c = op; switch c -> loop(y,y)`)
	for _, policy := range policies {
		require.Empty(t, allocate(t, treescan.New(), f, testgen.Plain(2), policy).EdgeEdits)
	}
}

func editsIn(f *regalloc.Func, result *regalloc.Result, b regalloc.BlockID) (edits []regalloc.Edit) {
	for _, edit := range result.Edits {
		if instrs := f.Blocks[b].Instrs; instrs.Start <= edit.At && edit.At < instrs.End {
			edits = append(edits, edit)
		}
	}
	return edits
}
