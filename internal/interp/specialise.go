package interp

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// Specialiser turns bytecode into Code, in buffers that it reuses.
type Specialiser struct {
	// Overlays says that registers come in groups, of the types in Overlay, and that those of a group
	// share one slot. The parameters are then the first groups.
	Overlays bool
	Counts   bool // the code counts its blocks

	program *bytecode.Program
	body    *bytecode.Body
	pc      bytecode.PC
	instrs  []instr
	origins []bytecode.PC
	starts  []int32 // for each PC, its first instruction
	jumps   []int32 // instructions whose c is still a PC
	checks  []int32 // branches that still need their opRaise

	counters []int32
	isTarget []bool // by PC

	zero, outgoing int32 // offsets in the frame
	outgoingSlots  int
	tailCalls      bool
}

// Overlay lists the types of a group of registers.
var Overlay = [...]ssa.Type{ssa.I32, ssa.I64, ssa.F32, ssa.F64}

const (
	scratchSlots = 3
	// clearedAtOnce is the step of frame.clear, which may overshoot into the scratch slots.
	clearedAtOnce = (1 + scratchSlots) * slotSize
)

// Specialise prepares a verified body for the interpreter.
func (s *Specialiser) Specialise(program *bytecode.Program, fn ssa.FuncID, body *bytecode.Body) *Code {
	sig := program.Signature(fn)
	*s = Specialiser{
		Overlays: s.Overlays, program: program, body: body, outgoingSlots: max(1, sig.Slots()),
		instrs: s.instrs[:0], origins: s.origins[:0], starts: s.starts[:0], jumps: s.jumps[:0], checks: s.checks[:0],
		Counts: s.Counts, counters: s.counters[:0], isTarget: s.isTarget,
	}
	s.markTargets()
	// Results are returned in the first slots, which must leave the zero register alone.
	s.zero = max(s.afterRegisters()+int32(body.FrameBytes), int32(max(sig.Slots(), 1))*slotSize)
	s.outgoing = s.zero + (1+scratchSlots)*slotSize
	for pc := range body.Code {
		s.pc = bytecode.PC(pc)
		s.starts = append(s.starts, int32(len(s.instrs)))
		if s.isTarget[pc] {
			s.count(startsBlock)
		}
		if in := &body.Code[pc]; s.isVector(in) {
			s.vectorInstr(in)
		} else {
			s.instr(in)
		}
	}
	for _, at := range s.jumps {
		s.instrs[at].c = (s.starts[s.instrs[at].c] - at) * instrSize
	}
	s.emitFailedChecks()
	s.emit(instr{op: opReturn}) // Code.finish
	s.emit(instr{})             // so that the pointer to the next instruction is always in the slice
	return &Code{
		id: fn, instrs: slices.Clone(s.instrs), origins: slices.Clone(s.origins), counters: slices.Clone(s.counters),
		params: int32(len(sig.Params)) * slotSize, results: int32(len(sig.Results)),
		outgoing: s.outgoing, span: s.outgoing + int32(s.outgoingSlots)*slotSize, tailCalls: s.tailCalls,
	}
}

func (s *Specialiser) instr(in *bytecode.Instr) {
	dst := s.offsetOf(in.Dst)
	switch in.Op {
	case bytecode.Move:
		s.move(dst, in.A)
	case bytecode.Unary:
		s.unary(in)
	case bytecode.Binary:
		s.binary(in)
	case bytecode.Compare:
		s.compare(dst, in)
	case bytecode.Select:
		s.choose(dst, s.read(in.A, 0), s.read(in.B, 1), bytecode.Operand(in.C))
	case bytecode.SaturateS:
		s.convert(opSaturateS, in)
	case bytecode.SaturateU:
		s.convert(opSaturateU, in)
	case bytecode.Load:
		s.access(loadOpcodes[in.Access().Width()][s.body.Regs[in.Dst]], in, dst)
	case bytecode.Store:
		s.access(storeOpcodes[in.Access().Size(s.body.TypeOf(in.B))], in, s.read(in.B, 1))
	case bytecode.MemorySize:
		s.emit(instr{op: opMemorySize, c: dst})
	case bytecode.Copy:
		s.emit(instr{op: opCopy, a: s.read(in.A, 0), b: s.read(in.B, 1), c: s.read(bytecode.Operand(in.C), 2)})
	case bytecode.Fill:
		s.emit(instr{op: opFill, a: s.read(in.A, 0), b: s.read(in.B, 1), c: s.read(bytecode.Operand(in.C), 2)})
	case bytecode.Check:
		s.checks = append(s.checks, s.emit(s.branch(in)))
	case bytecode.Call, bytecode.CallIndirect:
		s.call(in)
	case bytecode.TailCall, bytecode.TailCallIndirect:
		s.tailCall(in)
	case bytecode.Jump:
		s.jump(instr{op: opJump}, bytecode.PC(in.C))
	case bytecode.Branch:
		s.jump(s.branch(in), bytecode.PC(in.C))
		s.count(followsBranch)
	case bytecode.Switch:
		s.emit(instr{op: opSwitch, a: s.read(in.A, 0), b: in.C - 1})
		for _, target := range s.body.Table(in) {
			s.jump(instr{op: opJump}, target)
		}
	case bytecode.Return:
		s.ret(s.body.List(in))
	case bytecode.Raise:
		s.emit(instr{op: opRaise, a: s.zero, b: s.zero, c: in.C})
	}
}

