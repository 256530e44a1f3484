package opt

// Two branches in a row that hold a value between constants become one.
//
//	b0: branch lt v1, 48, b3, b1         b0: v2 = add v1, -48
//	b1: branch le v1, 57, b2, b3    =>       branch leu v2, 9, b2, b3

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

func (o *Optimiser) fuseRangeTest(b ssa.BlockID) {
	f := &o.f
	succs := f.Succs(b)
	for on := range 2 {
		second, off := succs[on].To, &succs[1-on]
		if block := &f.Blocks[second]; block.Code.Len() != 1 || o.flow.numPreds[second] != 1 || block.Params.Len() != 0 || second == b {
			continue
		}
		outer, inner := f.Terminator(b), f.Terminator(second)
		if inner.Op != ssa.Branch || inner.Args[0] != outer.Args[0] {
			continue
		}
		for in, edge := range f.Succs(second) {
			if other := &f.Succs(second)[1-in]; other.To != off.To || !slices.Equal(f.EdgeArgs(other), f.EdgeArgs(off)) {
				continue
			}
			if low, high, ok := bothBounds(f, outer, on, inner, in); ok {
				odds := ssa.Odds(oddsOfEdge(outer, on) * oddsOfEdge(inner, in) >> 8)
				succs[0], succs[1] = ssa.Edge{From: b, To: edge.To, Args: edge.Args}, *off
				o.testRange(b, low, high, odds)
				o.flow.numPreds[edge.To]++
				o.release(second)
				f.Ordered = false
				return
			}
		}
	}
}

// oddsOfEdge returns how often, in 256, a branch takes its edge number i, or zero if that is unknown.
func oddsOfEdge(branch *ssa.Instr, i int) int {
	if i == 0 {
		return int(branch.Odds())
	}
	return int(branch.Odds().Opposite())
}

// bothBounds returns the values on which two branches take the given edges, if they form a range.
func bothBounds(f *ssa.Func, first *ssa.Instr, firstEdge int, second *ssa.Instr, secondEdge int) (low, high uint64, ok bool) {
	t := f.Instrs[first.Args[0]].Type
	if t.IsFloat() || first.Cond <= ssa.Ne || second.Cond <= ssa.Ne || (first.Cond >= ssa.LtU) != (second.Cond >= ssa.LtU) {
		return 0, 0, false
	}
	// Adding the sign bit turns signed order into unsigned order.
	bias := t.SignBit()
	if first.Cond >= ssa.LtU {
		bias = 0
	}
	low, high, ok = 0, t.Mask(), true
	narrow := func(branch *ssa.Instr, edge int) {
		limit := &f.Instrs[branch.Args[1]]
		c := limit.Imm ^ bias
		ok = ok && limit.Op == ssa.Const && c != 0 && c != t.Mask()
		holds := branch.Cond
		if edge == 1 {
			holds = holds.Negate(t)
		}
		switch holds {
		case ssa.Lt, ssa.LtU:
			high = min(high, c-1)
		case ssa.Le, ssa.LeU:
			high = min(high, c)
		case ssa.Gt, ssa.GtU:
			low = max(low, c+1)
		default:
			low = max(low, c)
		}
	}
	narrow(first, firstEdge)
	narrow(second, secondEdge)
	return low ^ bias, high ^ bias, ok && low <= high
}

// testRange makes a block's branch take its first edge on the values from low to high.
func (o *Optimiser) testRange(b ssa.BlockID, low, high uint64, odds ssa.Odds) {
	f := &o.f
	last := f.Body(b)[len(f.Body(b))-1]
	x := f.Instrs[last].Args[0]
	t := f.Instrs[x].Type
	if low != 0 {
		amount := o.newConstant(t, -low)
		v, add := o.newInstr(ssa.Add, t)
		add.Args[0], add.Args[1], x = x, amount, v
		o.reopen(b)
		f.Code = append(scratch.Room(f.Code, 2), v, last)
		f.Blocks[b].Code.End, o.flow.passable[b] = int32(len(f.Code)), false
	}
	width := o.newConstant(t, high-low)
	f.Instrs[last] = ssa.Instr{Op: ssa.Branch, Cond: ssa.LeU, Args: [3]ssa.Value{x, width}, Imm: uint64(odds)}
}
