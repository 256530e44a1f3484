package treescan_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// The machine has r0 to r3, and the callee-saved r4 and r5.
func TestEditsAreFewAndWellPlaced(t *testing.T) {
	for _, c := range []struct {
		name, text             string
		freqs                  []float32
		spills, reloads, moves int
		slots                  int32
		untouched              []regalloc.BlockID // blocks without edits
	}{
		{name: "a chain of two-address forms ends in the fixed register", text: `
			args; a = op; b:reuse0 = add a; c:prefer0 = add b; d = copy c; ret d:r3`},
		{name: "a loop's next value takes the register of the last", text: `
			entry: a n = args; jump -> loop(a)
			loop(i): t = op i; u = op t; j = op u; branch j n -> loop(j) ^exit
			exit: ret`},
		{name: "one value in several arguments", moves: 2, text: `
			args; a = op; call a:r0 a:r1 a:r2; ret`},
		{name: "a value live across calls is born callee-saved", text: `
			args; a = op; call; call; ret a`},
		{name: "one call does not pay for a callee-saved register", spills: 1, reloads: 1, slots: 1, text: `
			args; a = op; call; ret a:r0`},
		{name: "a memory operand needs no reload", spills: 1, slots: 1, text: `
			args; a = op; call; ret a:any`},
		{name: "a constant is built again, not stored", text: `
			args; k = const; op k; call; ret k`},
		{name: "one store serves several evictions", spills: 1, reloads: 2, slots: 1, text: `
			args; %a = op; call; op %a; call; ret %a`},
		{name: "values that are never live together share a slot", spills: 2, reloads: 2, slots: 1, text: `
			args; %a = op; call; op %a; %b = op; call; ret %b`},
		{name: "division moves a value aside without spilling it", moves: 1, text: `
			a:r2 b:r0 c:r1 = args; q:r0 = div b:r0 c:late; ret q a`},
		{name: "the furthest next use goes", spills: 1, reloads: 1, slots: 1, text: `
			a b c d e f = args; g = op; op g f e d c; op a; op c d e f g; op b; ret`},
		{name: "an argument takes the register of a value that its call evicts", spills: 1, reloads: 1, slots: 1, text: `
			a:r0 = args; b = op a; call b:r0; ret a`},
		{name: "a value without a preference keeps out of the next call's registers", text: `
			args; t = op; a = op t; b = op t; op t; call a:r0 b:r1; ret`},
		{name: "an argument that must move makes way for another", moves: 1, text: `
			a:r0 = args; b = op a; call b:r0 a:r1; ret`},
		{name: "a two-address form loads its operand without a copy", spills: 1, reloads: 1, slots: 1, text: `
			args; a = op; call; b:reuse0 = neg a; ret b a:any`},
		{
			name: "a parameter goes where most edges bring it", moves: 1, text: `
			entry: args; branch -> one ^others
			others: branch -> two ^three
			one: a:r1 = op; jump -> join(a)
			two: b:r2 = op; jump -> join(b)
			three: c:r2 = op; jump -> join(c)
			join(x): ret x`,
			freqs: []float32{1, 0.6, 0.4, 0.3, 0.3, 1},
		},
		{name: "what has outlasted one call outlasts the next", spills: 1, reloads: 1, slots: 1, text: `
			args; a = op; b = op; call; c = op; call; op c; op a; op b; ret`},
		{
			name: "a web keeps its register where no chain of arguments leads", text: `
			entry: a:r2 = args; branch -> left(a) ^right
			right: b = op; branch -> first(b) ^left(b)
			left(x): op x; c = op; jump -> first(c)
			first(y): op y; ret`,
		},
		{
			name: "the path without the call stores nothing", spills: 1, reloads: 1, slots: 1, text: `
			entry: a = args; branch -> slow ^fast
			fast: ret a
			slow: call; ret a`,
			freqs: []float32{1, 0.5, 0.5}, untouched: []regalloc.BlockID{0, 1},
		},
		{
			name: "a rare call in a loop pays for itself", spills: 2, reloads: 2, slots: 1, text: `
			entry: %a = args; jump -> loop(%a)
			loop(%x): %y = op %x; branch -> rare ^middle
			rare: call; jump -> middle
			middle: op %y; branch -> again ^latch
			again: call; jump -> latch
			latch: branch -> loop(%y) ^exit
			exit: ret`,
			freqs: []float32{1, 8, 0.01, 8, 0.01, 8, 1}, untouched: []regalloc.BlockID{1, 3, 5},
		},
		{
			name: "what a loop does not use is spilled outside it", spills: 1, reloads: 1, slots: 1, text: `
			entry: a b c d = args; jump -> loop
			loop: op b c d; branch -> latch ^body
			body: x y z = op; op x y z; jump -> latch
			latch: branch -> loop ^exit
			exit: ret a`,
			untouched: []regalloc.BlockID{1, 2, 3},
		},
		{
			name: "what a loop uses is reloaded before it", spills: 1, reloads: 1, slots: 1, text: `
			entry: %a = args; call; jump -> loop
			loop: op %a; branch -> loop ^exit
			exit: ret`,
			untouched: []regalloc.BlockID{1},
		},
		{
			name: "a loop's values leave its fixed registers before it starts", moves: 1, text: `
			entry: a:r0 = args; jump -> loop
			loop: x = op; y:r0 = op x:r0; op a y; branch -> loop ^exit
			exit: ret`,
			untouched: []regalloc.BlockID{1},
		},
		{
			name: "a spilled parameter shares its arguments' slot", spills: 2, reloads: 1, slots: 1, text: `
			entry: args; branch -> left ^right
			right: %a = op; call; jump -> join(%a)
			left: %b = op; call; jump -> join(%b)
			join(%x): call; ret %x`,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, _ := testgen.Parse(c.text)
			for b, freq := range c.freqs {
				f.Blocks[b].Freq = freq
			}
			result := allocate(t, treescan.New(), f, testgen.X86Like(6), regalloc.MoveCopies)
			listing, counts := testgen.Format(f, result), result.Count(f)
			require.Equal(t, []int{c.spills, c.reloads, c.moves}, []int{counts.Spills, counts.Reloads, counts.Moves}, listing)
			require.Equal(t, c.slots, result.Slots, listing)
			for _, b := range c.untouched {
				require.Empty(t, editsIn(f, result, b), listing)
			}
		})
	}
}
