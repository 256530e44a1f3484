package codegen

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var intConds = [ssa.NumConds]asm.Cond{
	ssa.Eq: asm.Equal, ssa.Ne: asm.NotEqual,
	ssa.Lt: asm.Less, ssa.Ge: asm.GreaterEqual, ssa.Gt: asm.Greater, ssa.Le: asm.LessEqual,
	ssa.LtU: asm.Below, ssa.GeU: asm.AboveEqual, ssa.GtU: asm.Above, ssa.LeU: asm.BelowEqual,
}

// Unordered floats set the flags for "below" and "equal", so four of the conditions need their
// operands exchanged. Equal and NotEqual also need the parity flag, which emission sees to.
var floatConds = [ssa.NumConds]struct {
	cond    asm.Cond
	swapped bool
}{
	ssa.Eq: {asm.Equal, false}, ssa.Ne: {asm.NotEqual, false},
	ssa.Gt: {asm.Above, false}, ssa.Ge: {asm.AboveEqual, false}, ssa.Lt: {asm.Above, true}, ssa.Le: {asm.AboveEqual, true},
	ssa.LtU: {asm.Below, false}, ssa.LeU: {asm.BelowEqual, false}, ssa.GtU: {asm.Below, true}, ssa.GeU: {asm.BelowEqual, true},
}

// compare begins an instruction that compares x with y.
func (s *selector) compare(k kind, c ssa.Cond, x, y ssa.Value) *instr {
	t := s.f.Instrs[x].Type
	size := sizeOf(t)
	if t.IsFloat() {
		how := floatConds[c]
		if how.swapped {
			x, y = y, x
		}
		in := s.begin(k, inPrecision(asm.Ucomiss, t), size, s.source(y, size))
		in.cond, in.swapped = how.cond, how.swapped
		s.use(s.reg(x))
		return in
	}
	x, y = s.narrowed(x, size), s.narrowed(y, size)
	swapped := s.belongsRight(x, y, size)
	if swapped {
		x, y, c = y, x, c.Mirror()
	}
	in := s.againstInt(k, asm.Cmp, size, x, y)
	in.cond, in.swapped = intConds[c], swapped
	return in
}

func (s *selector) againstInt(k kind, op asm.Op, size asm.Size, x, y ssa.Value) *instr {
	if imm, ok := s.immediate(y, size); ok {
		in := s.begin(k, op, size, s.source(x, size))
		in.imm, in.hasImm = imm, true
		return in
	}
	in := s.begin(k, op, size, s.source(y, size))
	s.use(s.reg(s.narrowed(x, size)))
	return in
}

// condition is compare where only the outcome matters, so that more can be folded.
func (s *selector) condition(k kind, c ssa.Cond, x, y ssa.Value) {
	if zero := &s.f.Instrs[y]; c <= ssa.Ne && zero.Op == ssa.Const && zero.Imm == 0 && !zero.Type.IsFloat() {
		s.testZero(k, c, x)
	} else {
		s.compare(k, c, x, y)
	}
}

// testZero begins an instruction whose condition is that the integer v is zero, for Eq, or is not.
func (s *selector) testZero(k kind, c ssa.Cond, v ssa.Value) {
	in := &s.f.Instrs[v]
	if in.Op == ssa.ExtendU {
		v = in.Args[0]
		in = &s.f.Instrs[v]
	}
	if in.Op == ssa.Compare && s.isLocal(v) {
		// Comparing again costs no more than testing the outcome. One cmov cannot test two flags.
		t, inner := s.f.Instrs[in.Args[0]].Type, in.Cond
		if c == ssa.Eq {
			inner = inner.Negate(t)
		}
		if !t.IsFloat() || inner > ssa.Ne || k != kindSelect {
			if zero := &s.f.Instrs[in.Args[1]]; inner > ssa.Ne || zero.Op != ssa.Const || zero.Imm != 0 || t.IsFloat() {
				s.compare(k, inner, in.Args[0], in.Args[1])
				return
			}
			c, v = inner, in.Args[0]
			in = &s.f.Instrs[v]
		}
	}
	size := sizeOf(in.Type)
	var test *instr
	if in.Op != ssa.And || !s.isLocal(v) || s.f.Uses[v] != 1 {
		test = s.begin(k, asm.Cmp, size, s.source(v, size))
		test.hasImm = true
	} else {
		if mask := &s.f.Instrs[in.Args[1]]; mask.Op == ssa.Const && mask.Imm>>8 == 0 {
			size = asm.Byte
		} else if mask.Op == ssa.Const && mask.Imm>>32 == 0 {
			size = asm.Long
		}
		test = s.againstInt(k, asm.Test, size, in.Args[0], in.Args[1])
	}
	test.cond = intConds[c]
}

