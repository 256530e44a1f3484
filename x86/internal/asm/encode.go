package asm

import (
	"encoding/binary"
	"math"
	"slices"
)

// Assembler collects the code of one function. The zero value is ready, and Reset keeps its storage.
type Assembler struct {
	code   []byte // all of it is storage; the first n bytes are in use
	n      int
	labels []place
	fixups []fixup
	saved  []int32 // for each count of fixups, the bytes that layout took out of that many
}

// Reset starts a new function.
func (a *Assembler) Reset() {
	a.n, a.labels, a.fixups = 0, a.labels[:0], a.fixups[:0]
}

// Expect makes room for about so many instructions, in an assembler that is empty.
func (a *Assembler) Expect(instrs int) {
	const bytesPerInstr = 20 // with its moves, its checks and jumps not yet shortened
	if len(a.code) < bytesPerInstr*instrs {
		a.code = make([]byte, max(bytesPerInstr*instrs, 2*len(a.code)))
	}
	a.labels, a.fixups, a.saved = slices.Grow(a.labels, instrs/2), slices.Grow(a.fixups, instrs), slices.Grow(a.saved[:0], instrs)
}

// Len returns the length of the code so far, before layout shortens it.
func (a *Assembler) Len() int { return a.n }

// window holds any instruction, at an index that the compiler can see is in range.
type window [32]byte

func (a *Assembler) window() *window {
	if len(a.code)-a.n < len(window{}) {
		a.grow()
	}
	return (*window)(a.code[a.n : a.n+len(window{})])
}

func (a *Assembler) grow() {
	code := make([]byte, max(256, 2*len(a.code)))
	copy(code, a.code)
	a.code = code
}

// bytes appends the low count bytes of a value.
func (a *Assembler) bytes(value uint64, count int) {
	binary.LittleEndian.PutUint64(a.window()[:], value)
	a.n += count
}

func fitsInt8(x int32) bool { return int32(int8(x)) == x }

const (
	rex  = 0x40
	rexW = rex | 8

	segmentGS = 0x65
	address32 = 0x67
	operand16 = 0x66
)

// bit is 1 if the condition holds. Operands are too varied to predict, so encoding computes with
// their properties where it can, in place of branching on them.
func bit(condition bool) uint {
	if condition {
		return 1
	}
	return 0
}

// extensionOf returns the high bits of the registers, as in a REX prefix.
func extensionOf(reg Reg, rm Operand) uint { return uint(reg&8>>1 | rm.Index&8>>2 | rm.Base&8>>3) }

// widthBit returns the bit of a REX prefix that tells Quad from Long.
func widthBit(size Size) uint { return uint(size&1) << 3 }

// encode appends prefixes, opcode and operands.
func (a *Assembler) encode(f form, size Size, reg Reg, rm Operand) {
	extension := extensionOf(reg, rm) | widthBit(size)
	// The opcode is one byte, or 0F and one.
	escape := uint(f>>mapShift) & 1
	head, n := uint64(byte(f))<<(8*escape)|0x0F*uint64(escape), 1+escape
	if size < Long || f&(prefixF2|byteRM) != 0 || rm.Mode&^scaleMask == Segment {
		head, n = prefixed(f, size, reg, rm)
	} else {
		extended := bit(extension != 0)
		head, n = head<<(8*extended)|uint64((rex|extension)*extended), n+extended
	}
	w := a.window()
	if rm.Mode == Direct {
		binary.LittleEndian.PutUint64(w[:], head|uint64(0xC0|reg&7<<3|rm.Base&7)<<(8*n&63))
		a.n += int(n) + 1
		return
	}
	binary.LittleEndian.PutUint64(w[:], head)
	a.memory(w, n, reg, rm)
}

// prefixed returns the bytes up to the opcode, and their count, for any form.
func prefixed(f form, size Size, reg Reg, rm Operand) (head uint64, n uint) {
	extension := extensionOf(reg, rm)
	// Without a REX prefix, byte registers 4 to 7 would be AH to BH.
	if size == Quad {
		extension |= rexW
	} else if (size == Byte || f&byteRM != 0) && rm.Mode == Direct && rm.Base >= RSP || size == Byte && f&hasDigit == 0 && reg >= RSP {
		extension |= rex
	}
	head, n = uint64(byte(f))&^uint64(bit(size == Byte)), 1
	if opcodeMap := uint64(f >> mapShift & 3); opcodeMap == 1 {
		head, n = head<<8|0x0F, n+1
	} else if opcodeMap > 1 {
		head, n = head<<16|(0x34+2*opcodeMap)<<8|0x0F, n+2
	}
	if extension != 0 {
		head, n = head<<8|rex|uint64(extension), n+1
	}
	if size == Word {
		head, n = head<<8|operand16, n+1
	} else if prefix := f >> prefixShift & 3; prefix != 0 {
		head, n = head<<8|0xF2F36600>>(8*prefix)&0xFF, n+1
	}
	if rm.Mode&^scaleMask == Segment {
		head, n = head<<16|address32<<8|segmentGS, n+2
	}
	return head, n
}

