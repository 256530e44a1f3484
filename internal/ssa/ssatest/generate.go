package ssatest

import (
	"math/rand/v2"

	"github.com/arborjit/arbor/internal/ssa"
)

// Sig is the signature of every generated function.
var Sig = ssa.Signature{Params: []ssa.Type{ssa.I32, ssa.I64, ssa.I32, ssa.I64}, Results: []ssa.Type{ssa.I32, ssa.I64}}

// VariableArea is where in the state the variables are, if they are kept there.
const VariableArea = 128

// numVars counts the variables. The even ones are I32, and the odd ones I64.
const numVars = 6

type generator struct {
	*ssa.Builder
	rand    *rand.Rand
	inState bool
	fenced  bool          // accesses may rely on guard pages
	labels  []ssa.BlockID // any block may jump to these, which makes loops with several entries
	budget  int
	site    ssa.Site
}

// Generate builds a function from a seed. It makes no wild access, but may loop for ever. With
// inState it builds the same program with loads and stores in place of the builder's variables.
func Generate(b *ssa.Builder, seed uint64, inState bool) *ssa.Func {
	g := generator{Builder: b, rand: rand.New(rand.NewPCG(seed, 0)), inState: inState, fenced: seed%3 == 2}
	g.Reset(0, "random", Sig)
	g.AssumeSizes(uint32(g.rand.IntN(2))*MemoryBytes, StateBytes)
	for i := range ssa.Var(numVars) {
		if g.NewVar(typeOfVar(i)); int(i) < len(Sig.Params) {
			g.set(i, g.Param(int(i)))
		}
	}
	g.NewSlot(FrameBytes)
	for range g.rand.IntN(3) * g.rand.IntN(4) {
		g.labels = append(g.labels, g.NewBlock())
	}
	size := 2 + g.rand.IntN(24)
	for _, label := range g.labels {
		g.budget = size / len(g.labels)
		g.statements(3)
		g.Jump(label)
		g.StartBlock(label)
	}
	g.budget = size
	for g.budget > 0 {
		g.statements(3)
	}
	g.finishRun()
	return g.Finish()
}

// Arguments returns arguments for a generated function.
func Arguments(r *rand.Rand) []uint64 {
	return []uint64{Integer(r), Integer(r), r.Uint64N(12), r.Uint64N(12)}
}

