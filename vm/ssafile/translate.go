package ssafile

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// translator gives each value a register. A block parameter gets a second one, which the edges write
// and the block copies from, so that their copies need no ordering.
type translator struct {
	*program
	*bytecode.Body
	f              *ssa.Func
	regs, incoming []bytecode.Operand // by value
	jumps          []jump
}

type jump struct {
	at bytecode.PC
	to ssa.BlockID
}

// signatureOf is the hidden function that returns the SigID of a function id, or -1.
func (p *program) signatureOf() ssa.FuncID { return ssa.FuncID(len(p.module.Funcs)) }

func (p *program) translateSignatureOf(body *bytecode.Body) {
	table := body.Switch(body.NewReg(ssa.I32), len(p.module.Funcs)+1)
	for fn := range p.module.Funcs {
		body.Targets[table+fn] = body.NextPC()
		body.Return(body.Const(ssa.I32, uint64(p.code.Funcs[fn].Sig)))
	}
	body.Targets[table+len(p.module.Funcs)] = body.NextPC()
	body.Return(body.Const(ssa.I32, 1<<32-1))
}

func (p *program) translate(fn ssa.FuncID, body *bytecode.Body) (*bytecode.Body, error) {
	if fn == p.signatureOf() {
		p.translateSignatureOf(body)
		return body, nil
	}
	source := &p.module.Funcs[fn]
	t := translator{program: p, Body: body, f: source.Body}
	t.assignRegisters()
	body.FrameBytes = t.f.FrameBytes
	starts := make([]bytecode.PC, len(t.f.Blocks))
	for b := range ssa.BlockID(len(t.f.Blocks)) {
		starts[b] = t.NextPC()
		for _, param := range t.f.Params(b) {
			if b > 0 {
				t.Move(t.regs[param], t.incoming[param])
			}
		}
		for _, v := range t.f.Body(b) {
			if t.f.Instrs[v].Op != ssa.Result {
				t.SetLine(int(source.Lines[v]))
				t.instr(b, v)
			}
		}
	}
	for _, j := range t.jumps {
		t.SetTarget(j.at, starts[j.to])
	}
	return body, nil
}

func (t *translator) assignRegisters() {
	t.regs, t.incoming = make([]bytecode.Operand, len(t.f.Instrs)), make([]bytecode.Operand, len(t.f.Instrs))
	for b := range ssa.BlockID(len(t.f.Blocks)) {
		for _, param := range t.f.Params(b) {
			t.regs[param] = t.NewReg(t.f.Instrs[param].Type)
			if b > 0 {
				t.incoming[param] = t.NewReg(t.f.Instrs[param].Type)
			}
		}
	}
	for _, v := range t.f.Code {
		if in := &t.f.Instrs[v]; in.Type != ssa.Void {
			t.regs[v] = t.NewReg(in.Type)
		}
	}
	for v, in := range t.f.Instrs {
		if in.Op == ssa.Const && in.Type == ssa.V128 {
			t.regs[v] = t.NewReg(in.Type) // which stays zero
		} else if in.Op == ssa.Const {
			t.regs[v] = t.Const(in.Type, in.Imm)
		}
	}
}

func (t *translator) operands(values []ssa.Value) []bytecode.Operand {
	operands := make([]bytecode.Operand, len(values))
	for i, v := range values {
		operands[i] = t.regs[v]
	}
	return operands
}

func (t *translator) instr(b ssa.BlockID, v ssa.Value) {
	in, dst := &t.f.Instrs[v], t.regs[v]
	args := t.operands(in.Operands())
	switch op := in.Op; {
	case op.IsUnary():
		t.Unary(op, dst, args[0])
	case op.IsBinary():
		t.Binary(op, dst, args[0], args[1])
	case op == ssa.Compare:
		t.Compare(in.Cond, dst, args[0], args[1])
	case op == ssa.Select:
		t.Select(dst, args[0], args[1], args[2])
	case op == ssa.Shuffle:
		t.Shuffle(dst, args[0], args[1], in.Picks())
	case op.IsVector():
		t.Vector(in.Vec(), dst, args[0], args[len(args)-1])
	case op == ssa.Load:
		t.guard(in, in.Type)
		t.Load(in.Access, ssa.AnyAlias, dst, args[0], in.Offset())
	case op == ssa.Store:
		t.guard(in, t.TypeOf(args[1]))
		t.Store(in.Access, ssa.AnyAlias, args[0], in.Offset(), args[1])
	case op == ssa.MemorySize:
		t.Emit(bytecode.Instr{Op: bytecode.MemorySize, Dst: dst})
	case op == ssa.CheckBounds:
		t.Load(ssa.U8, ssa.AnyAlias, t.NewReg(ssa.I32), args[0], in.Offset()-1)
	case op == ssa.Check:
		t.Check(in.Cond, args[0], args[1], faultCheck)
	case op.IsCall():
		t.call(v)
	default:
		t.terminator(in, args, t.f.Succs(b))
	}
}

