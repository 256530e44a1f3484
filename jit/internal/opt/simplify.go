package opt

// Simplification is one walk down the dominator tree. Each instruction has its operands brought up
// to date, is rewritten by the rules of algebra.go, compare.go and divide.go, and is then looked up
// among the values that are available (numbering.go, memory.go). Checks and branches are tested
// against what is known on the way there (facts.go, ranges.go, induction.go, bounds.go). Blocks
// that lose all their edges are never visited.
//
// Whatever is learnt holds until the walk leaves the subtree of the block where it was learnt. It
// is stamped with that moment, so nothing has to be undone.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// moment is a position in the walk. It runs on across functions, so old stamps are all stale.
type moment int32

type simplifier struct {
	f    ssa.Func // stands in for the optimiser's during the walk
	tree ssa.DomTree
	// now is the current block's moment, and until is when the walk will leave its subtree.
	now, until     moment
	shifts         []ssa.Value // by value: how far it is to its replacement
	values         []valueInfo
	code           []ssa.Value // the new Func.Code
	sawDoom        bool        // a trap or a cold block
	sawOverflow    bool        // a test for one
	keepsDivisions bool

	numbers  []numbered
	lastCall effectID       // the latest that the walk has passed, on any path
	facts    []fact         // from 1
	checked  []checkedRange // from 1
	memory   memoryState
	// openChecks are the bounds checks since the last thing that a trap must not overtake.
	openChecks []ssa.Value
	// unreadStore is the block's last store, if nothing since could have seen it.
	unreadStore ssa.Value
}

type valueInfo struct {
	fact, checked int32 // the latest about the value, in facts and checked
	visited       bool
}

func (o *Optimiser) simplify() {
	s, f := &o.simplifier, &o.simplifier.f
	s.f, s.sawDoom, s.sawOverflow, s.keepsDivisions = o.f, false, false, o.KeepsDivisions
	s.tree.Build(f)
	s.shifts, s.values = scratch.Zeroed(o.shifts, len(f.Instrs)), scratch.Zeroed(s.values, len(f.Instrs))
	s.code = scratch.Sized(o.code, len(f.Code))[:0]
	s.facts = append(s.facts[:0], fact{until: math.MaxInt32})
	s.checked = append(s.checked[:0], checkedRange{until: math.MaxInt32})
	s.resetNumbers()
	s.lastCall = 0
	s.memory.reset(f)
	start := s.now + 1
	for _, b := range s.tree.Preorder {
		subtree := s.tree.Subtree[b]
		s.now, s.until = start+moment(subtree.Start), start+moment(subtree.End)
		if s.enter(b) {
			s.visitBlock(b)
		} else {
			removeBlock(f, b)
		}
	}
	f.Code, o.code = s.code, f.Code
	o.f, o.shifts = s.f, s.shifts
}

// enter learns what holds at the start of a block, and reports whether it may be reachable.
func (s *simplifier) enter(b ssa.BlockID) bool {
	f := &s.f
	s.fence()
	if b == 0 {
		for _, p := range f.Params(0) {
			s.values[p].visited = true
		}
		return true
	}
	block := &f.Blocks[b]
	if block.Preds.Len() == 1 && block.Params.Len() == 0 {
		entry := f.Preds[block.Preds.Start]
		if f.Edges[entry].To != b {
			return false
		}
		s.memory.latest = s.memory.atEnd[block.IDom]
		s.learnFromEdge(entry)
		return true
	}
	return f.Blocks[block.IDom].Code.Len() > 0 && s.enterJoin(b)
}

func (s *simplifier) enterJoin(b ssa.BlockID) bool {
	f := &s.f
	entries, entry := 0, ssa.EdgeID(0)
	for _, e := range f.Incoming(b) {
		if edge := &f.Edges[e]; edge.To == b && (edge.From < b || !s.tree.Dominates(b, edge.From)) {
			entries, entry = entries+1, e
		}
	}
	if entries == 0 {
		return false
	}
	s.memory.enter(f, &s.tree, b)
	for i, p := range f.Params(b) {
		s.shifts[p] = onlyArgument(f, s.shifts, b, int32(i)) - p
	}
	if entries == 1 && f.Edges[entry].From < b {
		s.learnFromEdge(entry)
		if f.Blocks[b].Loop == b {
			s.learnInductions(b, entry)
		}
	}
	for _, p := range f.Params(b) {
		s.values[p].visited = true
	}
	return true
}

func (s *simplifier) current(v ssa.Value) ssa.Value { return v + s.shifts[v] }

func (s *simplifier) update(values []ssa.Value) {
	for i, v := range values {
		values[i] = s.current(v)
	}
}

func (s *simplifier) visitBlock(b ssa.BlockID) {
	f := &s.f
	block, body, start := &f.Blocks[b], f.Body(b), len(s.code)
	s.sawDoom = s.sawDoom || block.Cold
	for _, v := range body {
		in := &f.Instrs[v]
		in.Shift(s.shifts)
		s.visit(v, in)
	}
	last := body[len(body)-1]
	if block.Succs.Len() > 0 {
		if edge, ok := s.foldTerminator(last, block.Succs.Len()); ok {
			keepOnlyEdge(f, b, edge)
		}
		for _, e := range f.Edges[block.Succs.Start:block.Succs.End] {
			if e.Args.Len() > 0 {
				s.update(f.Lists[e.Args.Start:e.Args.End])
			}
		}
		s.memory.leave(b)
	}
	s.keep(last)
	block.Code = ssa.Span{Start: int32(start), End: int32(len(s.code))}
}

