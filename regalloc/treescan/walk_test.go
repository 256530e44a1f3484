package treescan_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// docs/regalloc.md follows this function through the phases.
func TestTheManualsExample(t *testing.T) {
	f, _ := testgen.Parse(`entry: a:r0 b:r1 base:r2 = args; jump -> loop(a,b)
		loop(x,y): z = add x y; branch x -> loop(y,z) ^exit
		exit: s = add z base; ret s:r0`)
	result := allocate(t, treescan.New(), f, testgen.Plain(3), regalloc.MoveCopies)
	require.Equal(t, strings.Fields(`
		b0(): freq 1
		   0  v0:r0@r0 v1:r1@r1 v2:r2@r2 = op
		          s0 <- r2
		          r2 <- r1
		          r1 <- r0
		   1  op
		      e0 -> b1(v0,v1)
		b1(v3,v4): freq 8
		          r0 <- r1
		          r1 <- r2
		   2  v5@r2 = op v3@r0 v4@r1
		   3  op v3@r0
		      e1 -> b1(v4,v5)
		      e2 -> inline b2()
		b2(): freq 1
		          r1 <- s0
		   4  v6@r0 = op v5@r2 v2@r1
		   5  op v6:r0@r0`), strings.Fields(testgen.Format(f, result)))
	require.Equal(t, []regalloc.Motion{{Edge: 1, Copies: 2, Fate: regalloc.MovedDown}}, result.Motions)
}
