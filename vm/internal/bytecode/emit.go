package bytecode

import "github.com/arborjit/arbor/internal/ssa"

// NewReg adds a register.
func (b *Body) NewReg(t ssa.Type) Operand {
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
func (b *Body) Emit(in Instr) PC {
	b.Code = append(b.Code, in)
	return PC(len(b.Code) - 1)
}

// Move emits dst = src.
func (b *Body) Move(dst, src Operand) { b.Emit(Instr{Op: Move, Dst: dst, A: src}) }

// Unary emits dst = op(x).
func (b *Body) Unary(op ssa.Op, dst, x Operand) {
	b.Emit(Instr{Op: Unary, Mode: uint8(op), Dst: dst, A: x})
}

// Binary emits dst = op(x, y).
func (b *Body) Binary(op ssa.Op, dst, x, y Operand) {
	b.Emit(Instr{Op: Binary, Mode: uint8(op), Dst: dst, A: x, B: y})
}

// Compare emits dst = x cond y.
func (b *Body) Compare(cond ssa.Cond, dst, x, y Operand) {
	b.Emit(Instr{Op: Compare, Mode: uint8(cond), Dst: dst, A: x, B: y})
}

// Select emits dst = x if cond is not zero, else y.
func (b *Body) Select(dst, cond, x, y Operand) {
	b.Emit(Instr{Op: Select, Dst: dst, A: x, B: y, C: int32(cond)})
}

// Load emits dst = [address + offset].
func (b *Body) Load(access ssa.Access, alias ssa.Alias, dst, address Operand, offset uint32) {
	b.Emit(Instr{Op: Load, Mode: uint8(access), Hint: uint8(alias), Dst: dst, A: address, C: int32(offset)})
}

// Store emits [address + offset] = value.
func (b *Body) Store(access ssa.Access, alias ssa.Alias, address Operand, offset uint32, value Operand) {
	b.Emit(Instr{Op: Store, Mode: uint8(access), Hint: uint8(alias), A: address, B: value, C: int32(offset)})
}

// Copy emits a copy of size bytes.
func (b *Body) Copy(to, from, size Operand) { b.Emit(Instr{Op: Copy, A: to, B: from, C: int32(size)}) }

// Fill emits a fill of size bytes.
func (b *Body) Fill(to, value, size Operand) {
	b.Emit(Instr{Op: Fill, A: to, B: value, C: int32(size)})
}

// Check emits a check that raises fault if x cond y.
func (b *Body) Check(cond ssa.Cond, x, y Operand, fault Fault) {
	b.Emit(Instr{Op: Check, Mode: uint8(cond), A: x, B: y, C: int32(fault)})
}

// Call emits a direct call.
func (b *Body) Call(fn ssa.FuncID, args, results []Operand) {
	b.Emit(Instr{Op: Call, A: b.addList(args, results), C: int32(fn)})
}

// CallIndirect emits a call to the function whose id is fn.
func (b *Body) CallIndirect(sig SigID, fn Operand, args, results []Operand) {
	b.Emit(Instr{Op: CallIndirect, A: b.addList(args, results), B: fn, C: int32(sig)})
}

// Jump emits a jump. SetTarget can change where it goes.
func (b *Body) Jump(target PC) PC { return b.Emit(Instr{Op: Jump, C: int32(target)}) }

// Branch emits a jump taken if x cond y. SetTarget can change where it goes.
func (b *Body) Branch(cond ssa.Cond, x, y Operand, target PC, odds ssa.Odds) PC {
	return b.Emit(Instr{Op: Branch, Mode: uint8(cond), Hint: uint8(odds), A: x, B: y, C: int32(target)})
}

// SetTarget points the Jump or Branch at pc to target.
func (b *Body) SetTarget(pc, target PC) { b.Code[pc].C = int32(target) }

// Switch emits a jump through a table of size entries on the I32 index. It returns where the table
// starts in Targets, for the caller to fill.
func (b *Body) Switch(index Operand, size int) int {
	start := len(b.Targets)
	b.Targets = append(b.Targets, make([]PC, size)...)
	b.Emit(Instr{Op: Switch, A: index, B: Operand(start), C: int32(size)})
	return start
}

// Return emits a return.
func (b *Body) Return(values ...Operand) { b.Emit(Instr{Op: Return, A: b.addList(values, nil)}) }

// Raise emits an unconditional fault.
func (b *Body) Raise(fault Fault) { b.Emit(Instr{Op: Raise, C: int32(fault)}) }

func (b *Body) addList(first, second []Operand) Operand {
	start := len(b.Lists)
	b.Lists = append(b.Lists, Operand(len(first)+len(second)))
	b.Lists = append(append(b.Lists, first...), second...)
	return Operand(start)
}
