package lower

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// What is inlined. Sizes count bytecode instructions.
const (
	maxInlineDepth = 6
	inlineBudget   = 1000 // for one function, which keeps compile time linear
	inlineGrowth   = 3    // more for each instruction of its own, unless an earlier compiler has inlined
	smallCallee    = 40
	smallInLoop    = 100
	smallIfRare    = 20
	tinyCallee     = 8   // the limit where an earlier compiler has inlined what was worth it
	shortLoop      = 100 // where the cost of one more call would show
	maxRecursion   = 2   // copies of one function in a chain of inlined calls
)

// A call is rare or busy by how often it has run, as a share of the times that the busiest block has.
const rareCall, busyCall = 1.0 / 64, 1.0 / 8

// share returns how often the instruction at pc has run, beside the busiest block of the function being
// lowered. Nothing is known of what the interpreter has not come near, such as the loop after a hot one.
func (s *scope) share(pc bytecode.PC) (share float32, isKnown bool) {
	if s.weight == 0 {
		return 0, false
	}
	counts, around := s.profile.Counts, bytecode.PC(0)
	if pc < s.until {
		around = s.header
	}
	if counts[pc].Runs == 0 && counts[around].Runs < bytecode.MinSample {
		return 0, false
	}
	return s.weight * float32(counts[pc].Runs), true
}

// bodyToInline returns the callee of the call at pc, if inlining it pays.
func (l *Lowerer) bodyToInline(s *scope, pc bytecode.PC) *bytecode.Body {
	fn := ssa.FuncID(s.body.Code[pc].C)
	callee, limit := &l.Program.Funcs[fn], int32(smallCallee)
	budget := l.budget
	share, isKnown := s.share(pc)
	switch inLoop := s.isInLoop(pc); {
	case l.Program.PreInlined && share >= busyCall:
		// The earlier compiler saw one source file at a time, and had no counts.
		limit = smallInLoop
	case l.Program.PreInlined && (!inLoop || isKnown && share < rareCall):
		return nil
	case l.Program.PreInlined:
		limit = tinyCallee
	case callee.Size <= tinyCallee: // hardly longer than the call
		budget += l.reserve
	case isKnown && share < rareCall:
		limit, budget = smallIfRare, budget-l.reserve
	case inLoop:
		limit = smallInLoop
	}
	if callee.Host || callee.Size > min(limit, budget) || s.depth == maxInlineDepth {
		return nil
	}
	copies := 0
	for depth := range s.depth + 1 {
		if l.scopes[depth].fn == fn {
			copies++
		}
	}
	if copies >= maxRecursion || copies > 0 && callee.Size > smallCallee {
		return nil
	}
	// Size is only an estimate.
	body := l.BodyOf(fn)
	if body == nil || int32(len(body.Code)+len(body.Targets)) > 2*limit || int32(len(body.Regs)) > 4*limit {
		return nil
	}
	if body.FrameBytes != 0 || slices.ContainsFunc(body.Code, func(in bytecode.Instr) bool { return in.IsTailCall() }) {
		return nil
	}
	// Only calls throw, and those of a copy would not catch.
	if s.body.Code[pc].Catches() && slices.ContainsFunc(body.Code, func(in bytecode.Instr) bool { return in.IsCall() }) {
		return nil
	}
	if l.Program.PreInlined && share < busyCall && pc >= s.shortUntil && guardsCall(body) {
		return nil
	}
	return body
}

func (s *scope) isInLoop(pc bytecode.PC) bool { return s.inLoop || pc < s.until }

// guardsCall reports whether a body both branches and calls. A copy of it adds blocks, which are
// dear to compile, and leaves the caller with a call all the same.
func guardsCall(body *bytecode.Body) bool {
	has := func(a, b bytecode.Op) bool {
		return slices.ContainsFunc(body.Code, func(in bytecode.Instr) bool { return in.Op == a || in.Op == b })
	}
	return has(bytecode.Branch, bytecode.Switch) && has(bytecode.Call, bytecode.CallIndirect)
}

// inline lowers body in place of the call at pc, and reports whether it can return.
func (l *Lowerer) inline(caller *scope, pc bytecode.PC, body *bytecode.Body) bool {
	in := &caller.body.Code[pc]
	args, results := l.Program.CallOperands(caller.body, in)
	l.budget -= int32(len(body.Code))
	if !l.Program.Walled { // Behind a wall, only damaged memory fails a bounds check.
		l.b.KeepSitesApart()
	}
	s := l.openScope(caller.depth+1, ssa.FuncID(in.C), body)
	s.call, s.result, s.inLoop = l.site(caller, pc), results, caller.isInLoop(pc)
	if share, isKnown := caller.share(pc); isKnown && s.profile.Peak > 0 {
		s.weight = max(share, rareCall*rareCall) / float32(max(s.profile.Counts[0].Runs, 1))
	}
	for r, t := range body.Regs {
		if r < len(args) {
			l.set(s, bytecode.Operand(r), l.get(caller, args[r]))
		} else {
			// In a loop, the register would otherwise keep its value from the call before.
			l.set(s, bytecode.Operand(r), l.b.Const(t, 0))
		}
	}
	s.addLayer(0, body.NextPC())
	l.lowerLayer(s, true)
	if s.after == 0 {
		return s.fallsOut
	}
	l.b.Seal(s.after)
	l.b.StartBlock(s.after)
	return true
}

func (l *Lowerer) ret(s *scope, pc bytecode.PC, values []ssa.Value) {
	if s.depth == 0 {
		l.b.Return(values)
		return
	}
	for i, v := range values {
		l.set(&l.scopes[s.depth-1], s.result[i], v)
	}
	if s.after == 0 {
		if s.fallsOut = pc == s.body.NextPC()-1; s.fallsOut {
			return
		}
		s.after = l.b.NewBlock()
	}
	l.b.Jump(s.after)
}
