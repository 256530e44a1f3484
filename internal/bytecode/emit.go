package bytecode

import "github.com/arborjit/arbor/internal/ssa"

// NewReg adds a register.
func (b *Body) NewReg(t ssa.Type) Operand {
	if t == ssa.V128 {
		b.Regs = append(b.Regs, t, ssa.I64)
		return Operand(len(b.Regs) - 2)
	}
	b.Regs = append(b.Regs, t)
	return Operand(len(b.Regs) - 1)
}

// Const adds a constant. The bits above a 32-bit type are dropped.
func (b *Body) Const(t ssa.Type, bits uint64) Operand {
	if t.Size() == 4 {
		bits = uint64(uint32(bits))
	}
	b.Consts = append(b.Consts, Const{bits, t})
	return ^Operand(len(b.Consts) - 1)
}

// NextPC returns the PC that the next instruction will have.
func (b *Body) NextPC() PC { return PC(len(b.Code)) }

// SetLine attributes the instructions that follow to a source line.
func (b *Body) SetLine(line int) {
	if n := len(b.Lines); n > 0 && b.Lines[n-1].PC == b.NextPC() {
		b.Lines = b.Lines[:n-1]
	}
	if n := len(b.Lines); n == 0 || b.Lines[n-1].Line != int32(line) {
		b.Lines = append(b.Lines, Line{b.NextPC(), int32(line)})
	}
}

// Emit appends an instruction.
func (b *Body) Emit(in Instr) PC { return b.emit(in.Op, in.Mode, in.Hint, in.Dst, in.A, in.B, in.C) }

// emit writes the fields in place: copying a struct just built on the stack stalls the processor.
func (b *Body) emit(op Op, mode, hint uint8, dst, x, y Operand, c int32) PC {
	pc := b.NextPC()
	b.Code = append(b.Code, Instr{})
	in := &b.Code[pc]
	in.Op, in.Mode, in.Hint, in.Dst, in.A, in.B, in.C = op, mode, hint, dst, x, y, c
	return pc
}

// Move emits dst = src.
func (b *Body) Move(dst, src Operand) { b.emit(Move, 0, 0, dst, src, 0, 0) }

// Unary emits dst = op(x).
func (b *Body) Unary(op ssa.Op, dst, x Operand) {
	b.emit(Unary, uint8(op), 0, dst, x, 0, 0)
}

// Binary emits dst = op(x, y).
func (b *Body) Binary(op ssa.Op, dst, x, y Operand) {
	b.emit(Binary, uint8(op), 0, dst, x, y, 0)
}

// Compare emits dst = x cond y.
func (b *Body) Compare(cond ssa.Cond, dst, x, y Operand) {
	b.emit(Compare, uint8(cond), 0, dst, x, y, 0)
}

// Select emits dst = x if cond is not zero, else y.
func (b *Body) Select(dst, cond, x, y Operand) {
	b.emit(Select, 0, 0, dst, x, y, int32(cond))
}

// Load emits dst = [address + offset].
func (b *Body) Load(access ssa.Access, alias ssa.Alias, dst, address Operand, offset uint32) {
	b.emit(Load, uint8(access), uint8(alias), dst, address, 0, int32(offset))
}

// Store emits [address + offset] = value.
func (b *Body) Store(access ssa.Access, alias ssa.Alias, address Operand, offset uint32, value Operand) {
	b.emit(Store, uint8(access), uint8(alias), 0, address, value, int32(offset))
}

// Copy emits a copy of size bytes.
func (b *Body) Copy(to, from, size Operand) { b.emit(Copy, 0, 0, 0, to, from, int32(size)) }

// Fill emits a fill of size bytes.
func (b *Body) Fill(to, value, size Operand) {
	b.emit(Fill, 0, 0, 0, to, value, int32(size))
}

// Check emits a check that raises fault if x cond y.
func (b *Body) Check(cond ssa.Cond, x, y Operand, fault Fault) {
	b.emit(Check, uint8(cond), 0, 0, x, y, int32(fault))
}

// Call emits a direct call.
func (b *Body) Call(fn ssa.FuncID, args, results []Operand) {
	b.emit(Call, 0, 0, 0, b.addList(args, results), 0, int32(fn))
}

// CallIndirect emits a call to the function whose id is fn.
func (b *Body) CallIndirect(sig SigID, fn Operand, args, results []Operand) {
	b.emit(CallIndirect, 0, 0, 0, b.addList(args, results), fn, int32(sig))
}

// TailCall emits a direct tail call.
func (b *Body) TailCall(fn ssa.FuncID, args []Operand) {
	b.emit(TailCall, 0, 0, 0, b.addList(args, nil), 0, int32(fn))
}

// TailCallIndirect emits a tail call to the function whose id is fn.
func (b *Body) TailCallIndirect(sig SigID, fn Operand, args []Operand) {
	b.emit(TailCallIndirect, 0, 0, 0, b.addList(args, nil), fn, int32(sig))
}

// MarkCatching makes the call just emitted one that Catches.
func (b *Body) MarkCatching() { b.Code[len(b.Code)-1].Mode = 1 }

// Jump emits a jump. SetTarget can change where it goes.
func (b *Body) Jump(target PC) PC { return b.emit(Jump, 0, 0, 0, 0, 0, int32(target)) }

// Branch emits a jump taken if x cond y. SetTarget can change where it goes.
func (b *Body) Branch(cond ssa.Cond, x, y Operand, target PC, odds ssa.Odds) PC {
	return b.emit(Branch, uint8(cond), uint8(odds), 0, x, y, int32(target))
}

// SetTarget points the Jump or Branch at pc to target.
func (b *Body) SetTarget(pc, target PC) { b.Code[pc].C = int32(target) }

// Switch emits a jump through a table of size entries on the I32 index. It returns where the table
// starts in Targets, for the caller to fill.
func (b *Body) Switch(index Operand, size int) int {
	start := len(b.Targets)
	b.Targets = append(b.Targets, make([]PC, size)...)
	b.emit(Switch, 0, 0, 0, index, Operand(start), int32(size))
	return start
}

// Return emits a return.
func (b *Body) Return(values ...Operand) { b.emit(Return, 0, 0, 0, b.addList(values, nil), 0, 0) }

// Raise emits an unconditional fault.
func (b *Body) Raise(fault Fault) { b.emit(Raise, 0, 0, 0, 0, 0, int32(fault)) }

func (b *Body) addList(first, second []Operand) Operand {
	start := len(b.Lists)
	b.Lists = append(b.Lists, Operand(len(first)+len(second)))
	b.Lists = append(append(b.Lists, first...), second...)
	return Operand(start)
}