func (t *translator) guard(in *ssa.Instr, accessed ssa.Type) {
	limit, fault := t.module.State, faultState
	switch in.Access.Space() {
	case ssa.Guest:
		return
	case ssa.Frame:
		limit, fault = t.f.FrameBytes, faultFrame
	}
	address, size := t.regs[in.Args[0]], uint64(in.Access.Size(accessed))
	room := max(int64(limit)-int64(in.Offset())-int64(size)+1, 0)
	t.Check(ssa.GeU, address, t.Const(ssa.I32, uint64(room)), fault)
	remainder := t.NewReg(ssa.I32)
	t.Binary(ssa.And, remainder, address, t.Const(ssa.I32, size-1))
	t.Check(ssa.Ne, remainder, t.Const(ssa.I32, uint64(-in.Offset())&(size-1)), fault)
}

func (t *translator) call(v ssa.Value) {
	in := &t.f.Instrs[v]
	args := t.operands(t.f.CallArgs(in))
	var sig ssa.Signature
	for _, arg := range args {
		sig.Params = append(sig.Params, t.TypeOf(arg))
	}
	var results []bytecode.Operand
	for r := int(v) + 1; r < len(t.f.Instrs) && t.f.Instrs[r].Op == ssa.Result; r++ {
		results, sig.Results = append(results, t.regs[r]), append(sig.Results, t.f.Instrs[r].Type)
	}
	switch in.Op {
	case ssa.Call:
		t.Call(in.Callee(), args, results)
		return
	case ssa.TailCall:
		t.TailCall(in.Callee(), args)
		return
	case ssa.TailCallIndirect:
		sig.Results = t.f.Results
	}
	want, exists := t.sigIDs[sig.String()]
	if !exists {
		t.Raise(faultCallee)
		return
	}
	callee, got := t.regs[in.Args[0]], t.NewReg(ssa.I32)
	t.Call(t.signatureOf(), []bytecode.Operand{callee}, []bytecode.Operand{got})
	t.Check(ssa.Ne, got, t.Const(ssa.I32, uint64(want)), faultCallee)
	if in.Op == ssa.TailCallIndirect {
		t.TailCallIndirect(want, callee, args)
	} else {
		t.CallIndirect(want, callee, args, results)
	}
}

func (t *translator) terminator(in *ssa.Instr, args []bytecode.Operand, succs []ssa.Edge) {
	switch in.Op {
	case ssa.Jump:
		t.edge(&succs[0])
	case ssa.Branch:
		branch := t.Branch(in.Cond, args[0], args[1], 0, in.Odds())
		t.edge(&succs[1])
		t.SetTarget(branch, t.edge(&succs[0]))
	case ssa.Switch:
		table := t.Switch(args[0], len(t.f.Table(in)))
		starts := make([]bytecode.PC, len(succs))
		for i := range succs {
			starts[i] = t.edge(&succs[i])
		}
		for i, succ := range t.f.Table(in) {
			t.Targets[table+i] = starts[succ]
		}
	case ssa.Return:
		t.Return(t.operands(t.f.CallArgs(in))...)
	default:
		t.Raise(faultTrap)
	}
}

// edge emits the copies and the jump of an edge, and returns where they start.
func (t *translator) edge(e *ssa.Edge) bytecode.PC {
	start := t.NextPC()
	for i, arg := range t.f.EdgeArgs(e) {
		t.Move(t.incoming[t.f.Params(e.To)[i]], t.regs[arg])
	}
	t.jumps = append(t.jumps, jump{t.Jump(0), e.To})
	return start
}
