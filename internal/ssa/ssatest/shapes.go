package ssatest

import "github.com/arborjit/arbor/internal/ssa"

// Shape is a family of functions that tends to make a compiler slower than linear.
type Shape struct {
	Name string
	body func(s shaper, n int)
}

// Shapes lists the families.
var Shapes = []Shape{
	{"diamonds", shaper.diamonds},
	{"straight", shaper.straight},
	{"nest", shaper.nest},
	{"breaks", shaper.breaks},
	{"switch", shaper.dispatch},
	{"phis", shaper.phis},
	{"ladder", shaper.ladder},
	{"resume", shaper.resume},
}

var shapeSig = ssa.Signature{Params: []ssa.Type{ssa.I32}, Results: []ssa.Type{ssa.I32}}

// Build returns the member of size n.
func (shape Shape) Build(b *ssa.Builder, n int) *ssa.Func {
	b.Reset(0, shape.Name, shapeSig)
	s := shaper{b, b.NewVar(ssa.I32)}
	b.Set(s.sum, b.Param(0))
	shape.body(s, n)
	b.Return([]ssa.Value{b.Get(s.sum)})
	return b.Finish()
}

type shaper struct {
	*ssa.Builder
	sum ssa.Var
}

func (s shaper) number(n int) ssa.Value { return s.Const(ssa.I32, uint64(n)) }

// mix folds a value into the sum and stores it, which no pass can remove.
func (s shaper) mix(v ssa.Value) {
	sum := s.Binary(ssa.Add, s.Binary(ssa.Mul, s.Get(s.sum), s.number(31)), v)
	s.Set(s.sum, sum)
	s.Store(ssa.State, 1, s.number(0), 0, sum)
}

// leaveFor branches to a block on some condition, and else goes on in a new one.
func (s shaper) leaveFor(to ssa.BlockID, i int) {
	next := s.NewBlock()
	s.Branch(ssa.Eq, s.Get(s.sum), s.number(i), to, next, ssa.UnknownOdds)
	s.StartBlock(next)
}

func (s shaper) enter(b ssa.BlockID) ssa.BlockID {
	s.Jump(b)
	s.StartBlock(b)
	return b
}

func (s shaper) straight(n int) {
	for i := range n {
		s.CheckBounds(s.Param(0), uint32(4*i+4), 0)
		s.mix(s.Load(ssa.I32, ssa.Whole, ssa.AnyAlias, s.Param(0), uint32(4*i)))
	}
}

// diamonds keeps n variables alive across n branches.
func (s shaper) diamonds(n int) {
	for i := range n {
		s.Set(s.NewVar(ssa.I32), s.Binary(ssa.Xor, s.Param(0), s.number(i)))
	}
	for i := range n {
		join := s.NewBlock()
		s.leaveFor(join, i)
		s.mix(s.number(i))
		s.enter(join)
	}
	for i := range n {
		s.mix(s.Get(s.sum + 1 + ssa.Var(i)))
	}
}

// nest has n counted loops, one in the other.
func (s shaper) nest(n int) {
	for range n {
		s.Set(s.NewVar(ssa.I32), s.number(0))
		s.enter(s.NewBlock())
	}
	for i := n; i > 0; i-- {
		counter, exit := s.sum+ssa.Var(i), s.NewBlock()
		s.mix(s.Get(counter))
		s.Set(counter, s.Binary(ssa.Add, s.Get(counter), s.number(1)))
		s.Branch(ssa.Lt, s.Get(counter), s.Param(0), ssa.BlockID(i), exit, ssa.UnknownOdds)
		s.StartBlock(exit)
	}
}

// breaks has n nested loops, each of which can leave them all.
func (s shaper) breaks(n int) {
	for range n {
		s.mix(s.number(1))
		s.enter(s.NewBlock())
	}
	exit := s.NewBlock()
	for i := n; i > 0; i-- {
		s.mix(s.number(i))
		s.leaveFor(exit, -i)
		s.leaveFor(ssa.BlockID(i), i)
	}
	s.enter(exit)
}

func (s shaper) newBlocks(n int) []ssa.BlockID {
	blocks := make([]ssa.BlockID, n)
	for i := range blocks {
		blocks[i] = s.NewBlock()
	}
	return blocks
}

// dispatch is an interpreter's loop with n cases.
func (s shaper) dispatch(n int) {
	cases, head := s.newBlocks(n+1), s.enter(s.NewBlock())
	s.Switch(s.Get(s.sum), cases)
	for i, b := range cases[:n] {
		s.StartBlock(b)
		s.mix(s.number(i))
		s.Jump(head)
	}
	s.StartBlock(cases[n])
}

// phis is a loop that passes values along n variables.
func (s shaper) phis(n int) {
	head := s.enter(s.NewBlock())
	carried := s.Get(s.sum)
	for range n {
		v := s.NewVar(ssa.I32)
		old := s.Get(v)
		s.Set(v, carried)
		carried = old
	}
	s.mix(carried)
	s.leaveFor(head, 0)
}

// ladder is a chain of n tests that all leave for one block.
func (s shaper) ladder(n int) {
	exit := s.NewBlock()
	for i := range n {
		s.mix(s.number(i))
		s.leaveFor(exit, i)
	}
	s.enter(exit)
}

// resume is a row of loops that a switch can enter at any of n blocks.
func (s shaper) resume(n int) {
	cases := s.newBlocks(n)
	s.Switch(s.Param(0), cases)
	for i, b := range cases {
		s.StartBlock(b)
		s.mix(s.number(i))
		s.leaveFor(cases[i/2&^7], i)
		if i+1 < n {
			s.Jump(cases[i+1])
		}
	}
}