func (s *selector) choose(d regalloc.VReg, in *ssa.Instr) {
	k := kindSelect
	if in.Type.IsFloat() {
		k = kindFloatSelect
	}
	s.testZero(k, ssa.Ne, in.Args[0])
	// With a compared address in two registers, the smallest machine has one left for these two.
	arms := uint8(0)
	for _, arm := range in.Args[1:] {
		if !s.isConst(arm) {
			s.operand(s.reg(arm), regalloc.Use, regalloc.Anywhere, 0)
			arms++
		}
	}
	if arms == 0 {
		s.def(d)
	} else {
		s.defFrom(d, regalloc.Prefer, arms)
	}
}

func (s *selector) branch(b ssa.BlockID, in *ssa.Instr) {
	s.condition(kindBranch, in.Cond, in.Args[0], in.Args[1])
	inline := s.f.Blocks[b].Succs.Start
	if s.isSecondInline(b) {
		inline++
	}
	s.out.Edges[inline].Inline = true
}

// isSecondInline chooses the edge of a branch that falls through. If both or neither do, it takes the
// one that is sure to carry code, or else the rarer, which takes a second jump.
func (s *selector) isSecondInline(b ssa.BlockID) bool {
	next, succs := s.f.Blocks[b].Next, s.f.Succs(b)
	falls := succs[1].To == next
	if falls != (succs[0].To == next) {
		return falls
	}
	if carries := s.passesConstant(&succs[1]); carries != s.passesConstant(&succs[0]) {
		return carries
	}
	return falls || s.isLikelier(b, 0)
}

func (s *selector) passesConstant(e *ssa.Edge) bool {
	return slices.ContainsFunc(s.f.EdgeArgs(e), s.isConst)
}

// isLikelier reports whether a branch takes the edge on one side more often than the other.
func (fn *function) isLikelier(b ssa.BlockID, side int32) bool {
	if odds := fn.f.Terminator(b).Odds(); odds != ssa.UnknownOdds {
		return odds > 128 == (side == 0)
	}
	succs := fn.f.Succs(b)
	this, other := succs[side].To, succs[1-side].To
	if this <= b != (other <= b) {
		return this <= b
	}
	return fn.f.Blocks[this].Freq > fn.f.Blocks[other].Freq
}

// maxChain is the most comparisons that replace a jump table.
const maxChain = 3

func (s *selector) switchOn(b ssa.BlockID, in *ssa.Instr) {
	table, comparisons := s.f.Table(in), 0
	for i := 1; i < len(table) && comparisons <= maxChain; i++ {
		if table[i] != table[i-1] {
			comparisons++
		}
	}
	if comparisons <= maxChain {
		s.begin(kindChainSwitch, 0, 0, none)
		s.use(s.reg(s.narrowed(in.Args[0], asm.Long)))
		return
	}
	address := s.temporary(abi.Int)
	s.unary(kindTableAddress, 0, 0, none, address)
	index, inRange := s.provedBelow(b, in.Args[0], uint64(len(table)-1))
	s.begin(kindTableSwitch, 0, 0, none).hasImm = inRange
	s.use(s.reg(index))
	s.use(address)
}

