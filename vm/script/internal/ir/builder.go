package ir

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

type operand = bytecode.Operand

// Builder appends to a function. Each result gets a new register, unless it is a constant. A builder
// can be started again, and then uses the same buffers.
type Builder struct {
	Func   Func
	consts small.Map[bytecode.Const, operand]

	operands  small.Batch[operand]
	types     small.Batch[ssa.Type]
	code      small.Batch[bytecode.Instr]
	constants small.Batch[bytecode.Const]
	lines     small.Batch[bytecode.Line]
}

// Start begins a function whose parameters are its first registers.
func (b *Builder) Start(params []ssa.Type) {
	f := &b.Func
	f.Reset()
	f.Regs, f.Params, f.Objects, f.labels = append(f.Regs, params...), len(params), f.Objects[:0], 0
	b.consts.Reset()
}

// Finish returns a copy of the function.
func (b *Builder) Finish() *Func {
	f := b.Func
	f.Regs, f.Code, f.Consts = b.types.Copy(f.Regs...), b.code.Copy(f.Code...), b.constants.Copy(f.Consts...)
	f.Lists, f.Lines = b.operands.Copy(f.Lists...), b.lines.Copy(f.Lines...)
	f.Targets, f.Objects = slices.Clone(f.Targets), slices.Clone(f.Objects)
	return &f
}

// Const returns a constant.
func (b *Builder) Const(t ssa.Type, bits uint64) operand {
	key := bytecode.Const{Bits: bits & t.Mask(), Type: t}
	o, ok := b.consts.Lookup(key)
	if !ok {
		o = b.Func.Const(t, bits)
		b.consts.Set(key, o)
	}
	return o
}

// I32 returns a 32-bit constant.
func (b *Builder) I32(n uint32) operand { return b.Const(ssa.I32, uint64(n)) }

// I64 returns a 64-bit constant.
func (b *Builder) I64(n int64) operand { return b.Const(ssa.I64, uint64(n)) }

// ConstOf returns the bits of an operand that is a constant.
func (b *Builder) ConstOf(o operand) (bits uint64, ok bool) {
	if !o.IsConst() {
		return 0, false
	}
	return b.Func.Consts[^o].Bits, true
}

// TypeOf returns the type of an operand.
func (b *Builder) TypeOf(o operand) ssa.Type { return b.Func.TypeOf(o) }

// Clone returns a new register that holds x.
func (b *Builder) Clone(x operand) operand {
	dst := b.Func.NewReg(b.TypeOf(x))
	b.Func.Move(dst, x)
	return dst
}

// Move sets a register.
func (b *Builder) Move(dst, x operand) {
	if dst != x {
		b.Func.Move(dst, x)
	}
}

// Unary returns op(x), of type t.
func (b *Builder) Unary(op ssa.Op, t ssa.Type, x operand) operand {
	if bits, ok := b.ConstOf(x); ok {
		return b.Const(t, ssa.EvalUnary(op, t, b.TypeOf(x), bits))
	}
	dst := b.Func.NewReg(t)
	b.Func.Unary(op, dst, x)
	return dst
}

// Binary returns op(x, y). Where it offsets a pointer, the pointer must be x.
func (b *Builder) Binary(op ssa.Op, x, y operand) operand {
	t := b.TypeOf(x)
	if right, ok := b.ConstOf(y); ok && !t.IsFloat() {
		if right == 0 && (op == ssa.Add || op == ssa.Sub) || right == 1 && op == ssa.Mul {
			return x
		}
		if left, ok := b.ConstOf(x); ok && (right != 0 || !op.IsDivision()) {
			return b.Const(t, ssa.EvalBinary(op, t, left, right))
		}
	}
	dst := b.Func.NewReg(t)
	b.Func.Binary(op, dst, x, y)
	return dst
}

// With returns op(x, n), for an integer x.
func (b *Builder) With(op ssa.Op, x operand, n uint64) operand {
	return b.Binary(op, x, b.Const(b.TypeOf(x), n))
}

// Decide reports whether x cond y holds, if both are constants.
func (b *Builder) Decide(cond ssa.Cond, x, y operand) (holds, known bool) {
	left, leftKnown := b.ConstOf(x)
	right, rightKnown := b.ConstOf(y)
	if !leftKnown || !rightKnown {
		return false, false
	}
	return ssa.EvalCond(cond, b.TypeOf(x), left, right), true
}

// Compare returns 1 if x cond y, else 0.
func (b *Builder) Compare(cond ssa.Cond, x, y operand) operand {
	dst := b.Func.NewReg(ssa.I32)
	b.Func.Compare(cond, dst, x, y)
	return dst
}

// Select returns x if cond is not zero, else y.
func (b *Builder) Select(cond, x, y operand) operand {
	dst := b.Func.NewReg(b.TypeOf(x))
	b.Func.Select(dst, cond, x, y)
	return dst
}

