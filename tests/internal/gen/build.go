package gen

import (
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
)

// maxCalls bounds the calls of one run. They are counted in the first word of the state.
const maxCalls = 40

type builder struct {
	ssa.Builder
	program *Program
	f       *function
	fuel    ssa.Var
	blocks  []ssa.BlockID // one more than the function has: the last returns
}

// Module builds the program as SSA. Each instruction gets a line number of its own.
func (p *Program) Module() *text.Module {
	b := builder{program: p}
	funcs := make([]text.Func, len(p.funcs))
	for i := range funcs {
		name := fmt.Sprint("f", i)
		if i == 0 {
			name = "main"
		}
		b.f = &p.funcs[i]
		b.Reset(ssa.FuncID(i), name, b.f.sig)
		b.body()
		body := b.Finish().Clone()
		if p.tidy {
			removeUnused(body)
		}
		funcs[i] = text.Func{Name: name, Sig: b.f.sig, Body: body, Lines: make([]int32, len(body.Instrs))}
		for line, v := range body.Code {
			funcs[i].Lines[v] = int32(line + 1)
		}
	}
	return &text.Module{Memory: memoryBytes, State: stateBytes, Funcs: funcs}
}

func (b *builder) i32(n uint32) ssa.Value { return b.Const(ssa.I32, uint64(n)) }

func (b *builder) body() {
	f := b.f
	calls := b.Load(ssa.I32, ssa.State, ssa.AnyAlias, b.i32(0), 0)
	b.Store(ssa.State, ssa.AnyAlias, b.i32(0), 0, b.Binary(ssa.Add, calls, b.i32(1)))
	for v, t := range f.vars {
		b.Set(b.NewVar(t), b.initial(v, calls))
	}
	b.NewSlot(f.frameBytes)
	b.fuel = b.NewVar(ssa.I32)
	b.Set(b.fuel, b.i32(f.fuel))

	b.blocks = b.blocks[:0]
	for range len(f.blocks) + 1 {
		b.blocks = append(b.blocks, b.NewBlock())
	}
	end := b.blocks[len(f.blocks)]
	b.Branch(ssa.LtU, calls, b.i32(maxCalls), b.blocks[0], end, ssa.UnknownOdds)
	for i, blk := range f.blocks {
		b.StartBlock(b.blocks[i])
		if f.isJumpedBackTo(i) {
			rest := b.NewBlock()
			b.Set(b.fuel, b.Binary(ssa.Sub, b.Get(b.fuel), b.i32(1)))
			b.Branch(ssa.Eq, b.Get(b.fuel), b.i32(0), end, rest, ssa.UnknownOdds)
			b.StartBlock(rest)
		}
		for _, s := range blk.statements {
			b.statement(s)
		}
		b.exit(blk.exit)
	}
	b.StartBlock(end)
	b.results()
}

// initial mixes the count of calls into most variables, so that they are not folded away.
func (b *builder) initial(v int, calls ssa.Value) ssa.Value {
	if v < len(b.f.sig.Params) {
		return b.Param(v)
	}
	if b.f.vars[v] == ssa.V128 {
		return b.initialVector(b.f.seeds[v], calls)
	}
	t, seed := b.f.vars[v], b.Const(b.f.vars[v], b.f.seeds[v])
	if v%4 == 3 {
		return seed
	}
	return b.Binary(ssa.Add, b.convert(t, b.Binary(ssa.Xor, calls, b.i32(uint32(v)))), seed)
}

func (b *builder) convert(t ssa.Type, v ssa.Value) ssa.Value {
	switch {
	case b.TypeOf(v) == t:
		return v
	case t.IsFloat():
		return b.Unary(ssa.IntToFloat, t, v)
	case t == ssa.I32:
		return b.Unary(ssa.Wrap, t, v)
	}
	return b.Unary(ssa.ExtendS, t, v)
}

func (f *function) isJumpedBackTo(target int) bool {
	for _, blk := range f.blocks[target:] {
		for _, to := range blk.exit.targets {
			if to == target {
				return true
			}
		}
	}
	return false
}

func (b *builder) read(o operand) ssa.Value {
	if o.variable < 0 && o.t == ssa.V128 {
		return b.vectorConstant(o.bits)
	}
	if o.variable < 0 {
		return b.Const(o.t, o.bits)
	}
	return b.Get(ssa.Var(o.variable))
}

func (b *builder) withoutNaN(v ssa.Value) ssa.Value {
	if t := b.TypeOf(v); t == ssa.F32 || t == ssa.F64 {
		return b.Select(b.Compare(ssa.Eq, v, v), v, b.Const(t, 0))
	}
	return v
}

func (b *builder) statement(s statement) {
	args := make([]ssa.Value, len(s.args))
	for i, o := range s.args {
		args[i] = b.read(o)
	}
	switch s.op {
	case ssa.Param:
		for i, dst := range s.dsts {
			b.Set(ssa.Var(dst), args[i])
		}
	case ssa.Call, ssa.CallIndirect:
		var first ssa.Value
		if results := b.program.funcs[s.callee].sig.Results; s.op == ssa.Call {
			first = b.Call(s.callee, args, results, 0)
		} else {
			first = b.CallIndirect(b.i32(uint32(s.callee)), args, results, 0)
		}
		for i, dst := range s.dsts {
			b.Set(ssa.Var(dst), first+ssa.Value(i))
		}
	case ssa.Store:
		b.Store(s.access, ssa.AnyAlias, b.address(s, args[0]), s.offset, b.withoutNaN(args[1]))
	case ssa.Check:
		if t := b.TypeOf(args[0]); !s.risky {
			s.cond, args[1] = ssa.Eq, b.Binary(ssa.Xor, args[1], b.Const(t, 0x5a5a))
		}
		b.Check(s.cond, args[0], args[1], 0)
	default:
		b.Set(ssa.Var(s.dsts[0]), b.expression(s, b.f.vars[s.dsts[0]], args))
	}
}