// provedBelow reports whether the one branch into b tests that v is below a limit. That is how a
// switch on an I64 arrives, so it also returns the wider value that was tested.
func (s *selector) provedBelow(b ssa.BlockID, v ssa.Value, limit uint64) (ssa.Value, bool) {
	preds := s.f.Incoming(b)
	if len(preds) != 1 {
		return v, false
	}
	from := s.f.Edges[preds[0]].From
	branch := s.f.Terminator(from)
	if branch.Op != ssa.Branch {
		return v, false
	}
	c, x, bound := branch.Cond, branch.Args[0], &s.f.Instrs[branch.Args[1]]
	if int32(preds[0]) != s.f.Blocks[from].Succs.Start {
		c = c.Negate(bound.Type)
	}
	if in := &s.f.Instrs[v]; x != v && (in.Op != ssa.Wrap || in.Args[0] != x) || bound.Op != ssa.Const {
		return v, false
	}
	if c == ssa.LtU && bound.Imm <= limit || c == ssa.LeU && bound.Imm < limit {
		return x, true
	}
	return v, false
}

func (s *selector) call(v ssa.Value, in *ssa.Instr, rest []ssa.Value) {
	s.calls = true
	args := s.f.CallArgs(in)
	s.sendExtras(args)
	k, callee := kindCall, none
	if in.Op == ssa.CallIndirect {
		k, callee = kindCallIndirect, anywhere(s.reg(s.narrowed(in.Args[0], asm.Long)))
	}
	call := s.begin(k, 0, 0, callee)
	call.imm, call.site = int32(v), in.Site()
	s.current().Clobbers = clobbersCallerSaved
	s.send(args)
	results := 0
	for s.f.Instrs[rest[results]].Op == ssa.Result {
		results++
	}
	s.receive(rest[:results])
}

func (s *selector) ret(v ssa.Value, in *ssa.Instr) {
	results := s.f.CallArgs(in)
	s.sendExtras(results)
	s.begin(kindReturn, 0, 0, none).imm = int32(v)
	s.send(results)
}

func extra(cursor *abi.Cursor) source { return source{rm: asm.At(abi.StateBase, cursor.ExtraOffset())} }

// sendExtras stores the values that find no register.
func (s *selector) sendExtras(values []ssa.Value) {
	// Floats have at least as many registers as integers.
	if uint(len(values)) <= s.convention.IntArgs {
		return
	}
	var cursor abi.Cursor
	for _, v := range values {
		if t := s.f.Instrs[v].Type; s.convention.Next(&cursor, t) == asm.NoReg {
			s.write(asm.Mov, sizeOf(t), extra(&cursor), v)
		}
	}
}

// send makes operands of the values that go in registers, but for constants.
func (s *selector) send(values []ssa.Value) {
	var cursor abi.Cursor
	for _, v := range values {
		in := &s.f.Instrs[v]
		if r := s.convention.Next(&cursor, in.Type); in.Op == ssa.Const {
			s.instrs[len(s.instrs)-1].hasImm = true
		} else if r != asm.NoReg {
			s.fixed(s.reg(v), regalloc.Use, r)
		}
	}
}

// receive defines the parameters or results that are used: first those in registers, as operands
// of the current instruction, and then the others.
func (s *selector) receive(values []ssa.Value) {
	var cursor abi.Cursor
	for _, v := range values {
		if r := s.convention.Next(&cursor, s.f.Instrs[v].Type); r != asm.NoReg && s.result(v) >= 0 {
			s.fixed(s.result(v), regalloc.Def, r)
		}
	}
	if cursor.Extras == 0 {
		return
	}
	cursor = abi.Cursor{}
	for _, v := range values {
		if t := s.f.Instrs[v].Type; s.convention.Next(&cursor, t) == asm.NoReg && s.result(v) >= 0 {
			s.load(s.result(v), t, ssa.Whole, extra(&cursor))
		}
	}
}