func (s *Specialiser) emit(in instr) int32 {
	s.instrs = append(s.instrs, in)
	s.origins = append(s.origins, s.pc)
	return int32(len(s.instrs) - 1)
}

func (s *Specialiser) offsetOf(register bytecode.Operand) int32 {
	if s.Overlays {
		register /= bytecode.Operand(len(Overlay))
	}
	return int32(register) * slotSize
}

func (s *Specialiser) afterRegisters() int32 { return s.offsetOf(bytecode.Operand(len(s.body.Regs))) }

func (s *Specialiser) scratch(n int32) int32 { return s.zero + (1+n)*slotSize }

// read returns where an operand is. It first builds a constant in scratch slot n.
func (s *Specialiser) read(o bytecode.Operand, n int32) int32 {
	switch {
	case !o.IsConst():
		return s.offsetOf(o)
	case s.body.Consts[^o].Bits == 0:
		return s.zero
	}
	s.move(s.scratch(n), o)
	return s.scratch(n)
}

func (s *Specialiser) move(to int32, from bytecode.Operand) {
	if from.IsConst() {
		bits := s.body.Consts[^from].Bits
		s.emit(instr{op: opConst, a: int32(bits), b: int32(bits >> 32), c: to})
	} else {
		s.emit(instr{op: opMove, a: s.offsetOf(from), c: to})
	}
}

func (s *Specialiser) choose(dst, a, b int32, cond bytecode.Operand) {
	flag := s.read(cond, 2)
	s.emit(instr{op: opSelect, a: a, b: b, c: dst})
	s.emit(instr{a: flag})
}

func (s *Specialiser) jump(in instr, target bytecode.PC) {
	in.c = int32(target)
	s.jumps = append(s.jumps, s.emit(in))
}

// emitFailedChecks puts the failures after the function, so that a check is a plain branch.
func (s *Specialiser) emitFailedChecks() {
	for _, at := range s.checks {
		s.pc = s.origins[at]
		s.instrs[at].c = (int32(len(s.instrs)) - at) * instrSize
		in := &s.body.Code[s.pc]
		s.emit(instr{op: opRaise, a: s.read(in.A, 0), b: s.read(in.B, 1), c: in.C})
	}
}

func (s *Specialiser) access(op opcode, in *bytecode.Instr, value int32) {
	out := instr{op: op, mode: guestSpace, b: in.C, c: value}
	switch in.Access().Space() {
	case ssa.State:
		out.mode = stateSpace
	case ssa.Host:
		out.mode = hostSpace
	case ssa.Frame:
		s.emit(instr{op: opFrameAddress, a: s.read(in.A, 0), b: s.afterRegisters(), c: s.scratch(0)})
		s.emit(instr{op: op, mode: hostSpace, a: s.scratch(0), b: in.C, c: value})
		return
	}
	if in.A.IsConst() && s.body.Consts[^in.A].Bits+uint64(uint32(in.C)) <= math.MaxUint32 {
		out.a, out.b = s.zero, in.C+int32(s.body.Consts[^in.A].Bits)
	} else {
		out.a = s.read(in.A, 0)
	}
	s.emit(out)
}

func (s *Specialiser) call(in *bytecode.Instr) {
	args, results := s.program.CallOperands(s.body, in)
	s.outgoingSlots = max(s.outgoingSlots, len(args), len(results))
	call := instr{op: opCall, mode: in.Mode, a: s.zero, b: in.C, c: s.outgoing}
	for i, arg := range args {
		if i == 0 {
			call.a = s.read(arg, 0)
		} else {
			s.move(s.outgoing+int32(i)*slotSize, arg)
		}
	}
	if in.IsIndirect() {
		call.op, call.b = opCallIndirect, s.read(in.B, 1)
	}
	if len(results) > 0 {
		call.c = s.offsetOf(results[0])
	}
	s.emit(call)
	for i := 1; i < len(results); i++ {
		s.emit(instr{op: opMove, a: s.outgoing + int32(i)*slotSize, c: s.offsetOf(results[i])})
	}
}

func (s *Specialiser) tailCall(in *bytecode.Instr) {
	results := len(s.program.CalleeSignature(in).Results)
	s.call(in)
	s.instrs[len(s.instrs)-1].op += opTailCall - opCall
	s.returnOutgoing(results)
	s.tailCalls = true
}

// returnOutgoing returns the first values of the outgoing area.
func (s *Specialiser) returnOutgoing(count int) {
	for i := int32(1); i < int32(count); i++ {
		s.emit(instr{op: opMove, a: s.outgoing + i*slotSize, c: i * slotSize})
	}
	s.emit(instr{op: opReturn, a: s.outgoing})
}

func (s *Specialiser) ret(values []bytecode.Operand) {
	switch len(values) {
	case 0:
		s.emit(instr{op: opReturn, a: s.zero})
	case 1:
		s.emit(instr{op: opReturn, a: s.read(values[0], 0)})
	default:
		// The results may come from the very slots that they go to.
		for i, value := range values {
			s.move(s.outgoing+int32(i)*slotSize, value)
		}
		s.returnOutgoing(len(values))
	}
}