// Integer returns a number that is often small or next to a power of two.
func Integer(r *rand.Rand) uint64 {
	switch r.IntN(8) {
	case 0:
		return r.Uint64() >> r.IntN(64)
	case 1:
		return 1<<r.IntN(64) - r.Uint64N(2)
	case 2:
		return 1<<pick(r, 7, 8, 15, 16, 31, 32, 63) + r.Uint64N(5) - 2
	case 3:
		return -r.Uint64N(9)
	case 4:
		return pick[uint64](r, 8, 16, 24, 31, 32, 48, 56, 63, 64)
	}
	return r.Uint64N(1 + r.Uint64N(10))
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func typeOfVar(v ssa.Var) ssa.Type { return ssa.I32 + ssa.Type(v%2) }

func (g *generator) oneIn(n int) bool { return g.rand.IntN(n) == 0 }

func (g *generator) intType() ssa.Type { return pick(g.rand, ssa.I32, ssa.I64) }

func (g *generator) variable(t ssa.Type) ssa.Var {
	return ssa.Var(2*g.rand.IntN(numVars/2)) + ssa.Var(t-ssa.I32)
}

func (g *generator) nextSite() ssa.Site {
	g.site++
	return g.site
}

func (g *generator) get(v ssa.Var) ssa.Value {
	if g.inState {
		return g.Load(typeOfVar(v), ssa.State, ssa.AnyAlias, g.Const(ssa.I32, VariableArea), 8*uint32(v))
	}
	return g.Get(v)
}

func (g *generator) set(v ssa.Var, value ssa.Value) {
	if g.inState {
		g.Store(ssa.State, ssa.AnyAlias, g.Const(ssa.I32, VariableArea), 8*uint32(v), value)
	} else {
		g.Set(v, value)
	}
}

func (g *generator) finishRun() {
	if g.oneIn(8) {
		g.TailCallIndirect(g.get(0), []ssa.Value{g.get(1), g.get(g.variable(ssa.I32))})
		return
	}
	g.Return([]ssa.Value{g.Binary(ssa.Xor, g.get(0), g.get(g.variable(ssa.I32))), g.Binary(ssa.Add, g.get(1), g.get(5))})
}

func (g *generator) start(b ssa.BlockID) {
	if !g.oneIn(4) {
		g.Seal(b)
	}
	g.StartBlock(b)
}

func (g *generator) statements(depth int) {
	for n := g.rand.IntN(4); n > 0 && g.budget > 0; n-- {
		g.budget--
		t := g.intType()
		switch kind := g.rand.IntN(10 + 2*min(depth, 1)*4); kind {
		case 0, 1, 2:
			g.set(g.variable(t), g.expression(t, g.rand.IntN(4)))
		case 3:
			g.set(g.variable(t), g.Const(t, g.rand.Uint64N(3)))
		case 4, 5:
			g.access(t, g.expression(t, 1))
		case 6, 7:
			g.set(g.variable(t), g.access(t, ssa.NoValue))
		case 8:
			c, x, y := g.condition(1)
			if g.TypeOf(x).IsFloat() || g.oneIn(2) {
				c, x, y = ssa.GeU, g.expression(t, 1), g.expression(t, 1)
			}
			if g.oneIn(4) {
				g.floatChecks()
			} else {
				g.Check(c, x, y, g.nextSite())
			}
		case 9:
			g.set(g.variable(t), g.Call(0, []ssa.Value{g.expression(t, 1)}, []ssa.Type{ssa.I32, t}, g.nextSite())+1)
		case 10:
			g.cases(depth - 1)
		case 11, 12, 13:
			g.countedLoop(t, depth-1)
		default:
			g.conditional(depth - 1)
		}
	}
}

// arm fills a block that mostly goes on to join.
func (g *generator) arm(b, join ssa.BlockID, depth int) {
	g.start(b)
	g.statements(depth)
	switch n := g.rand.IntN(24); {
	case n == 0:
		g.Trap(g.nextSite())
	case n == 1:
		g.finishRun()
	case n < 8 && len(g.labels) > 0:
		g.set(4, g.Binary(ssa.Add, g.get(4), g.Const(ssa.I32, 1)))
		g.Branch(ssa.LtU, g.get(4), g.Const(ssa.I32, 6), pick(g.rand, g.labels...), join, ssa.UnknownOdds)
	case n < 10 && len(g.labels) > 0:
		g.Jump(pick(g.rand, g.labels...))
	default:
		g.Jump(join)
	}
}

func (g *generator) conditional(depth int) {
	then, otherwise, join := g.NewBlock(), g.NewBlock(), g.NewBlock()
	c, x, y := g.condition(g.rand.IntN(3))
	if t := g.TypeOf(x); g.oneIn(4) && !t.IsFloat() {
		second, first := g.NewBlock(), ssa.Cond(g.rand.IntN(int(ssa.NumConds)))
		if y = g.constant(t); g.oneIn(2) {
			g.Branch(first, x, g.constant(t), second, otherwise, ssa.UnknownOdds)
		} else {
			g.Branch(first, x, g.constant(t), then, second, 100)
		}
		g.start(second)
	}
	g.Branch(c, x, y, then, otherwise, pick(g.rand, 0, 0, 0, 100, ssa.Unlikely, ssa.Likely))
	g.arm(then, join, depth)
	g.arm(otherwise, join, depth)
	g.start(join)
}

func (g *generator) cases(depth int) {
	arms, join := []ssa.BlockID{g.NewBlock(), g.NewBlock(), g.NewBlock()}, g.NewBlock()
	choices := append(append([]ssa.BlockID{join}, arms...), g.labels...)
	targets := make([]ssa.BlockID, 1+g.rand.IntN(6))
	for i := range targets {
		targets[i] = pick(g.rand, choices...)
	}
	g.Switch(g.expression(ssa.I32, g.rand.IntN(2)), targets)
	for _, arm := range arms {
		g.arm(arm, join, depth)
	}
	g.start(join)
}

// countedLoop tests at the top or at the bottom, and checks its counter as array code would.
func (g *generator) countedLoop(t ssa.Type, depth int) {
	head, body, exit := g.NewBlock(), g.NewBlock(), g.NewBlock()
	i, limit, first := g.variable(t), g.expression(t, g.rand.IntN(2)), g.expression(t, 0)
	bound, step, c := limit, pick[uint64](g.rand, 1, 1, 1, 2, 3), pick(g.rand, ssa.Lt, ssa.Lt, ssa.Le, ssa.LtU, ssa.LeU, ssa.Ne)
	if g.oneIn(3) {
		first, bound, step, c = g.Binary(ssa.Sub, limit, g.Const(t, g.rand.Uint64N(2))), first, -step, c.Mirror()
	}
	indexes := make([][2]ssa.Value, g.rand.IntN(5)/2) // each an offset and a length
	for k := range indexes {
		indexes[k] = [2]ssa.Value{g.expression(t, 0), g.Binary(ssa.Add, g.expression(t, 0), g.Const(t, 8))}
	}
	g.set(i, first)
	testAtTop := g.oneIn(2)
	switch {
	case testAtTop:
		g.Jump(head)
		g.StartBlock(head)
		fallthrough
	case !g.oneIn(4):
		g.Branch(c, g.get(i), bound, body, exit, ssa.UnknownOdds)
	default:
		g.Jump(body)
	}
	g.StartBlock(body)
	for _, pair := range indexes {
		index := g.get(i)
		if g.oneIn(2) {
			index = g.Binary(ssa.Add, index, pair[0])
		}
		g.Check(ssa.GeU, index, pair[1], g.nextSite())
	}
	if !g.oneIn(3) {
		g.Check(pick(g.rand, ssa.GeU, ssa.GeU, ssa.GtU, ssa.Ge, ssa.Lt), g.get(i), pick(g.rand, limit, limit, first), g.nextSite())
	}
	g.statements(depth)
	if v := g.variable(t); g.oneIn(3) {
		g.set(v, g.cutDown(t, g.get(v)))
	}
	if g.set(i, g.Binary(ssa.Add, g.get(i), g.Const(t, step))); testAtTop {
		g.Jump(head)
	} else {
		g.Branch(c.Negate(t), g.get(i), bound, exit, body, ssa.UnknownOdds)
	}
	g.start(exit)
}
