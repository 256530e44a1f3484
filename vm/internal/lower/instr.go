package lower

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
)

// instr lowers one instruction, and reports whether it leaves a block open.
func (l *Lowerer) instr(s *scope, pc bytecode.PC) bool {
	b, in := &l.b, &s.body.Code[pc]
	switch in.Op {
	case bytecode.Move:
		l.set(s, in.Dst, l.get(s, in.A))
	case bytecode.Unary:
		l.set(s, in.Dst, b.Unary(in.Arith(), s.body.Regs[in.Dst], l.get(s, in.A)))
	case bytecode.Binary:
		if x, y := l.get(s, in.A), l.get(s, in.B); in.Arith().IsDivision() {
			l.set(s, in.Dst, b.Divide(in.Arith(), x, y, l.site(s, pc)))
		} else {
			l.set(s, in.Dst, b.Binary(in.Arith(), x, y))
		}
	case bytecode.Compare:
		l.set(s, in.Dst, b.Compare(in.Cond(), l.get(s, in.A), l.get(s, in.B)))
	case bytecode.Select:
		l.set(s, in.Dst, b.Select(l.get(s, bytecode.Operand(in.C)), l.get(s, in.A), l.get(s, in.B)))
	case bytecode.SaturateS, bytecode.SaturateU:
		l.saturate(s, in)
	case bytecode.Vector, bytecode.Shuffle:
		l.set(s, in.Dst, l.vector(s, in))
	case bytecode.Load, bytecode.Store:
		l.access(s, pc)
	case bytecode.MemorySize:
		l.set(s, in.Dst, b.MemorySize())
	case bytecode.Copy, bytecode.Fill:
		l.bulk(s, pc)
	case bytecode.Check:
		b.Check(in.Cond(), l.get(s, in.A), l.get(s, in.B), l.site(s, pc))
	case bytecode.Call, bytecode.CallIndirect:
		return l.call(s, pc)
	default:
		return l.control(s, pc)
	}
	return true
}

func (l *Lowerer) control(s *scope, pc bytecode.PC) bool {
	b, in := &l.b, &s.body.Code[pc]
	switch in.Op {
	case bytecode.Jump:
		b.Jump(l.blockAt(s, bytecode.PC(in.C)))
		l.sealLoop(s, pc, bytecode.PC(in.C))
	case bytecode.Branch:
		next := b.NewBlock()
		b.Branch(in.Cond(), l.get(s, in.A), l.get(s, in.B), l.blockAt(s, bytecode.PC(in.C)), next, s.profile.Odds(pc, in.Odds()))
		l.sealLoop(s, pc, bytecode.PC(in.C))
		b.Seal(next)
		b.StartBlock(next)
		return true
	case bytecode.Switch:
		l.targets = l.targets[:0]
		for _, target := range s.body.Table(in) {
			l.targets = append(l.targets, l.blockAt(s, target))
		}
		b.Switch(l.get(s, in.A), l.targets)
	case bytecode.Return:
		l.ret(s, pc, l.getAll(s, s.body.List(in)))
	case bytecode.TailCall, bytecode.TailCallIndirect:
		l.tailCall(s, pc)
	case bytecode.Raise:
		b.Trap(l.site(s, pc))
	}
	return false
}

func (l *Lowerer) access(s *scope, pc bytecode.PC) {
	in, value := &s.body.Code[pc], s.body.Code[pc].B
	if in.Op == bytecode.Load {
		value = in.Dst
	}
	t := s.body.TypeOf(value)
	address, offset, faults := l.address(s, pc, t)
	if in.Op == bytecode.Load {
		l.set(s, value, l.b.Load(t, in.Access(), in.Alias(), address, offset))
	} else {
		l.b.Store(in.Access(), in.Alias(), address, offset, l.get(s, value))
	}
	if faults {
		l.b.MarkFaults()
	}
}

// address returns the place of the load or store at pc, checked as far as the program asks for that.
func (l *Lowerer) address(s *scope, pc bytecode.PC, t ssa.Type) (address ssa.Value, offset uint32, faults bool) {
	b, in, p := &l.b, &s.body.Code[pc], l.Program
	address, offset = l.get(s, in.A), uint32(in.C)
	// No memory is as large as the greatest extent, so clamping keeps a check failing.
	extent := uint32(min(uint64(offset)+uint64(in.Access().Size(t)), math.MaxUint32))
	switch space := in.Access().Space(); {
	case p.CheckMemory && space == ssa.Guest:
		if in.A.IsConst() && s.body.Consts[^in.A].Bits+uint64(extent) <= uint64(p.MinMemory) {
			break
		}
		// A fault could not tell that it is in an inlined callee, nor undo half of a vector's store.
		if l.Fenced && s.depth == 0 && extent <= memory.FenceBytes && (t != ssa.V128 || l.HasVectors) {
			return address, offset, true
		}
		b.CheckBounds(address, extent, l.boundsSite(s, pc))
	case !p.Walled || in.A.IsConst():
	case space == ssa.State:
		b.Check(ssa.GtU, address, b.Const(ssa.I32, uint64(p.MinState-extent)), l.site(s, pc))
	case extent > memory.Slack:
		return b.Binary(ssa.Add, address, b.Const(ssa.I32, uint64(offset))), 0, false
	}
	return address, offset, false
}

func (l *Lowerer) call(s *scope, pc bytecode.PC) bool {
	in := &s.body.Code[pc]
	args, results := l.Program.CallOperands(s.body, in)
	types := l.Program.CalleeSignature(in).Results
	var first ssa.Value
	if in.Op == bytecode.CallIndirect {
		first = l.b.CallIndirect(l.get(s, in.B), l.getAll(s, args), types, l.callSite(s, pc))
	} else if body := l.bodyToInline(s, pc); body != nil {
		return l.inline(s, pc, body)
	} else {
		first = l.b.Call(ssa.FuncID(in.C), l.getAll(s, args), types, l.callSite(s, pc))
	}
	for i, register := range results {
		l.set(s, register, first+ssa.Value(i))
	}
	return true
}

func (l *Lowerer) tailCall(s *scope, pc bytecode.PC) {
	if in := &s.body.Code[pc]; in.IsIndirect() {
		l.b.TailCallIndirect(l.get(s, in.B), l.getAll(s, s.body.List(in)))
	} else {
		l.b.TailCall(ssa.FuncID(in.C), l.getAll(s, s.body.List(in)))
	}
}
