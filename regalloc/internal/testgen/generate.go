package testgen

import (
	"math/rand/v2"
	"slices"

	"github.com/arborjit/arbor/regalloc"
)

// Style is the kind of constraints that instructions carry.
type Style uint8

// The styles.
const (
	Unconstrained Style = iota // only InRegister, Use and Def; no clobbers, no constants
	X86                        // two-address forms, memory operands, division, shifts, calls
	ST200                      // pairs, temporaries, subsets, branch registers, calls
)

// Config shapes a random function. A style with constraints needs at least MinRegs registers.
type Config struct {
	Style       Style
	Regs        int // in each class
	Blocks      int
	Instrs      int // the most in a block
	Pressure    int // how many values of a class are offered to later instructions
	Irreducible bool
}

// MinRegs is the most registers that one generated instruction needs.
const MinRegs = 5

// Random returns a small function of any shape and style, and its machine.
func Random(seed uint64) (*regalloc.Func, *regalloc.Machine) {
	return Generate(seed, RandomConfig(seed))
}

// RandomConfig returns the configuration that Random uses.
func RandomConfig(seed uint64) Config {
	r := rand.New(rand.NewPCG(seed, 1))
	return Config{
		Style:       []Style{Unconstrained, X86, X86, ST200, ST200}[r.IntN(5)],
		Regs:        []int{MinRegs, 6, 6, 8, 14, 18, 64}[r.IntN(7)],
		Blocks:      1 + r.IntN(1+r.IntN(24)),
		Instrs:      1 + r.IntN(10),
		Pressure:    2 + r.IntN(20),
		Irreducible: r.IntN(3) == 0,
	}
}

// Generate returns a valid function and its machine. Equal arguments give equal results.
// With an odd seed, some values are Wide.
func Generate(seed uint64, config Config) (*regalloc.Func, *regalloc.Machine) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), Config: config}
	g.machine = [...]func(int) *regalloc.Machine{Plain, X86Like, ST200Like}[config.Style](config.Regs)
	g.blocks = make([]draftBlock, config.Blocks)
	g.drawEdges()
	idom := g.dominators()
	pools := make([]pool, config.Blocks)
	for b := range g.blocks {
		for class := range g.pool {
			g.pool[class] = slices.Clone(pools[idom[b]][class])
		}
		g.fill(b)
		pools[b] = g.pool
	}
	for b := range g.blocks {
		g.pool = pools[b]
		for e := range g.blocks[b].edges {
			g.passArgs(b, &g.blocks[b].edges[e], idom)
		}
	}
	f := g.finish()
	if seed%2 == 1 {
		widen(f, g.Rand)
	}
	return f, g.machine
}

// pool holds, for each class, the values that may be used here.
type pool [regalloc.NumClasses][]regalloc.VReg

type generator struct {
	*rand.Rand
	Config
	draft
	machine *regalloc.Machine
	pool    pool
	block   *draftBlock
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) anyClass() regalloc.Class { return regalloc.Class(g.IntN(5) / 4) }

func (g *generator) pick(class regalloc.Class) regalloc.VReg {
	return g.pool[class][g.IntN(len(g.pool[class]))]
}

func (g *generator) offer(v regalloc.VReg) {
	values := &g.pool[g.vregs[v].Class]
	if len(*values) < g.Pressure {
		*values = append(*values, v)
	} else {
		(*values)[g.IntN(len(*values))] = v
	}
}

func (g *generator) use(class regalloc.Class) regalloc.Operand {
	return regalloc.Operand{VReg: g.pick(class), Class: class}
}

func (g *generator) def(class regalloc.Class) regalloc.Operand {
	return regalloc.Operand{VReg: g.newVReg(class, regalloc.Computed), Class: class, Role: regalloc.Def}
}

func with(op regalloc.Operand, constraint regalloc.Constraint, arg uint8) regalloc.Operand {
	op.Constraint, op.Arg = constraint, arg
	return op
}

func as(op regalloc.Operand, role regalloc.Role) regalloc.Operand {
	op.Role = role
	return op
}

func (g *generator) fixed(op regalloc.Operand, index int) regalloc.Operand {
	if g.Style == Unconstrained {
		return op
	}
	return with(op, regalloc.Fixed, uint8(regalloc.MakeReg(op.Class, uint8(index))))
}

func (g *generator) emit(clobbers regalloc.ClobberID, operands ...regalloc.Operand) {
	g.block.instrs = append(g.block.instrs, draftInstr{operands: operands, clobbers: clobbers})
	for _, op := range operands {
		if op.Role.IsDef() {
			g.offer(op.VReg)
		}
	}
}

