package codegen

// Everything that has operands in fixed registers: the entry, returns, and calls of functions,
// routines and float helpers. Their operands gather in selector.fixed, sources first.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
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

func (s *selector) extra(slot int) location {
	return location{offset: abi.ExtraBase + s.convention.ExtraOffset(slot), space: sched.State}
}

// passAll stores the values that find no register, and gathers the rest.
func (s *selector) passAll(values []ssa.Value) {
	var cursor abi.Cursor
	inRegisters := s.countInRegisters(values)
	for i, v := range values {
		t, p := s.f.Instrs[v].Type, s.pairOf(v)
		if slot := cursor.Next(t); i >= inRegisters {
			if s.storeWord(isa.Stw, s.extra(slot), p.low); t.Size() == 8 {
				s.storeWord(isa.Stw, s.extra(slot+1), p.high)
			}
		}
	}
	cursor = 0
	for _, v := range values[:inRegisters] {
		s.pass(&cursor, s.f.Instrs[v].Type, s.pairOf(v))
	}
}

// receiveAll adds a node that defines the values in registers, then loads for the rest.
func (s *selector) receiveAll(n node, values []ssa.Value) {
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
		slot := cursor.Next(t)
		if s.pairs[v] = (pair{low: s.loadWord(isa.Ldw, s.extra(slot))}); t.Size() == 8 {
			s.pairs[v].high = s.loadWord(isa.Ldw, s.extra(slot+1))
		}
	}
}

// loadCallee puts the address of a call's function in the link register, from the table.
func (s *selector) loadCallee(in *ssa.Instr) {
	entry, index := abi.CallTable+4*uint32(in.Callee()), zero
	if in.Op.IsIndirect() {
		entry, index = abi.CallTable, s.inRegister(s.shift(isa.Shl, s.pairOf(in.Args[0]).low, constant(2)))
	}
	s.add(node{kind: linkNode, imm: int32(entry)}, 0, index)
}

// call selects a call, given the instructions that follow it.
func (s *selector) call(in *ssa.Instr, following []ssa.Value) {
	s.hasScratchArea = true
	n := node{kind: callNode, op: isa.Call, imm: int32(in.Callee()), site: in.Site(), call: s.value}
	if in.Op == ssa.CallIndirect {
		n.op = isa.CallLink
		s.loadCallee(in)
	}
	s.passAll(s.f.CallArgs(in))
	results := 0
	for s.f.Instrs[following[results]].Op == ssa.Result {
		results++
	}
	s.receiveAll(n, following[:results])
}

func (s *selector) tailCall(in *ssa.Instr) {
	s.hasScratchArea = true
	s.loadCallee(in)
	s.passAll(s.f.CallArgs(in))
	s.addFixed(node{kind: tailCallNode}, len(s.fixed))
}
