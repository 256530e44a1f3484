package codegen

// Mark finds the words that effects depend on, through block parameters too. Sweep drops the rest
// and describes what is left to the allocator.

import (
	"slices"

	"github.com/arborjit/arbor/internal/machine"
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
	s.selected.Reset(s.f)
	out, nodes := &s.selected.Out, s.nodes
	for _, v := range s.vregs {
		out.VRegs = append(out.VRegs, regalloc.VRegInfo{Class: v.class})
	}
	s.nodes = s.nodes[:0]
	for b, selected := range s.blocks {
		block := &out.Blocks[b]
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
		s.listArgs(ssa.BlockID(b))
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
	out := &s.selected.Out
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
	s.selected.Instrs = append(s.selected.Instrs, machine.Instr{Kind: commonKinds[n.kind], Ref: int32(n.call)})
}

// commonKinds has the nodes that the machine layer must tell from the rest.
var commonKinds = [numNodeKinds]machine.Kind{callNode: machine.Call, jumpNode: machine.Jump, branchNode: machine.Branch}

func (s *selector) listArgs(b ssa.BlockID) {
	out, succs := &s.selected.Out, s.f.Blocks[b].Succs
	for e := succs.Start; e < succs.End; e++ {
		out.Edges[e].FirstArg = int32(len(out.Lists))
		params := s.blocks[s.f.Edges[e].To].params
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
	s.selected.Out.VRegs = append(s.selected.Out.VRegs, regalloc.VRegInfo{Origin: regalloc.Immediate})
	return regalloc.VReg(len(s.vregs) - 1)
}