func (g *generator) fill(b int) {
	g.block = &g.blocks[b]
	count := g.IntN(g.Instrs + 1)
	if b == 0 {
		g.emit(0, g.fixed(g.def(0), 0), g.fixed(g.def(0), 1), g.fixed(g.def(1), 0))
		count += g.Pressure
	} else if g.oneIn(2) {
		for range 1 + g.IntN(1+g.IntN(g.Pressure)) {
			param := g.newVReg(g.anyClass(), regalloc.Computed)
			g.block.params = append(g.block.params, param)
			g.offer(param)
		}
	}
	for range count {
		g.instr()
	}
	switch succs := len(g.block.edges); {
	case succs == 0:
		for range g.IntN(g.Pressure) {
			g.emit(0, g.use(g.anyClass()))
		}
		g.emit(0, g.fixed(g.use(0), 0), g.fixed(g.use(g.anyClass()), 1))
	case succs == 1:
		g.emit(0)
	case g.Style == X86 && succs == 2:
		g.emit(0, g.use(0), with(g.use(0), regalloc.Anywhere, 0))
	case g.Style == ST200 && succs == 2:
		g.emit(0, g.use(1))
	default:
		g.emit(0, g.use(0))
	}
}

func (g *generator) instr() {
	class := g.anyClass()
	switch choice := g.IntN(16); {
	case choice == 0:
		g.emit(0, g.use(class), g.def(class))
		g.block.instrs[len(g.block.instrs)-1].isCopy = true
	case choice == 1:
		g.emit(0, g.use(0), g.use(class))
	case choice < 6 || g.Style == Unconstrained:
		g.emit(0, g.use(class), g.use(g.anyClass()), g.def(class))
	case choice == 6:
		constant := g.def(class)
		g.vregs[constant.VReg].Origin = regalloc.Rematerializable
		g.emit(0, constant)
	case choice == 7:
		g.call()
	case g.Style == X86:
		g.x86Instr(class)
	default:
		g.st200Instr()
	}
}

func (g *generator) call() {
	var operands []regalloc.Operand
	for index := range g.IntN(4) {
		operands = append(operands, g.fixed(g.use(g.anyClass()), index))
	}
	if g.oneIn(4) {
		operands = append(operands, g.use(0)) // the target of an indirect call
	}
	for g.oneIn(4) {
		operands = append(operands, with(g.use(g.anyClass()), regalloc.Anywhere, 0))
	}
	for index := range g.IntN(3) {
		operands = append(operands, g.fixed(g.def(g.anyClass()), index))
	}
	g.emit(CallClobbers, operands...)
}

func (g *generator) x86Instr(class regalloc.Class) {
	switch g.IntN(8) {
	case 0:
		g.emit(DivideClobbers, g.fixed(g.use(0), 0), as(with(g.use(0), regalloc.Constraint(g.IntN(2)), 0), regalloc.LateUse), g.fixed(g.def(0), 2*g.IntN(2)))
	case 1:
		g.emit(0, g.use(0), g.fixed(g.use(0), 1), with(g.def(0), regalloc.Reuse, 0))
	case 2, 3:
		g.emit(0, g.use(class), with(g.use(class), regalloc.Anywhere, 0), with(g.def(class), regalloc.Prefer, 0))
	case 4:
		g.emit(0, g.use(0), as(g.use(0), regalloc.LateUse), g.use(0), with(g.def(0), regalloc.Reuse, 2), as(g.def(0), regalloc.EarlyDef))
	default:
		g.emit(0, g.use(class), with(g.use(class), regalloc.Anywhere, 0), with(g.def(class), regalloc.Reuse, 0))
	}
}

func (g *generator) st200Instr() {
	switch g.IntN(6) {
	case 0:
		g.emit(0, g.use(0), g.use(0), g.def(1))
	case 1:
		g.emit(0, g.use(0), g.use(0), g.use(1), g.def(0), g.def(1))
	case 2:
		g.emit(0, g.use(0), g.use(0), g.use(0), as(g.def(0), regalloc.EarlyDef), g.def(0), as(g.def(1), regalloc.EarlyDef))
	case 3:
		g.emit(0, with(g.use(0), regalloc.InSubset, 0), g.use(0), with(g.def(0), regalloc.InSubset, uint8(g.IntN(2))))
	default:
		g.emit(0, g.use(0), with(g.def(0), regalloc.InSubset, 1))
	}
}

// passArgs picks an edge's arguments. A back edge often passes the parameters themselves, swapped.
func (g *generator) passArgs(from int, edge *draftEdge, idom []int) {
	for from > edge.to {
		from = idom[from]
	}
	params := g.blocks[edge.to].params
	for _, param := range params {
		class := g.vregs[param].Class
		arg := g.pick(class)
		if other := params[g.IntN(len(params))]; from == edge.to && g.vregs[other].Class == class && g.oneIn(2) {
			arg = other
		} else if g.Style != Unconstrained && g.oneIn(8) {
			arg = g.newVReg(class, regalloc.Immediate)
		}
		edge.args = append(edge.args, arg)
	}
}
