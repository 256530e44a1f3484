package machine

// A test for overflow is the arithmetic itself, in a form that sets the flags, right before the
// instruction that reads them. If the program computes that result too, it moves down to there:
//
//	v3 = add v1, v2
//	v4 = addo v1, v2               add v3, v1, v2
//	branch ne v4, 0, b1, b2        jump if overflow b1

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// maxSink bounds how many instructions the arithmetic moves past.
const maxSink = 6

// Overflow is arithmetic whose flags are wanted.
type Overflow struct {
	Op     ssa.Op // Add, Sub or Mul
	X, Y   ssa.Value
	Result regalloc.VReg // which may have no use
	// LoadsY says that Y is a load of its whole type, which the arithmetic can do instead.
	LoadsY bool
}

// IsOverflowTest reports whether a test is of a local value that Overflow takes.
func (s *Selector) IsOverflowTest(t Test) bool {
	return t.Y == ssa.NoValue && s.SSA.Instrs[t.X].Op.TestsOverflow() && s.IsLocal(t.X)
}

// Overflow returns the arithmetic to select for a value whose operation tests for overflow. The
// allocator may put copies between that and the reader of its flags.
func (s *Selector) Overflow(flag ssa.Value) Overflow {
	in := &s.SSA.Instrs[flag]
	o, users := Overflow{Op: in.Op.Tested(), X: in.Args[0], Y: in.Args[1]}, int32(1)
	if twin := s.twinOf(&o); twin != ssa.NoValue && s.IsAsked(twin) {
		// All its uses come later, so nobody will ask again, and it is skipped.
		o.Result, s.notes[twin].vreg, users = s.Result(twin), 0, 2
	} else {
		o.Result = s.Temporary(in.Type)
	}
	isLoad := func(v ssa.Value) bool {
		in := &s.SSA.Instrs[v]
		return in.Op == ssa.Load && in.Access.Width() == ssa.Whole && s.SSA.Uses[v] == users && s.notes[v].epoch == s.epoch
	}
	if o.Op != ssa.Sub && (s.IsConst(o.X) || isLoad(o.X) && !s.IsConst(o.Y)) {
		o.X, o.Y = o.Y, o.X
	}
	o.LoadsY = isLoad(o.Y)
	return o
}

// twinOf returns the same arithmetic in the program, if that can move to the current instruction.
func (s *Selector) twinOf(o *Overflow) ssa.Value {
	instrs, recent := s.SSA.Instrs, s.SSA.Body(s.block)[max(0, s.index-maxSink):s.index]
	for i := len(recent) - 1; i >= 0; i-- {
		v, in := recent[i], &instrs[recent[i]]
		if traits[in.Op]&needed != 0 {
			break
		}
		if in.Op != o.Op || in.Args != [3]ssa.Value{o.X, o.Y} && (o.Op == ssa.Sub || in.Args != [3]ssa.Value{o.Y, o.X}) {
			continue
		}
		if !slices.ContainsFunc(recent[i+1:], func(later ssa.Value) bool { return slices.Contains(instrs[later].Operands(), v) }) {
			return v
		}
	}
	return ssa.NoValue
}