func (b *builder) address(s statement, v ssa.Value) ssa.Value {
	if s.access.Space() == ssa.Frame {
		return b.Binary(ssa.And, v, b.i32(b.f.frameBytes/2-8))
	}
	if s.risky {
		return b.Binary(ssa.And, v, b.i32(memoryBytes-1))
	}
	return b.Binary(ssa.And, v, b.i32(memoryBytes/2-1))
}

func (b *builder) expression(s statement, t ssa.Type, args []ssa.Value) ssa.Value {
	switch {
	case s.op == ssa.Load:
		return b.Load(t, s.access, ssa.AnyAlias, b.address(s, args[0]), s.offset)
	case s.op.IsVector() || s.op == ssa.Rotl && t == ssa.V128:
		return b.vector(s, args)
	case s.op == ssa.Compare:
		return b.Compare(s.cond, args[0], args[1])
	case s.op == ssa.Select:
		return b.Select(b.Compare(s.cond, args[0], args[1]), args[2], args[3])
	case s.op == ssa.Bitcast:
		return b.Unary(s.op, t, b.withoutNaN(args[0]))
	case s.op == ssa.CopySign:
		return b.Binary(s.op, args[0], b.withoutNaN(args[1]))
	case s.op.TestsOverflow():
		return b.checkedArithmetic(s, args[0], args[1], args[2])
	case s.op.IsUnary():
		return b.Unary(s.op, t, args[0])
	case s.op.IsDivision():
		if bits, known := b.ConstOf(args[1]); !s.risky && (!known || bits == 0) {
			args[1] = b.Binary(ssa.Or, args[1], b.Const(t, 1))
		}
		return b.Divide(s.op, args[0], args[1], 0)
	}
	return b.Binary(s.op, args[0], args[1])
}

// checkedArithmetic uses a test for overflow as a number, in a select, in a branch or in a check.
func (b *builder) checkedArithmetic(s statement, x, y, otherwise ssa.Value) ssa.Value {
	result, flag, zero := b.Binary(s.op.Tested(), x, y), b.Binary(s.op, x, y), b.Const(b.TypeOf(x), 0)
	switch {
	case s.risky:
		b.Check(s.cond%2, flag, zero, 0)
		return result
	case s.cond == ssa.Eq:
		return flag
	case s.cond == ssa.Ne:
		return b.Select(b.Compare(ssa.Ne, flag, zero), otherwise, result)
	}
	rare, join := b.NewBlock(), b.NewBlock()
	b.Set(ssa.Var(s.dsts[0]), result)
	b.Branch(s.cond%2, flag, zero, rare, join, ssa.Unlikely)
	b.StartBlock(rare)
	b.Set(ssa.Var(s.dsts[0]), otherwise)
	b.Jump(join)
	b.StartBlock(join)
	return b.Get(ssa.Var(s.dsts[0]))
}

func (b *builder) exit(e exit) {
	targets := make([]ssa.BlockID, len(e.targets))
	for i, target := range e.targets {
		targets[i] = b.blocks[target]
	}
	args := make([]ssa.Value, len(e.args))
	for i, o := range e.args {
		args[i] = b.read(o)
	}
	switch e.op {
	case ssa.TailCall:
		b.TailCall(e.callee, args)
	case ssa.TailCallIndirect:
		b.TailCallIndirect(b.i32(uint32(e.callee)), args)
	case ssa.Jump:
		b.Jump(targets[0])
	case ssa.Branch:
		b.Branch(e.cond, b.read(e.x), b.read(e.y), targets[0], targets[1], ssa.UnknownOdds)
	default:
		b.Switch(b.Binary(ssa.And, b.read(e.x), b.i32(7)), targets)
	}
}

// results returns a different hash of the output variables for each result.
func (b *builder) results() {
	const multiplier = 1000003
	hash := b.Const(ssa.I64, 0)
	for _, v := range b.f.output {
		value := b.withoutNaN(b.Get(ssa.Var(v)))
		switch b.TypeOf(value) {
		case ssa.F32:
			value = b.Unary(ssa.Bitcast, ssa.I32, value)
		case ssa.V128:
			value = b.foldHalves(value)
		case ssa.F64:
			value = b.Unary(ssa.Bitcast, ssa.I64, value)
		}
		hash = b.Binary(ssa.Add, b.Binary(ssa.Mul, hash, b.Const(ssa.I64, multiplier)), b.convert(ssa.I64, value))
	}
	values := make([]ssa.Value, len(b.f.sig.Results))
	for i, t := range b.f.sig.Results {
		values[i] = b.convert(t, b.Binary(ssa.Rotl, hash, b.Const(ssa.I64, uint64(7*i))))
	}
	b.Return(values)
}