// memory ends the instruction whose first n bytes are in w with its ModRM, SIB and displacement.
func (a *Assembler) memory(w *window, n uint, reg Reg, rm Operand) {
	const needsSIB, noIndex, noBase = 4, 4, 5
	n &= 15
	modRM, base := uint(reg&7<<3), uint(rm.Base&7)
	long := bit(!fitsInt8(rm.Disp))
	mod := (bit(rm.Disp != 0) | bit(base == noBase)) + long
	dispBytes, hasSIB := mod+2*long, bit(rm.Index != NoReg)|bit(base == needsSIB)
	if rm.Base == NoReg {
		if rm.Mode == Relative {
			w[n] = byte(modRM | noBase)
			a.fix(relative, a.n+int(n)+1, Label(rm.Disp))
			a.n += int(n) + 5
			return
		}
		mod, base, dispBytes, hasSIB = 0, noBase, 4, 1
	}
	// NoReg has the bit of noIndex two places up.
	sib := uint(rm.Mode&scaleMask)<<6 | uint(rm.Index&7|rm.Index>>2&noIndex)<<3 | base
	w[n], w[n+1] = byte(mod<<6|modRM|(base^(base^needsSIB)*hasSIB)), byte(sib)
	n += 1 + hasSIB
	binary.LittleEndian.PutUint32(w[n:], uint32(rm.Disp))
	a.n += int(n + dispBytes)
}

// immediate appends the constant that ends an instruction with operand rm.
func (a *Assembler) immediate(rm Operand, value int32, count int) {
	if rm.Mode == Relative {
		a.fixups[len(a.fixups)-1].trailing = uint8(count)
	}
	a.bytes(uint64(value), count)
}

// Op encodes reg = reg op rm, or reg = op rm.
func (a *Assembler) Op(op Op, size Size, reg Reg, rm Operand) { a.encode(forms[op], size, reg, rm) }

// Copy is Op with Mov and Quad for two registers, the commonest instruction of all.
func (a *Assembler) Copy(to, from Reg) {
	modRM := 0xC0 | to&7<<3 | from&7
	a.bytes(uint64(modRM)<<16|uint64(byte(forms[Mov]))<<8|rexW|uint64(extensionOf(to, R(from))), 3)
}

// Reload is Op with Mov and Quad for a word at RSP plus disp. With Spill it is a sixth of all instructions.
func (a *Assembler) Reload(to Reg, disp int32) { a.stackWord(forms[Mov], to, disp) }

// Spill is the same for Update.
func (a *Assembler) Spill(disp int32, from Reg) { a.stackWord(forms[Mov]&^2, from, disp) }

func (a *Assembler) stackWord(f form, reg Reg, disp int32) {
	const needsSIB, onlyRSP = 4, 0x24
	long := bit(!fitsInt8(disp))
	mod := bit(disp != 0) + long
	modRM := uint64(mod)<<6 | uint64(reg&7<<3) | needsSIB
	head := rexW | uint64(reg&8>>1) | uint64(byte(f))<<8 | modRM<<16 | onlyRSP<<24
	a.bytes(head|uint64(disp)<<32, int(4+mod+2*long))
}

// Update encodes rm = rm op reg, for Add to Mov.
func (a *Assembler) Update(op Op, size Size, rm Operand, reg Reg) {
	a.encode(forms[op]&^2, size, reg, rm)
}

// OpImm encodes rm = rm op imm, for Add to Test. A Quad immediate has its sign extended.
func (a *Assembler) OpImm(op Op, size Size, rm Operand, imm int32) {
	opcode, count := form(0x81), min(1<<size, 4)
	switch {
	case op == Mov:
		opcode = 0xC7
	case op == Test:
		opcode = 0xF7
	case size != Byte && fitsInt8(imm):
		opcode, count = 0x83, 1
	}
	a.encode(opcode|hasDigit, size, forms[op].digit(), rm)
	a.immediate(rm, imm, count)
}

// Unary encodes a form with rm alone.
func (a *Assembler) Unary(op Op, size Size, rm Operand) {
	a.encode(forms[op]|hasDigit, size, forms[op].digit(), rm)
}

// Shift encodes a shift or rotation of a register by a constant.
func (a *Assembler) Shift(op Op, size Size, r Reg, count uint8) {
	if count == 1 {
		a.encode(0xD1, size, forms[op].digit(), R(r))
		return
	}
	a.encode(0xC1, size, forms[op].digit(), R(r))
	a.bytes(uint64(count), 1)
}