// Load returns what is at an address plus an offset.
func (b *Builder) Load(t ssa.Type, access ssa.Access, alias ssa.Alias, address operand, offset uint32) operand {
	dst := b.Func.NewReg(t)
	b.Func.Load(access, alias, dst, address, offset)
	return dst
}

// LoadState returns a word of the instance's state.
func (b *Builder) LoadState(alias ssa.Alias, offset uint32) operand {
	return b.Load(ssa.I32, ssa.State, alias, b.I32(0), offset)
}

// StoreState sets a word of the instance's state.
func (b *Builder) StoreState(alias ssa.Alias, offset uint32, word operand) {
	b.Func.Store(ssa.State, alias, b.I32(0), offset, word)
}

// Copy copies size bytes.
func (b *Builder) Copy(to, from, size operand, hasPointers bool) {
	b.Func.Copy(to, from, size)
	if hasPointers {
		b.last().Hint = CopiesPointers
	}
}

// Check raises a fault if x cond y.
func (b *Builder) Check(cond ssa.Cond, x, y operand, fault bytecode.Fault) {
	if holds, known := b.Decide(cond, x, y); holds || !known {
		b.Func.Check(cond, x, y, fault)
	}
}

// Call calls a function and returns its results.
func (b *Builder) Call(fn ssa.FuncID, args []operand, resultTypes []ssa.Type) []operand {
	results := b.newRegs(resultTypes)
	b.Func.Call(fn, args, results)
	b.last().Dst = operand(len(args))
	return results
}

// CallIndirect calls the function whose id is fn. Escape analysis must be told what leaks.
func (b *Builder) CallIndirect(sig bytecode.SigID, fn operand, args []operand, resultTypes []ssa.Type) []operand {
	results := b.newRegs(resultTypes)
	b.Func.CallIndirect(sig, fn, args, results)
	b.last().Dst = operand(len(args))
	return results
}

func (b *Builder) newRegs(types []ssa.Type) []operand {
	regs := b.operands.Take(len(types))
	for i, t := range types {
		regs[i] = b.Func.NewReg(t)
	}
	return regs
}

func (b *Builder) last() *bytecode.Instr { return &b.Func.Code[len(b.Func.Code)-1] }

// NewLabel returns a label that Mark must place.
func (b *Builder) NewLabel() Label {
	b.Func.labels++
	return Label(b.Func.labels - 1)
}

// Mark places a label at the next instruction.
func (b *Builder) Mark(l Label) { b.Func.Emit(bytecode.Instr{Op: Mark, C: int32(l)}) }

// Jump goes to a label.
func (b *Builder) Jump(to Label) { b.Func.Jump(bytecode.PC(to)) }

// Branch goes to a label if x cond y.
func (b *Builder) Branch(cond ssa.Cond, x, y operand, to Label, odds ssa.Odds) {
	if holds, known := b.Decide(cond, x, y); !known {
		b.Func.Branch(cond, x, y, bytecode.PC(to), odds)
	} else if holds {
		b.Jump(to)
	}
}

// Switch goes to one of the labels, or to the last if the index is past them. All must lie ahead.
func (b *Builder) Switch(index operand, to []Label) {
	start := b.Func.Switch(index, len(to))
	for i, l := range to {
		b.Func.Targets[start+i] = bytecode.PC(l)
	}
}

// Alloc returns the address of a new object, which must have a size.
func (b *Builder) Alloc(object Object) operand {
	b.Func.Objects = append(b.Func.Objects, object)
	return b.define(Alloc, 0, int32(len(b.Func.Objects)-1))
}

// Lookup returns the entry for a type ID in a dispatch table.
func (b *Builder) Lookup(table int, id operand) operand { return b.define(Lookup, id, int32(table)) }

// Hide returns a pointer that escape analysis does not connect with x.
func (b *Builder) Hide(x operand) operand { return b.define(Hide, x, 0) }

func (b *Builder) define(op bytecode.Op, a operand, c int32) operand {
	dst := b.Func.NewReg(ssa.I32)
	b.Func.Emit(bytecode.Instr{Op: op, Dst: dst, A: a, C: c})
	return dst
}

// Leak says that what is a number of dereferences away from a pointer outlives the function.
func (b *Builder) Leak(pointer operand, derefs int32) { b.note(Leak, pointer, derefs) }

// Hold says that what a pointer points to must live until the function returns.
func (b *Builder) Hold(pointer operand) { b.note(Hold, pointer, 0) }

// Bind says that a closure will be the first argument of a function.
func (b *Builder) Bind(closure operand, fn ssa.FuncID) { b.note(Bind, closure, int32(fn)) }

func (b *Builder) note(op bytecode.Op, pointer operand, c int32) {
	if !pointer.IsConst() {
		b.Func.Emit(bytecode.Instr{Op: op, A: pointer, C: c})
	}
}
