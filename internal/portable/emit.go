package portable

import (
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// slot is a word of the frame. Each has a bytecode register of every type; see interp.Specialiser.Overlays.
type slot int32

// compiled is what backend.Code carries for this target. The calls in its code name callees by index.
type compiled struct {
	code      *interp.Code
	callees   []ssa.FuncID
	tailCalls []bytecode.PC
}

// Size implements backend.Interpreted.
func (c *compiled) Size() int { return c.code.Size() }

type emitter struct {
	layout      machine.Layout
	specialiser interp.Specialiser
	// program has the function being emitted, and then a function and a signature for each of its calls.
	program bytecode.Program
	body    bytecode.Body
	code    *backend.Code
	result  compiled

	slots  []slot // by regalloc.Loc, plus one
	extras []slot // the same, by index
	spare  slot   // the same, for a swap or a load whose value is not needed
	labels []bytecode.PC
	jumps  []bytecode.PC // whose targets are still labels, as are all of body.Targets

	locs       []regalloc.Loc // of the operands that the current instruction has yet to take
	args, defs []bytecode.Operand
	types      []ssa.Type
}

func (g *generator) Emit(allocation *regalloc.Result, code *backend.Code) error {
	f := &g.SSA
	*code = backend.Code{Func: f.ID, Stops: code.Stops[:0]}
	g.code, g.result = code, compiled{}
	g.body.Reset()
	g.body.FrameBytes = f.FrameBytes
	g.program.Funcs, g.program.Sigs, g.types = g.program.Funcs[:0], g.program.Sigs[:0], g.types[:0]
	g.declare(f.Params(0), f.Results)
	g.slots = scratch.Zeroed(g.slots, int(regalloc.SlotLoc(regalloc.Slot(allocation.Slots))))
	g.extras, g.spare, g.labels, g.jumps = g.extras[:0], 0, g.labels[:0], g.jumps[:0]
	for i := range f.Params(0) {
		if s := g.newSlot(); i < g.registers.Allocatable[0].Len() {
			g.slots[regalloc.RegLoc(regalloc.Reg(i))] = s + 1
		}
	}

	g.layout.Start(&g.Func, allocation)
	g.layout.WriteBlocks(g)
	g.layout.WriteSplitEdges()
	for _, at := range g.jumps {
		g.body.SetTarget(at, g.labels[g.body.Code[at].C])
	}
	for i, label := range g.body.Targets {
		g.body.Targets[i] = g.labels[label]
	}
	if slices.ContainsFunc(code.Stops, func(stop backend.Stop) bool { return stop.Site&backend.CatchingSite != 0 }) {
		return errors.New("the portable target has no calls that catch")
	}
	g.specialiser.Overlays = true
	result := g.result
	result.code, code.Interpreted = g.specialiser.Specialise(&g.program, 0, &g.body), &result
	return nil
}

// declare adds a function and its signature to the program, both under the number returned.
func (g *generator) declare(params []ssa.Value, results []ssa.Type) int32 {
	first, n := len(g.types), int32(len(g.program.Funcs))
	for _, v := range params {
		g.types = append(g.types, g.SSA.Instrs[v].Type)
	}
	g.program.Funcs = append(g.program.Funcs, bytecode.Func{Sig: bytecode.SigID(n)})
	g.program.Sigs = append(g.program.Sigs, ssa.Signature{Params: g.types[first:], Results: results})
	return n
}

func (g *generator) Disassemble(code *backend.Code, nameOf func(ssa.FuncID) string) []backend.AsmLine {
	program := g.program
	program.Funcs = slices.Clone(program.Funcs)
	for i, fn := range code.Interpreted.(*compiled).callees {
		program.Funcs[i+1].Name = nameOf(fn)
	}
	lines := make([]backend.AsmLine, len(g.body.Code))
	for pc := range lines {
		// Listings give offsets in hexadecimal, and bytecode names its targets in decimal.
		lines[pc] = backend.AsmLine{Offset: uint32(pc), Text: fmt.Sprintf("%-6s%s", fmt.Sprint("@", pc), program.Format(&g.body, bytecode.PC(pc)))}
	}
	return lines
}

func (g *generator) newSlot() slot {
	g.body.Regs = append(g.body.Regs, interp.Overlay[:]...)
	return slot(len(g.body.Regs)/len(interp.Overlay) - 1)
}

func register(s slot, t ssa.Type) bytecode.Operand {
	return bytecode.Operand(int(s)*len(interp.Overlay) + int(t-interp.Overlay[0]))
}

// lazily gives a slot to what has none yet, so that a frame has only those that are used.
func (g *generator) lazily(noted *slot, t ssa.Type) bytecode.Operand {
	if *noted == 0 {
		*noted = g.newSlot() + 1
	}
	return register(*noted-1, t)
}

func (g *generator) at(loc regalloc.Loc, t ssa.Type) bytecode.Operand {
	return g.lazily(&g.slots[loc], t)
}

func (g *generator) extra(index int, t ssa.Type) bytecode.Operand {
	for index >= len(g.extras) {
		g.extras = append(g.extras, 0)
	}
	return g.lazily(&g.extras[index], t)
}

// take returns where the next operand of the current instruction is, which holds v.
func (g *generator) take(v ssa.Value) bytecode.Operand {
	in := &g.SSA.Instrs[v]
	if in.Op == ssa.Const {
		return g.body.Const(in.Type, in.Imm)
	}
	loc := g.locs[0]
	g.locs = g.locs[1:]
	return g.at(loc, in.Type)
}

// takeList is take for the values of a call or a return, or for a call's results.
func (g *generator) takeList(list []bytecode.Operand, i int, v ssa.Value) []bytecode.Operand {
	if i < maxDirect || g.IsConst(v) {
		return append(list, g.take(v))
	}
	return append(list, g.extra(i-maxDirect, g.SSA.Instrs[v].Type))
}

func (g *generator) NewLabels(count int) machine.Label {
	g.labels = append(g.labels, make([]bytecode.PC, count)...)
	return machine.Label(len(g.labels) - count)
}

func (g *generator) Bind(l machine.Label) { g.labels[l] = g.body.NextPC() }

func (g *generator) StartBlock(_ ssa.BlockID, l machine.Label) { g.Bind(l) }

func (g *generator) Goto(l machine.Label) { g.jumps = append(g.jumps, g.body.Jump(bytecode.PC(l))) }

func (g *generator) Branch(i regalloc.InstrID, outcome bool, to machine.Label) {
	in := &g.SSA.Instrs[g.records[g.Instrs[i].Ref].value]
	cond := in.Cond
	if g.locs = g.layout.Locs(i); !outcome {
		cond = cond.Negate(g.SSA.Instrs[in.Args[0]].Type)
	}
	g.jumps = append(g.jumps, g.body.Branch(cond, g.take(in.Args[0]), g.take(in.Args[1]), bytecode.PC(to), ssa.UnknownOdds))
}

func (g *generator) Edits(edits []regalloc.Edit) {
	for i := 0; i < len(edits); i++ {
		switch edit := &edits[i]; {
		case edit.From == regalloc.ConstLoc:
			v := g.Values[edit.VReg]
			g.body.Move(g.at(edit.To, g.SSA.Instrs[v].Type), g.take(v))
		case edit.Joined:
			x, y, spare := g.at(edit.From, ssa.I64), g.at(edit.To, ssa.I64), g.lazily(&g.spare, ssa.I64)
			g.body.Move(spare, x)
			g.body.Move(x, y)
			g.body.Move(y, spare)
			i++
		default:
			g.body.Move(g.at(edit.To, ssa.I64), g.at(edit.From, ssa.I64))
		}
	}
}

func (g *generator) Instructions(first, end regalloc.InstrID) {
	for i := first; i < end; i++ {
		g.instruction(i)
	}
}

func (g *generator) instruction(i regalloc.InstrID) {
	r := g.records[g.Instrs[i].Ref]
	in := &g.SSA.Instrs[r.value]
	if g.locs = g.layout.Locs(i); r.site != ssa.NoSite {
		g.code.Stops = append(g.code.Stops, backend.Stop{Offset: uint32(g.body.NextPC()), Site: r.site})
	}
	switch {
	case g.Instrs[i].Kind == machine.Params:
	case r.form == getParam:
		g.body.Move(g.take(r.value), register(slot(r.index), in.Type))
	case r.form == getResult:
		g.body.Move(g.take(r.value), g.extra(int(r.index), in.Type))
	case r.form == putExtra:
		g.body.Move(g.extra(int(r.index), in.Type), g.take(r.value))
	case g.Out.Instrs[i].IsCopy && g.locs[0] == g.locs[1]:
	case in.HasList():
		g.transfer(r.value, in)
	default:
		g.compute(r.value, in)
	}
}

func (g *generator) compute(v ssa.Value, in *ssa.Instr) {
	var x [3]bytecode.Operand
	for i, operand := range in.Operands() {
		x[i] = g.take(operand)
	}
	switch body, op := &g.body, in.Op; {
	case op.IsUnary():
		body.Unary(op, g.take(v), x[0])
	case op.IsBinary():
		body.Binary(op, g.take(v), x[0], x[1])
	case op == ssa.Compare:
		body.Compare(in.Cond, g.take(v), x[0], x[1])
	case op == ssa.Select:
		body.Select(g.take(v), x[0], x[1], x[2])
	case op == ssa.Load:
		body.Load(in.Access, ssa.AnyAlias, g.take(v), x[0], in.Offset())
	case op == ssa.Store:
		body.Store(in.Access, ssa.AnyAlias, x[0], in.Offset(), x[1])
	case op == ssa.MemorySize:
		body.Emit(bytecode.Instr{Op: bytecode.MemorySize, Dst: g.take(v)})
	case op == ssa.CheckBounds:
		body.Load(ssa.U8, ssa.AnyAlias, g.lazily(&g.spare, ssa.I32), x[0], in.Offset()-1)
	case op == ssa.Check:
		body.Check(in.Cond, x[0], x[1], 0)
	case op == ssa.Switch:
		labels, table := g.layout.EdgeLabels(), g.SSA.Table(in)
		first := body.Switch(x[0], len(table))
		for i, edge := range table {
			body.Targets[first+i] = bytecode.PC(labels[edge])
		}
	default:
		body.Raise(0)
	}
}

// transfer emits a call or a return.
func (g *generator) transfer(v ssa.Value, in *ssa.Instr) {
	body, values := &g.body, g.SSA.CallArgs(in)
	var callee bytecode.Operand
	if in.Op.IsIndirect() {
		callee = g.lazily(&g.spare, ssa.I32)
		body.Binary(ssa.Mul, callee, g.take(in.Args[0]), body.Const(ssa.I32, uint64(ofFunction(1))))
		if stops := g.code.Stops; in.Op == ssa.CallIndirect && in.Site() != ssa.NoSite {
			stops[len(stops)-1].Offset++
		}
	}
	g.args, g.defs = g.args[:0], g.defs[:0]
	for i, value := range values {
		g.args = g.takeList(g.args, i, value)
	}
	if in.Op == ssa.Return {
		body.Return(g.args...)
		return
	}
	results := g.SSA.Results
	if in.Op.IsTailCall() {
		g.result.tailCalls = append(g.result.tailCalls, body.NextPC())
	} else {
		first := len(g.types)
		for r := v + 1; int(r) < len(g.SSA.Instrs) && g.SSA.Instrs[r].Op == ssa.Result; r++ {
			g.defs, g.types = g.takeList(g.defs, len(g.defs), r), append(g.types, g.SSA.Instrs[r].Type)
		}
		results = g.types[first:]
	}
	n := g.declare(values, results)
	switch g.result.callees = append(g.result.callees, in.Callee()); in.Op {
	case ssa.Call:
		body.Call(ssa.FuncID(n), g.args, g.defs)
	case ssa.CallIndirect:
		body.CallIndirect(bytecode.SigID(n), callee, g.args, g.defs)
	case ssa.TailCall:
		body.TailCall(ssa.FuncID(n), g.args)
	default:
		body.TailCallIndirect(bytecode.SigID(n), callee, g.args)
	}
}
