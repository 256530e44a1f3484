package machine

// What a Matcher asks before it folds one instruction into another.

import "github.com/arborjit/arbor/internal/ssa"

// IsLocal reports whether v is computed in the current block.
func (s *Selector) IsLocal(v ssa.Value) bool { return s.notes[v].epoch != 0 }

// IsSole reports whether v is local and has one use, so that folding it there saves it.
func (s *Selector) IsSole(v ssa.Value) bool { return s.SSA.Uses[v] == 1 && s.IsLocal(v) }

// Foldable returns the instruction of v if it is op, and sole.
func (s *Selector) Foldable(v ssa.Value, op ssa.Op) *ssa.Instr {
	if in := &s.SSA.Instrs[v]; in.Op == op && s.IsSole(v) {
		return in
	}
	return nil
}

// CanFoldLoad reports whether v is a load of at least so many bytes, which its one use can do
// instead. One that faults must have just so many.
func (s *Selector) CanFoldLoad(v ssa.Value, bytes uint32) bool {
	in := &s.SSA.Instrs[v]
	if in.Op != ssa.Load || s.SSA.Uses[v] != 1 || s.notes[v].epoch != s.epoch {
		return false
	}
	size := in.Access.Size(in.Type)
	return size == bytes || size > bytes && !in.Faults()
}

// FoldLoad says that the current instruction does a load itself, and returns the load. One that faults
// is otherwise selected even if nobody asks for it.
func (s *Selector) FoldLoad(v ssa.Value) *ssa.Instr {
	s.notes[v].folded = true
	return &s.SSA.Instrs[v]
}

// IsOnlyAddress reports whether v is used as nothing but the address of accesses in its own block.
func (s *Selector) IsOnlyAddress(v ssa.Value) bool {
	return int32(s.notes[v].accesses) == s.SSA.Uses[v]
}

// LowHalf returns the value to read for v, in an instruction that ignores all but 32 bits.
func (s *Selector) LowHalf(v ssa.Value) ssa.Value {
	// Two steps pass an extension and a wrap, and keep a chain of them from costing its square.
	for range 2 {
		in := &s.SSA.Instrs[v]
		if in.Op < ssa.Wrap || in.Op > ssa.ExtendU {
			break
		}
		v = in.Args[0]
	}
	return v
}

// UsedBits returns a mask that has every bit which an I32 may have.
func (s *Selector) UsedBits(v ssa.Value) uint64 {
	in := &s.SSA.Instrs[v]
	switch in.Op {
	case ssa.And:
		return s.ownBits(in.Args[0]) & s.ownBits(in.Args[1])
	case ssa.Or, ssa.Xor:
		return s.ownBits(in.Args[0]) | s.ownBits(in.Args[1])
	}
	return s.ownBits(v)
}

// ownBits is UsedBits from one instruction and its constant.
func (s *Selector) ownBits(v ssa.Value) uint64 {
	switch in := &s.SSA.Instrs[v]; {
	case in.Op == ssa.Const:
		return in.Imm
	case in.Op == ssa.Load && !in.Access.Signed():
		return 1<<(8*in.Access.Size(in.Type)) - 1
	case in.Op == ssa.And && s.IsConst(in.Args[1]):
		return s.SSA.Instrs[in.Args[1]].Imm
	case in.Op == ssa.ShrU && s.IsConst(in.Args[1]):
		return ssa.I32.Mask() >> (s.SSA.Instrs[in.Args[1]].Imm % 32)
	}
	return ssa.I32.Mask()
}

// Test is the condition X Cond Y. If Y is NoValue, it says whether the integer X is zero: Eq or Ne.
type Test struct {
	Cond ssa.Cond
	X, Y ssa.Value
}

// Test returns a condition with the outcome of x c y. If that tests the result of a local comparison,
// it is that comparison, since making it again costs no more.
func (s *Selector) Test(c ssa.Cond, x, y ssa.Value) Test {
	if c > ssa.Ne || !s.isIntZero(y) {
		return Test{c, x, y}
	}
	return s.ZeroTest(c, x)
}

// ZeroTest is Test against zero, for Eq or Ne.
func (s *Selector) ZeroTest(c ssa.Cond, v ssa.Value) Test {
	in := &s.SSA.Instrs[v]
	if in.Op == ssa.ExtendU {
		v = in.Args[0]
		in = &s.SSA.Instrs[v]
	}
	if in.Op != ssa.Compare || !s.IsLocal(v) {
		return Test{Cond: c, X: v}
	}
	inner := Test{in.Cond, in.Args[0], in.Args[1]}
	if c == ssa.Eq {
		inner.Cond = inner.Cond.Negate(s.SSA.Instrs[inner.X].Type)
	}
	if inner.Cond <= ssa.Ne && s.isIntZero(inner.Y) {
		inner.Y = ssa.NoValue
	}
	return inner
}

func (s *Selector) isIntZero(v ssa.Value) bool {
	in := &s.SSA.Instrs[v]
	return in.Op == ssa.Const && in.Imm == 0 && ClassOf(in.Type) == Int
}