// visit places an instruction other than a terminator, or notes what replaces it.
func (s *simplifier) visit(v ssa.Value, in *ssa.Instr) {
	switch in.Op {
	case ssa.Load, ssa.MemorySize:
		s.foldOffset(in)
		s.settle(v, s.numberAccess(v))
	case ssa.Store:
		s.visitStore(v)
	case ssa.CheckBounds:
		s.visitBounds(v)
	case ssa.Check:
		s.visitCheck(v)
	case ssa.Call, ssa.CallIndirect:
		s.updateArguments(v)
		s.memory.add(callClasses, ssa.NoValue)
		s.lastCall = s.memory.latest
		s.fence()
		s.keep(v)
	case ssa.RemS, ssa.RemU:
		s.settle(v, s.visitRemainder(v))
	case ssa.Result:
		s.settle(v, v)
		s.keep(v)
	case ssa.Return, ssa.TailCall, ssa.TailCallIndirect:
		s.update(s.f.CallArgs(in))
	case ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows:
		s.sawOverflow = true
		s.settle(v, s.visitArithmetic(v, in))
	case ssa.Trap:
		s.sawDoom = true
	case ssa.Jump, ssa.Branch, ssa.Switch:
	default:
		s.settle(v, s.visitArithmetic(v, in))
	}
}

func (s *simplifier) settle(v, current ssa.Value) { s.shifts[v], s.values[v].visited = current-v, true }

func (s *simplifier) visitArithmetic(v ssa.Value, in *ssa.Instr) ssa.Value {
	var better ssa.Value
	switch op := in.Op; {
	case op.IsBinary():
		better = s.rewriteBinary(in)
	case op.IsUnary():
		better = s.rewriteUnary(in)
	case op == ssa.Compare:
		better = s.rewriteCompare(v)
	case op.IsVector():
		better = s.rewriteVector(in)
	default:
		better = s.rewriteSelect(in)
	}
	if better != ssa.NoValue {
		return better
	}
	return s.number(v)
}

// fence notes that control may leave here, by a trap, a call or an edge.
func (s *simplifier) fence() { s.openChecks, s.unreadStore = s.openChecks[:0], ssa.NoValue }

func (s *simplifier) keep(v ssa.Value) { scratch.Push(&s.code, v) }

// foldTerminator simplifies a terminator, and returns its edge if it always takes the same.
func (s *simplifier) foldTerminator(v ssa.Value, numEdges int) (edge int32, ok bool) {
	if in := s.at(v); in.Op == ssa.Switch {
		if index, ok := s.constant(in.Args[0]); ok {
			return switchEdge(&s.f, in, index), true
		}
		if len(s.f.Table(in)) == 1 || numEdges == 1 {
			return s.f.Table(in)[0], true
		}
	}
	if s.at(v).Op != ssa.Branch {
		return 0, false
	}
	switch s.rewriteCondition(v) {
	case always:
		return 0, true
	case never:
		return 1, true
	}
	return 0, false
}

// at returns an instruction. Once another is made, the pointer may only be read through.
func (s *simplifier) at(v ssa.Value) *ssa.Instr { return &s.f.Instrs[v] }

func (s *simplifier) constant(v ssa.Value) (bits uint64, ok bool) {
	in := s.at(v)
	return in.Imm, in.Op == ssa.Const
}

func (s *simplifier) isConstant(v ssa.Value, bits uint64) bool {
	in := s.at(v)
	return in.Op == ssa.Const && in.Imm == bits&in.Type.Mask()
}

// withConstant matches v against x op c.
func (s *simplifier) withConstant(v ssa.Value, op ssa.Op) (x ssa.Value, c uint64, ok bool) {
	in := s.at(v)
	if in.Op != op {
		return ssa.NoValue, 0, false
	}
	c, ok = s.constant(in.Args[1])
	return in.Args[0], c, ok
}

func (s *simplifier) newConstant(t ssa.Type, bits uint64) ssa.Value {
	v := s.f.Const(t, bits)
	if int(v) == len(s.shifts) {
		s.track()
	}
	return v
}

// track makes room for what is known of the newest value.
func (s *simplifier) track() {
	scratch.Push(&s.shifts, 0)
	scratch.Push(&s.values, valueInfo{visited: true})
}

func (s *simplifier) newInstr(op ssa.Op, t ssa.Type, x, y ssa.Value) (ssa.Value, *ssa.Instr) {
	v, in := s.f.NewInstr(op, t)
	in.Args[0], in.Args[1] = x, y
	s.track()
	return v, in
}

// unary, binary and compare return the value of a new instruction, simplified in its turn.
func (s *simplifier) unary(op ssa.Op, t ssa.Type, x ssa.Value) ssa.Value {
	return s.visitArithmetic(s.newInstr(op, t, x, ssa.NoValue))
}

func (s *simplifier) binary(op ssa.Op, x, y ssa.Value) ssa.Value {
	return s.visitArithmetic(s.newInstr(op, s.at(x).Type, x, y))
}

func (s *simplifier) binaryConstant(op ssa.Op, x ssa.Value, c uint64) ssa.Value {
	return s.binary(op, x, s.newConstant(s.at(x).Type, c))
}

func (s *simplifier) compare(c ssa.Cond, x, y ssa.Value) ssa.Value {
	v, in := s.newInstr(ssa.Compare, ssa.I32, x, y)
	in.Cond = c
	return s.visitArithmetic(v, in)
}
