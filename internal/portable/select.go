package portable

import (
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

const (
	minRegs, maxRegs = 4, 32
	// maxDirect is how many values of a list are operands of its instruction. The rest are extras,
	// which pass through slots of their own.
	maxDirect = minRegs
)

// form says what an instruction does with the SSA instruction that it stands for.
type form uint8

const (
	whole     form = iota
	getParam       // defines a parameter that has no register
	getResult      // defines an extra result of a call
	putExtra       // passes an extra value of a list
)

type record struct {
	form  form
	value ssa.Value
	index int32    // among the parameters or the extras
	site  ssa.Site // where it can stop
}

// generator implements backend.Generator.
type generator struct {
	machine.Func
	emitter
	registers regalloc.Machine
	records   []record        // by the Ref of any instruction
	vregs     []regalloc.VReg // by value, plus one
}

func newGenerator(regs int) (backend.Generator, error) {
	if regs == 0 {
		regs = maxRegs
	}
	if regs < minRegs || regs > maxRegs {
		return nil, fmt.Errorf("the portable target takes %d to %d registers, not %d", minRegs, maxRegs, regs)
	}
	// Every value is of the first class, and a call keeps them all. An operand in a spill slot is free.
	all := regalloc.RegSet(1)<<regs - 1
	return &generator{registers: regalloc.Machine{
		Allocatable: regalloc.RegSets{all, all}, Clobbers: []regalloc.RegSets{{}}, MaxRotation: [...]uint8{2, 2},
		Costs:   regalloc.Costs{Move: 1, Rotate: 3, Load: 1, Store: 1, Jump: 1},
		RegName: func(r regalloc.Reg) string { return fmt.Sprint("r", r.Index()) },
	}}, nil
}

func (g *generator) Registers() *regalloc.Machine { return &g.registers }

func (g *generator) ValueOf(v regalloc.VReg) ssa.Value { return g.Values[v] }

// Interprets implements backend.Interpreter.
func (*generator) Interprets() {}

func (g *generator) InstrName(i regalloc.InstrID) string {
	r := g.records[g.Instrs[i].Ref]
	switch {
	case g.Instrs[i].Kind == machine.Params || r.form == getParam:
		return "params"
	case r.form != whole:
		return "extra"
	}
	return g.SSA.Instrs[r.value].Op.String()
}

func (g *generator) Select(f *ssa.Func) *regalloc.Func {
	g.Reset(f)
	g.records, g.vregs = g.records[:0], scratch.Zeroed(g.vregs, len(f.Instrs))
	out := &g.Out
	for b := range ssa.BlockID(len(f.Blocks)) {
		first, params := int32(len(out.Instrs)), int32(len(out.Lists))
		if b == 0 {
			g.selectParams()
		} else {
			g.list(f.Params(b))
		}
		out.Blocks[b].Params = regalloc.Span{Start: params, End: int32(len(out.Lists))}
		g.selectBody(f.Body(b))
		out.Blocks[b].Instrs = regalloc.Span{Start: first, End: int32(len(out.Instrs))}
	}
	for e := range f.Edges {
		out.Edges[e].FirstArg = int32(len(out.Lists))
		g.list(f.EdgeArgs(&f.Edges[e]))
	}
	return out
}

func (g *generator) list(values []ssa.Value) {
	for _, v := range values {
		g.Out.Lists = append(g.Out.Lists, g.vreg(v))
	}
}

func (g *generator) vreg(v ssa.Value) regalloc.VReg {
	if g.vregs[v] == 0 {
		var info regalloc.VRegInfo
		if g.IsConst(v) {
			info.Origin = regalloc.Immediate
		}
		g.Out.VRegs, g.Values = append(g.Out.VRegs, info), append(g.Values, v)
		g.vregs[v] = regalloc.VReg(len(g.Values))
	}
	return g.vregs[v] - 1
}

// selectParams takes the first parameters where the caller has put them, in the frame's first slots.
func (g *generator) selectParams() {
	params := g.SSA.Params(0)
	direct := min(len(params), g.registers.Allocatable[0].Len())
	g.begin(machine.Params, record{site: ssa.NoSite})
	for i, p := range params[:direct] {
		g.operand(p, regalloc.Def, regalloc.Fixed, uint8(i))
	}
	for i, p := range params[direct:] {
		g.begin(machine.Own, record{getParam, p, int32(direct + i), ssa.NoSite})
		g.define(p)
	}
}

func (g *generator) selectBody(body []ssa.Value) {
	checkedAt := ssa.NoSite
	for i, v := range body {
		in, kind, site := &g.SSA.Instrs[v], machine.Own, checkedAt
		switch checkedAt = ssa.NoSite; {
		case in.Op == ssa.Result:
			continue
		case in.Op == ssa.CheckBounds && g.isCheckOf(in, &g.SSA.Instrs[body[i+1]]):
			checkedAt = in.Site()
			continue
		case in.Op == ssa.Branch:
			kind = machine.Branch
		case in.Op == ssa.Jump:
			kind = machine.Jump
		case in.Op.HasSite():
			site = in.Site()
		}
		var direct []ssa.Value
		if in.HasList() {
			direct = g.putExtras(g.SSA.CallArgs(in))
		}
		g.begin(kind, record{value: v, site: site})
		g.use(in.Operands())
		g.use(direct)
		if in.Type != ssa.Void {
			g.define(v)
			g.Out.Instrs[len(g.Out.Instrs)-1].IsCopy = isCopy(in.Op) && !g.IsConst(in.Args[0])
		} else if in.Op == ssa.Call || in.Op == ssa.CallIndirect {
			g.getResults(body[i+1:])
		}
	}
}

func isCopy(op ssa.Op) bool { return op == ssa.ExtendU || op == ssa.Bitcast }

// isCheckOf reports whether a check covers just what the next instruction accesses. The interpreter
// checks every access anyway.
func (g *generator) isCheckOf(check, next *ssa.Instr) bool {
	t := next.Type
	if next.Op == ssa.Store {
		t = g.SSA.Instrs[next.Args[1]].Type
	}
	return (next.Op == ssa.Load || next.Op == ssa.Store) && next.Access.Space() == ssa.Guest && next.Args[0] == check.Args[0] &&
		uint64(next.Offset())+uint64(next.Access.Size(t)) == uint64(check.Offset())
}

func (g *generator) putExtras(values []ssa.Value) (direct []ssa.Value) {
	direct = values[:min(len(values), maxDirect)]
	for i, v := range values[len(direct):] {
		if !g.IsConst(v) {
			g.begin(machine.Own, record{putExtra, v, int32(i), ssa.NoSite})
			g.operand(v, regalloc.Use, regalloc.Anywhere, 0)
		}
	}
	return direct
}

func (g *generator) getResults(after []ssa.Value) {
	for i := 0; g.SSA.Instrs[after[i]].Op == ssa.Result; i++ {
		if i >= maxDirect {
			g.begin(machine.Own, record{getResult, after[i], int32(i - maxDirect), ssa.NoSite})
		}
		g.define(after[i])
	}
}

func (g *generator) begin(kind machine.Kind, r record) {
	g.Instrs, g.records = append(g.Instrs, machine.Instr{Kind: kind, Ref: int32(len(g.records))}), append(g.records, r)
	g.Out.Instrs = append(g.Out.Instrs, regalloc.Instr{FirstOperand: int32(len(g.Out.Operands))})
}

// use leaves out constants, which bytecode takes as they are.
func (g *generator) use(values []ssa.Value) {
	for _, v := range values {
		if !g.IsConst(v) {
			g.operand(v, regalloc.Use, regalloc.Anywhere, 0)
		}
	}
}

func (g *generator) define(v ssa.Value) { g.operand(v, regalloc.Def, regalloc.InRegister, 0) }

func (g *generator) operand(v ssa.Value, role regalloc.Role, constraint regalloc.Constraint, arg uint8) {
	g.Out.Operands = append(g.Out.Operands, regalloc.Operand{VReg: g.vreg(v), Role: role, Constraint: constraint, Arg: arg})
	g.Out.Instrs[len(g.Out.Instrs)-1].NumOperands++
}
