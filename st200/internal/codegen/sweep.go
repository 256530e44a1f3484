package codegen

// Mark finds the words that effects depend on, through block parameters too. Sweep drops the rest
// and describes what is left to the allocator.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/isa"
)

func (s *selector) mark() {
	for i := range s.nodes {
		if n := &s.nodes[i]; n.kind >= storeNode {
			s.need(s.sources(n)...)
		}
	}
	for len(s.work) > 0 {
		v := &s.vregs[s.work[len(s.work)-1]]
		s.work = s.work[:len(s.work)-1]
		if v.node >= 0 {
			s.need(s.sources(&s.nodes[v.node])...)
			continue
		}
		for _, e := range s.f.Incoming(ssa.BlockID(^v.node)) {
			s.need(s.words[s.firstArgs[e]+v.index])
		}
	}
}

func (s *selector) need(words ...word) {
	for _, w := range words {
		if v := &s.vregs[w.vreg]; !v.live && !w.isConstant() {
			v.live, s.work = true, append(s.work, w.vreg)
		}
	}
}

func (s *selector) isLive(w word) bool { return s.vregs[w.vreg].live }

func (s *selector) sweep() {
	out, nodes := &s.out, s.nodes
	out.Reset()
	for _, v := range s.vregs {
		out.VRegs = append(out.VRegs, regalloc.VRegInfo{Class: v.class})
	}
	s.nodes = s.nodes[:0]
	for b, selected := range s.blocks {
		from := &s.f.Blocks[b]
		block := regalloc.Block{
			Succs: regalloc.Span(from.Succs), Preds: regalloc.Span(from.Preds), Freq: from.Freq, LoopDepth: from.LoopDepth,
		}
		block.Params.Start, block.Instrs.Start = int32(len(out.Lists)), int32(len(s.nodes))
		for _, w := range s.words[selected.params.Start:selected.params.End] {
			if s.isLive(w) {
				out.Lists = append(out.Lists, w.vreg)
			}
		}
		for _, n := range nodes[selected.nodes.Start:selected.nodes.End] {
			if n.kind >= storeNode || slices.ContainsFunc(s.defs(&n), s.isLive) {
				s.keep(n)
			}
		}
		block.Params.End, block.Instrs.End = int32(len(out.Lists)), int32(len(s.nodes))
		out.Blocks = append(out.Blocks, block)
		s.describeEdges(ssa.BlockID(b))
	}
	for _, e := range s.f.Preds {
		out.Preds = append(out.Preds, regalloc.EdgeID(e))
	}
}

// trim removes the definitions that nobody reads, where the machine lets it.
func (s *selector) trim(n *node) {
	defs := s.defs(n)
	switch {
	case n.kind == lowAddNode && !s.isLive(defs[1]):
		n.numDefs = 1
	case n.kind == unalignedLoadNode && len(defs) == 3 && !s.isLive(defs[2]):
		n.numDefs = 2
	case n.kind == entryNode || n.kind == callNode:
		n.numDefs = uint8(len(slices.DeleteFunc(defs, func(w word) bool { return !s.isLive(w) })))
		return
	}
	if (n.kind == lowAddNode || n.kind == opNode) && !s.isLive(defs[0]) {
		defs[0] = zero
	}
}

func (s *selector) keep(n node) {
	s.trim(&n)
	out := &s.out
	in := regalloc.Instr{FirstOperand: int32(len(out.Operands))}
	for i, w := range s.words[n.first:][:n.numSources+n.numDefs] {
		if w.isConstant() {
			continue
		}
		operand := regalloc.Operand{VReg: w.vreg, Class: s.vregs[w.vreg].class}
		if i >= int(n.numSources) {
			operand.Role = regalloc.Def
		} else if n.kind == unalignedLoadNode {
			operand.Role = regalloc.LateUse // The stub needs the address after the load.
		}
		if n.hasFixedOperands() {
			operand.Constraint, operand.Arg = regalloc.Fixed, uint8(argReg(w))
		}
		out.Operands = append(out.Operands, operand)
		in.NumOperands++
	}
	switch {
	case n.kind == callNode:
		in.Clobbers = clobbersCall
	case n.kind == routineNode:
		in.Clobbers = clobbersRoutine
	case n.kind == opNode && n.op == isa.Add && in.NumOperands == 1:
		dest := s.defs(&n)[0].vreg
		out.VRegs[dest].Origin, s.vregs[dest].constant = regalloc.Rematerializable, n.imm
	}
	out.Instrs, s.nodes = append(out.Instrs, in), append(s.nodes, n)
}

func (s *selector) describeEdges(b ssa.BlockID) {
	out, succs, inline := &s.out, s.f.Blocks[b].Succs, s.inlineEdge(b)
	for e := succs.Start; e < succs.End; e++ {
		to := s.f.Edges[e].To
		out.Edges = append(out.Edges, regalloc.Edge{
			From: regalloc.BlockID(b), To: regalloc.BlockID(to), FirstArg: int32(len(out.Lists)), Inline: e == inline,
		})
		params := s.blocks[to].params
		for i, param := range s.words[params.Start:params.End] {
			if s.isLive(param) {
				out.Lists = append(out.Lists, s.edgeArg(s.words[s.firstArgs[e]+int32(i)]))
			}
		}
	}
}

func (s *selector) edgeArg(w word) regalloc.VReg {
	if !w.isConstant() {
		return w.vreg
	}
	s.vregs = append(s.vregs, vreg{constant: int32(w.bits)})
	s.out.VRegs = append(s.out.VRegs, regalloc.VRegInfo{Origin: regalloc.Immediate})
	return regalloc.VReg(len(s.vregs) - 1)
}

// inlineEdge returns the edge of a Branch that is followed when the machine's branch is not taken:
// the one to the next block, or else the less likely one, which ends in a jump anyway.
func (s *selector) inlineEdge(b ssa.BlockID) int32 {
	block := &s.f.Blocks[b]
	if s.f.Terminator(b).Op != ssa.Branch {
		return -1
	}
	first := block.Succs.Start
	then, otherwise := s.f.Edges[first].To, s.f.Edges[first+1].To
	if otherwise != block.Next && (then == block.Next || s.f.Blocks[then].Freq < s.f.Blocks[otherwise].Freq) {
		return first
	}
	return first + 1
}
