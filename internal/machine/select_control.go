package machine

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// control selects a call or a terminator, given what follows it in its block.
func (s *Selector) control(v ssa.Value, in *ssa.Instr, rest []ssa.Value) {
	switch in.Op {
	case ssa.Jump:
		s.begin(Jump, v)
	case ssa.Branch:
		s.matcher.Select(v, in)
		s.Instrs[len(s.Instrs)-1].Kind = Branch
	case ssa.Switch:
		s.switchOn(v, in)
	case ssa.Trap:
		s.begin(Trap, v)
	case ssa.Return:
		s.send(Return, v, in)
	case ssa.TailCall, ssa.TailCallIndirect:
		s.send(TailCall, v, in)
	default:
		s.Calls = true
		s.send(Call, v, in)
		s.Current().Clobbers = ClobbersCallerSaved
		results := 0
		for s.SSA.Instrs[rest[results]].Op == ssa.Result {
			results++
		}
		s.receive(rest[:results])
	}
}

// send stores the extras of a call or a return, and begins it. Its operands are the other values,
// but for constants, which emission puts in place.
func (s *Selector) send(kind Kind, v ssa.Value, in *ssa.Instr) {
	values, c := s.SSA.CallArgs(in), s.Convention
	var at cursor
	if len(values) > min(len(c.Passed[Int]), len(c.Passed[Float])) {
		for _, v := range values {
			if _, ok := c.next(&at, s.SSA.Instrs[v].Type); !ok {
				s.matcher.StoreExtra(v, at.extra)
			}
		}
	}
	if s.begin(kind, v); in.Args[0] != ssa.NoValue {
		s.Operand(s.Reg(s.LowHalf(in.Args[0])), regalloc.Use, regalloc.Anywhere, 0)
	}
	at = cursor{}
	for _, v := range values {
		arg := &s.SSA.Instrs[v]
		if r, ok := c.next(&at, arg.Type); ok && arg.Op != ssa.Const {
			s.Operand(s.Reg(v), regalloc.Use, regalloc.Fixed, uint8(r))
		}
	}
}

// receive defines the parameters or results that are used: first those in registers, as operands
// of the current instruction, and then the extras.
func (s *Selector) receive(values []ssa.Value) {
	var at cursor
	for _, v := range values {
		if r, ok := s.Convention.next(&at, s.SSA.Instrs[v].Type); ok && s.IsAsked(v) {
			s.Operand(s.Result(v), regalloc.Def, regalloc.Fixed, uint8(r))
		}
	}
	if at.extras == 0 {
		return
	}
	at = cursor{}
	for _, v := range values {
		t := s.SSA.Instrs[v].Type
		if _, ok := s.Convention.next(&at, t); !ok && s.IsAsked(v) {
			s.matcher.LoadExtra(s.Result(v), t, at.extra)
		}
	}
}

func (s *Selector) switchOn(v ssa.Value, in *ssa.Instr) {
	table := s.SSA.Table(in)
	if isShortChain(table) {
		s.begin(ChainSwitch, v)
		s.Use(s.Reg(s.LowHalf(in.Args[0])))
		return
	}
	address := s.Temporary(ssa.I64)
	s.HasTable = true
	s.begin(TableAddress, v)
	s.Def(address)
	index, inRange := s.provedBelow(in.Args[0], uint64(len(table)-1))
	if inRange {
		s.begin(BareSwitch, v)
	} else {
		s.begin(TableSwitch, v)
	}
	s.Use(s.Reg(index))
	s.Use(address)
}

// provedBelow reports whether the one branch into the block tests that v is below a limit. That is
// how a switch on an I64 arrives, so it also returns the wider value that was tested.
func (s *Selector) provedBelow(v ssa.Value, limit uint64) (ssa.Value, bool) {
	f := &s.SSA
	preds := f.Incoming(s.block)
	if len(preds) != 1 {
		return v, false
	}
	from := f.Edges[preds[0]].From
	branch := f.Terminator(from)
	if branch.Op != ssa.Branch {
		return v, false
	}
	c, x, bound := branch.Cond, branch.Args[0], &f.Instrs[branch.Args[1]]
	if int32(preds[0]) != f.Blocks[from].Succs.Start {
		c = c.Negate(bound.Type)
	}
	if in := &f.Instrs[v]; x != v && (in.Op != ssa.Wrap || in.Args[0] != x) || bound.Op != ssa.Const {
		return v, false
	}
	if c == ssa.LtU && bound.Imm <= limit || c == ssa.LeU && bound.Imm < limit {
		return x, true
	}
	return v, false
}
