package gen

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

type generator struct {
	*rand.Rand
	program *Program
	f       *function
	palette []ssa.Type // the program's types, repeated by weight
}

var palettes = [][]ssa.Type{
	{ssa.I32},
	{ssa.I64},
	{ssa.I32, ssa.I64},
	{ssa.I32, ssa.F64, ssa.F64, ssa.F64},
	{ssa.I32, ssa.I32, ssa.I64, ssa.I64, ssa.F32, ssa.F64},
	{ssa.I32, ssa.V128, ssa.V128, ssa.V128},
	{ssa.I32, ssa.I64, ssa.F32, ssa.F64, ssa.V128, ssa.V128},
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

// New returns the program for a seed.
func New(seed uint64) *Program {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), program: &Program{}}
	g.palette = pick(g, palettes...)
	g.program.funcs = make([]function, 1+g.IntN(4))
	for i := range g.program.funcs {
		sig := &g.program.funcs[i].sig
		sig.Results = []ssa.Type{ssa.I64}
		if i > 0 {
			sig.Params, sig.Results = g.scalars(g.IntN(pick(g, 3, 6, 20))), g.scalars(g.IntN(pick(g, 2, 4, 12)))
			if g.oneIn(3) {
				sig.Results = g.program.funcs[i-1].sig.Results // so that one can end in a call of the other
			}
		}
	}
	for i := range g.program.funcs {
		g.function(&g.program.funcs[i])
	}
	return g.program
}

// scalar returns a type of the palette that can be compared and passed.
func (g *generator) scalar() ssa.Type {
	for {
		if t := pick(g, g.palette...); t != ssa.V128 {
			return t
		}
	}
}

func (g *generator) scalars(n int) []ssa.Type {
	types := make([]ssa.Type, n)
	for i := range types {
		types[i] = g.scalar()
	}
	return types
}

func (g *generator) function(f *function) {
	g.f = f
	f.vars = append(append(f.vars, f.sig.Params...), ssa.I32, ssa.I64, ssa.F32, ssa.F64)
	if slices.Contains(g.palette, ssa.V128) {
		f.vars = append(f.vars, ssa.V128)
	}
	for range g.IntN(pick(g, 4, 12, 24, 48)) {
		f.vars = append(f.vars, pick(g, g.palette...))
	}
	keep := 1 + g.IntN(3)
	for v, t := range f.vars {
		f.seeds = append(f.seeds, g.constant(t).bits)
		if g.oneIn(keep) {
			f.output = append(f.output, variable(v))
		}
	}
	f.frameBytes = pick[uint32](g, 0, 0, 0, 32, 1024)
	f.fuel = 2 + g.Uint32N(30)
	f.blocks = make([]block, 1+g.IntN(pick(g, 3, 8, 16)))
	for i := range f.blocks {
		for range g.IntN(pick(g, 2, 6, 14)) {
			f.blocks[i].statements = append(f.blocks[i].statements, g.statement())
		}
		f.blocks[i].exit = g.exit(i)
	}
}

func (g *generator) variable(t ssa.Type) variable {
	for {
		if v := g.IntN(len(g.f.vars)); g.f.vars[v] == t {
			return variable(v)
		}
	}
}

func (g *generator) operand(t ssa.Type) operand {
	if g.oneIn(5) {
		return g.constant(t)
	}
	return operand{variable: g.variable(t), t: t}
}

func (g *generator) constant(t ssa.Type) operand {
	c := operand{variable: -1, t: t}
	if t == ssa.V128 {
		c.bits = g.constant(pick(g, ssa.I64, ssa.I64, ssa.F64)).bits
		return c
	}
	if t.IsFloat() {
		x := pick(g, 0, 1, -2.5, 0.1, 1<<31, -(1 << 63), math.Inf(1), math.Copysign(0, -1), g.NormFloat64()*100, g.NormFloat64())
		if c.bits = math.Float64bits(x); t == ssa.F32 {
			c.bits = uint64(math.Float32bits(float32(x)))
		}
		return c
	}
	power := uint64(1) << g.IntN(int(t.Size())*8)
	c.bits = pick(g, 0, 1, math.MaxUint64, g.Uint64N(10), g.Uint64N(300), power, power-1, -power, g.Uint64()) & t.Mask()
	return c
}

func (g *generator) assign(op ssa.Op, result ssa.Type, operands ...ssa.Type) statement {
	s := statement{op: op, cond: ssa.Cond(g.IntN(int(ssa.NumConds))), risky: g.oneIn(100)}
	if result != ssa.Void {
		s.dsts = []variable{g.variable(result)}
	}
	for _, t := range operands {
		s.args = append(s.args, g.operand(t))
	}
	return s
}