// MulImm encodes reg = rm * imm.
func (a *Assembler) MulImm(size Size, reg Reg, rm Operand, imm int32) {
	opcode, count := form(0x69), 4
	if fitsInt8(imm) {
		opcode, count = 0x6B, 1
	}
	a.encode(opcode, size, reg, rm)
	a.immediate(rm, imm, count)
}

// OpByte encodes an SSE form that ends in an immediate byte.
func (a *Assembler) OpByte(op Op, reg Reg, rm Operand, imm uint8) {
	a.encode(forms[op], Long, reg, rm)
	a.immediate(rm, int32(imm), 1)
}

// Vex encodes reg = v op rm with a VEX prefix. A form without v takes zero for it.
func (a *Assembler) Vex(op Op, size Size, reg, v Reg, rm Operand) {
	f, w, n := forms[op], a.window(), 0
	if f&hasDigit != 0 {
		reg, v = f.digit(), reg
	}
	if rm.Mode&^scaleMask == Segment {
		w[0], w[1], n = segmentGS, address32, 2
	}
	extension := byte(extensionOf(reg, rm) << 5)
	last := byte(^v&15<<3) | byte(f>>prefixShift&3)
	if opcodeMap := byte(f >> mapShift & 3); opcodeMap == 1 && size != Quad && extension&0x60 == 0 {
		w[n], w[n+1], w[n+2] = 0xC5, ^extension&0x80|last, byte(f)
		n += 3
	} else {
		if size == Quad {
			last |= 0x80
		}
		w[n], w[n+1], w[n+2], w[n+3] = 0xC4, ^extension&0xE0|opcodeMap, last, byte(f)
		n += 4
	}
	if rm.Mode == Direct {
		w[n] = 0xC0 | byte(reg&7<<3|rm.Base&7)
		a.n += n + 1
		return
	}
	a.memory(w, uint(n), reg, rm)
}

// VexImm is Vex for a form that ends in an immediate byte.
func (a *Assembler) VexImm(op Op, size Size, reg, v Reg, rm Operand, imm uint8) {
	a.Vex(op, size, reg, v, rm)
	a.immediate(rm, int32(imm), 1)
}

// Cmov encodes reg = rm if the condition holds.
func (a *Assembler) Cmov(c Cond, size Size, reg Reg, rm Operand) {
	a.encode(map0F|0x40|form(c), size, reg, rm)
}

// Set puts the condition in the low byte of a register.
func (a *Assembler) Set(c Cond, r Reg) { a.encode(map0F|0x90|form(c)|byteRM, Long, 0, R(r)) }

// withReg encodes an opcode of one or two bytes, the last of which holds a register.
func (a *Assembler) withReg(opcode uint64, count int, size Size, r Reg) {
	opcode |= uint64(r&7) << (8 * (count - 1) & 63)
	extension := widthBit(size) | uint(r>>3)
	extended := bit(extension != 0)
	a.bytes(opcode<<(8*extended)|uint64((rex|extension)*extended), count+int(extended))
}

// MovImm sets all of a register, in the shortest form that keeps the flags.
func (a *Assembler) MovImm(r Reg, value uint64) {
	switch {
	case value <= math.MaxUint32:
		a.withReg(0xB8, 1, Long, r)
		a.bytes(value, 4)
	case int64(int32(value)) == int64(value):
		a.OpImm(Mov, Quad, R(r), int32(value))
	default:
		a.withReg(0xB8, 1, Quad, r)
		a.bytes(value, 8)
	}
}

// Bswap reverses the bytes of a register.
func (a *Assembler) Bswap(size Size, r Reg) { a.withReg(0xC80F, 2, size, r) }

// Push pushes a register.
func (a *Assembler) Push(r Reg) { a.withReg(0x50, 1, Long, r) }

// Pop pops a register.
func (a *Assembler) Pop(r Reg) { a.withReg(0x58, 1, Long, r) }

// PushImm pushes a constant with its sign extended.
func (a *Assembler) PushImm(imm int32) {
	if fitsInt8(imm) {
		a.bytes(0x6A|uint64(imm)<<8, 2)
	} else {
		a.bytes(0x68|uint64(imm)<<8, 5)
	}
}

// SpreadSign fills RDX with the sign of RAX.
func (a *Assembler) SpreadSign(size Size) { a.withReg(0x99, 1, size, RAX) }

// Call encodes a direct call whose last four bytes a linker fills in.
func (a *Assembler) Call() { a.bytes(0xE8, 5) }

// TailCall jumps by a distance that a linker fills in.
func (a *Assembler) TailCall() { a.bytes(0xE9, 5) }

// Ret returns.
func (a *Assembler) Ret() { a.bytes(0xC3, 1) }

// Data appends eight bytes.
func (a *Assembler) Data(bits uint64) { a.bytes(bits, 8) }
