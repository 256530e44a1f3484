package live_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

type set map[regalloc.VReg]bool

func (s set) sorted() []regalloc.VReg { return slices.Sorted(maps.Keys(s)) }

// textbook solves the data-flow equations by iteration.
func textbook(f *regalloc.Func) (in, out []set, last []bool) {
	in, out, last = make([]set, len(f.Blocks)), make([]set, len(f.Blocks)), make([]bool, len(f.Operands))
	for changed := true; changed; {
		changed = false
		for b, block := range slices.Backward(f.Blocks) {
			now := set{}
			for e := block.Succs.Start; e < block.Succs.End; e++ {
				maps.Copy(now, in[f.Edges[e].To])
				for _, v := range f.Args(regalloc.EdgeID(e)) {
					if f.VRegs[v].Origin != regalloc.Immediate {
						now[v] = true
					}
				}
			}
			out[b] = maps.Clone(now)
			for _, instr := range slices.Backward(f.Instrs[block.Instrs.Start:block.Instrs.End]) {
				for k := instr.FirstOperand + int32(instr.NumOperands) - 1; k >= instr.FirstOperand; k-- {
					op := f.Operands[k]
					last[k], now[op.VReg] = !now[op.VReg], true
					if op.Role.IsDef() {
						delete(now, op.VReg)
					}
				}
			}
			for _, v := range f.Params(regalloc.BlockID(b)) {
				delete(now, v)
			}
			changed = changed || len(now) != len(in[b])
			in[b] = now
		}
	}
	return in, out, last
}

func TestAgreesWithTheDataFlowEquations(t *testing.T) {
	var sets live.Sets
	for seed := range uint64(300) {
		config := testgen.RandomConfig(seed)
		if seed%30 == 0 { // several words of globals, and of blocks
			config.Blocks, config.Pressure, config.Irreducible = 150, 40, seed%60 == 0
		}
		f, _ := testgen.Generate(seed, config)
		in, out, last := textbook(f)
		sets.Compute(f)
		require.True(t, slices.Equal(last, sets.Last), "seed %d", seed)
		for i := range f.Blocks {
			b := regalloc.BlockID(i)
			require.Equal(t, in[b].sorted(), slices.Sorted(slices.Values(sets.AppendIn(nil, b))), "seed %d, block %d", seed, b)
			require.Equal(t, out[b].sorted(), slices.Sorted(slices.Values(sets.AppendOut(nil, b))), "seed %d, block %d", seed, b)
			for v := range regalloc.VReg(len(f.VRegs)) {
				if sets.IsIn(v, b) != in[b][v] {
					t.Fatalf("seed %d: v%d is live into block %d: %t", seed, v, b, in[b][v])
				}
			}
		}
	}
}