func (g *generator) statement() statement {
	t := pick(g, g.palette...)
	switch n := g.IntN(100); {
	case t == ssa.V128:
		return g.vectorStatement()
	case n < 25:
		return g.assign(pick(g, ssa.Add, ssa.Sub, ssa.Mul), t, t, t)
	case n < 28 && !t.IsFloat():
		return g.assign(pick(g, ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows), t, t, t, t)
	case n < 45:
		return g.arithmetic(t, ssa.Add, ssa.RemU, 2)
	case n < 55:
		return g.arithmetic(t, ssa.Neg, ssa.Bitcast, 1)
	case n < 70:
		return g.shuffle(t)
	case n < 74:
		return g.assign(ssa.Compare, ssa.I32, t, t)
	case n < 79:
		compared := g.scalar()
		return g.assign(ssa.Select, t, compared, compared, t, t)
	case n < 85:
		return g.access(g.assign(ssa.Load, t, ssa.I32), t)
	case n < 91:
		return g.access(g.assign(ssa.Store, ssa.Void, ssa.I32, t), t)
	case n < 93 && !t.IsFloat():
		return g.assign(ssa.Check, ssa.Void, t, t)
	}
	return g.call()
}

func (g *generator) arithmetic(result ssa.Type, first, last ssa.Op, arity int) statement {
	for {
		op, from := first+ssa.Op(g.IntN(int(last-first)+1)), pick(g, result, ssa.I32, ssa.I64, ssa.F32, ssa.F64)
		if op.Accepts(result, from) {
			return g.assign(op, result, []ssa.Type{from, from}[:arity]...)
		}
	}
}

// shuffle rotates some variables, which becomes a cycle of copies, or duplicates one.
func (g *generator) shuffle(t ssa.Type) statement {
	s := statement{op: ssa.Param}
	for range 1 + g.IntN(pick(g, 2, 4, 10)) {
		s.dsts = append(s.dsts, g.variable(t))
	}
	for i := range s.dsts {
		arg := operand{variable: s.dsts[(i+1)%len(s.dsts)], t: t}
		if len(s.dsts) == 1 || g.oneIn(8) {
			arg = g.operand(t)
		}
		s.args = append(s.args, arg)
	}
	return s
}

func (g *generator) access(s statement, t ssa.Type) statement {
	s.offset = pick(g, 0, 8, g.Uint32N(memoryBytes/4))
	width := pick(g, ssa.U8, ssa.U16, ssa.U32)
	if !t.IsFloat() && width.Size(t) < t.Size() && g.oneIn(2) {
		if s.access = width; s.op == ssa.Load && g.oneIn(2) {
			s.access++
		}
	}
	if g.f.frameBytes != 0 && t != ssa.V128 && g.oneIn(2) {
		s.access, s.offset = s.access|ssa.Frame, pick[uint32](g, 0, 8)
	}
	return s
}

func (g *generator) call() statement {
	callee := g.IntN(len(g.program.funcs))
	sig := g.program.funcs[callee].sig
	s := g.assign(pick(g, ssa.Call, ssa.Call, ssa.Call, ssa.CallIndirect), ssa.Void, sig.Params...)
	s.callee = ssa.FuncID(callee)
	for _, t := range sig.Results {
		s.dsts = append(s.dsts, g.variable(t))
	}
	return s
}

func (g *generator) exit(from int) exit {
	target := func() int {
		if g.oneIn(3) {
			return from + 1
		}
		return g.IntN(len(g.f.blocks))
	}
	t := g.scalar()
	if callee := g.IntN(len(g.program.funcs)); g.oneIn(6) && slices.Equal(g.program.funcs[callee].sig.Results, g.f.sig.Results) {
		e := exit{op: pick(g, ssa.TailCall, ssa.TailCallIndirect), callee: ssa.FuncID(callee)}
		for _, t := range g.program.funcs[callee].sig.Params {
			e.args = append(e.args, g.operand(t))
		}
		return e
	}
	switch n := g.IntN(10); {
	case n < 2:
		return exit{op: ssa.Jump, targets: []int{pick(g, from+1, target())}}
	case n < 9:
		x := operand{variable: g.variable(t), t: t}
		cond := ssa.Cond(g.IntN(int(ssa.NumConds)))
		return exit{op: ssa.Branch, cond: cond, x: x, y: g.operand(t), targets: []int{target(), pick(g, from+1, target())}}
	}
	e := exit{op: ssa.Switch, x: operand{variable: g.variable(ssa.I32), t: ssa.I32}}
	for range 2 + g.IntN(7) {
		e.targets = append(e.targets, target())
	}
	return e
}
