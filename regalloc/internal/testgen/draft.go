package testgen

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
)

// draft is a function in a form that is easy to add to.
type draft struct {
	vregs  []regalloc.VRegInfo
	blocks []draftBlock
}

type draftBlock struct {
	params []regalloc.VReg
	instrs []draftInstr
	edges  []draftEdge
}

type draftInstr struct {
	operands []regalloc.Operand
	clobbers regalloc.ClobberID
	isCopy   bool
}

type draftEdge struct {
	to     int
	args   []regalloc.VReg
	inline bool
}

func (d *draft) newVReg(class regalloc.Class, origin regalloc.Origin) regalloc.VReg {
	d.vregs = append(d.vregs, regalloc.VRegInfo{Class: class, Origin: origin})
	return regalloc.VReg(len(d.vregs) - 1)
}

// finish flattens the draft. A block's frequency is 8 to the power of its loop depth.
func (d *draft) finish() *regalloc.Func {
	f := &regalloc.Func{VRegs: d.vregs, Blocks: make([]regalloc.Block, len(d.blocks))}
	preds := make([][]regalloc.EdgeID, len(d.blocks))
	loopEnd := make([]int, len(d.blocks))
	for b, block := range d.blocks {
		out := &f.Blocks[b]
		out.Params = grow(&f.Lists, block.params...)
		out.Instrs.Start, out.Succs.Start = int32(len(f.Instrs)), int32(len(f.Edges))
		for _, in := range block.instrs {
			f.Instrs = append(f.Instrs, regalloc.Instr{
				FirstOperand: grow(&f.Operands, in.operands...).Start,
				NumOperands:  uint8(len(in.operands)), Clobbers: in.clobbers, IsCopy: in.isCopy,
			})
		}
		for _, edge := range block.edges {
			preds[edge.to] = append(preds[edge.to], regalloc.EdgeID(len(f.Edges)))
			f.Edges = append(f.Edges, regalloc.Edge{
				From: regalloc.BlockID(b), To: regalloc.BlockID(edge.to),
				FirstArg: grow(&f.Lists, edge.args...).Start, Inline: edge.inline,
			})
			if edge.to <= b {
				loopEnd[edge.to] = b + 1
			}
		}
		out.Instrs.End, out.Succs.End = int32(len(f.Instrs)), int32(len(f.Edges))
	}
	for b := range f.Blocks {
		block := &f.Blocks[b]
		block.Preds = grow(&f.Preds, preds[b]...)
		for inside := b; inside < loopEnd[b]; inside++ {
			f.Blocks[inside].LoopDepth = min(f.Blocks[inside].LoopDepth, math.MaxUint8-1) + 1
		}
		block.Freq = float32(math.Pow(8, float64(min(block.LoopDepth, 8))))
	}
	return f
}

func grow[T any](list *[]T, items ...T) regalloc.Span {
	start := int32(len(*list))
	*list = append(*list, items...)
	return regalloc.Span{Start: start, End: int32(len(*list))}
}
