package codegen

// Everything that has operands in fixed registers: the entry, returns, and calls of functions,
// routines and float helpers. Their operands gather in selector.fixed, sources first.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// pass makes a value the next argument, which must fit in registers.
func (s *selector) pass(cursor *abi.Cursor, t ssa.Type, v pair) {
	slot := uint32(cursor.Next(t))
	s.fixed = append(s.fixed, word{s.inVReg(v.low).vreg, slot})
	if t.Size() == 8 {
		s.fixed = append(s.fixed, word{s.inVReg(v.high).vreg, slot + 1})
	}
}

// receive returns the next result, which must fit in registers.
func (s *selector) receive(cursor *abi.Cursor, t ssa.Type) pair {
	slot, v := uint32(cursor.Next(t)), pair{low: s.fresh(general)}
	s.fixed = append(s.fixed, word{v.low.vreg, slot})
	if t.Size() == 8 {
		v.high = s.fresh(general)
		s.fixed = append(s.fixed, word{v.high.vreg, slot + 1})
	}
	return v
}

// addFixed adds a node on the gathered operands, of which the first numSources are read.
func (s *selector) addFixed(n node, numSources int) {
	s.add(n, len(s.fixed)-numSources, s.fixed...)
	s.fixed = s.fixed[:0]
}

// invoke adds a node that reads what has been passed and has one result.
func (s *selector) invoke(n node, results *abi.Cursor, t ssa.Type) pair {
	numSources := len(s.fixed)
	v := s.receive(results, t)
	s.addFixed(n, numSources)
	return v
}

func (s *selector) helper(h abi.Helper, operands ...pair) pair {
	var args, results abi.Cursor
	for _, v := range operands {
		s.pass(&args, h.Operand, v)
	}
	return s.invoke(node{kind: helperNode, imm: int32(h.Syscall())}, &results, h.Result)
}

// countInRegisters returns how many of the values, which are arguments or results, go in registers.
func (s *selector) countInRegisters(values []ssa.Value) int {
	var cursor abi.Cursor
	for i, v := range values {
		if cursor.Next(s.f.Instrs[v].Type) >= s.convention.ArgRegs {
			return i
		}
	}
	return len(values)
}

func (s *selector) stackNode(kind nodeKind, slot int) node {
	if kind == outgoingLoadNode || kind == outgoingStoreNode {
		s.callArea = max(s.callArea, s.convention.CallArea(slot+1))
	}
	return node{kind: kind, hasImm: true, imm: int32(s.convention.StackOffset(slot))}
}

// passAll stores the values that go on the stack, with nodes of a kind, and gathers the rest.
func (s *selector) passAll(values []ssa.Value, store nodeKind) {
	var cursor abi.Cursor
	inRegisters := s.countInRegisters(values)
	for i, v := range values {
		t, p := s.f.Instrs[v].Type, s.pairOf(v)
		if slot := cursor.Next(t); i >= inRegisters {
			if s.add(s.stackNode(store, slot), 0, s.inRegister(p.low)); t.Size() == 8 {
				s.add(s.stackNode(store, slot+1), 0, s.inRegister(p.high))
			}
		}
	}
	cursor = 0
	for _, v := range values[:inRegisters] {
		s.pass(&cursor, s.f.Instrs[v].Type, s.pairOf(v))
	}
}

// receiveAll adds a node that defines the values in registers, then loads of a kind for the rest.
func (s *selector) receiveAll(n node, values []ssa.Value, load nodeKind) {
	var cursor abi.Cursor
	numSources, inRegisters := len(s.fixed), s.countInRegisters(values)
	for _, v := range values[:inRegisters] {
		s.value = v
		s.pairs[v] = s.receive(&cursor, s.f.Instrs[v].Type)
	}
	s.addFixed(n, numSources)
	for _, v := range values[inRegisters:] {
		s.value = v
		t := s.f.Instrs[v].Type
		slot, p := cursor.Next(t), pair{low: s.fresh(general)}
		if s.add(s.stackNode(load, slot), 1, p.low); t.Size() == 8 {
			p.high = s.fresh(general)
			s.add(s.stackNode(load, slot+1), 1, p.high)
		}
		s.pairs[v] = p
	}
}

// call selects a call, given the instructions that follow it.
func (s *selector) call(in *ssa.Instr, following []ssa.Value) {
	s.callArea = max(s.callArea, abi.ScratchArea)
	n := node{kind: callNode, op: isa.Call, imm: int32(in.Callee()), site: in.Site(), call: s.value}
	if in.Op == ssa.CallIndirect {
		n.op = isa.CallLink
		s.add(node{kind: linkNode}, 0, s.inRegister(s.shift(isa.Shl, s.pairOf(in.Args[0]).low, constant(2))))
	}
	s.passAll(s.f.CallArgs(in), outgoingStoreNode)
	results := 0
	for s.f.Instrs[following[results]].Op == ssa.Result {
		results++
	}
	s.receiveAll(n, following[:results], outgoingLoadNode)
}
