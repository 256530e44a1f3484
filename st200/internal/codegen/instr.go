package codegen

import "github.com/arborjit/arbor/st200/internal/isa"

func registerOp(op isa.Op, dest, x, y isa.Reg) isa.Instr {
	return isa.Instr{Op: op, Dest: dest, Src1: x, Src2: y}
}

func immediateOp(op isa.Op, dest, x isa.Reg, imm int32) isa.Instr {
	return isa.Instr{Op: op, Dest: dest, Src1: x, HasImm: true, Imm: imm}
}

func storeOf(op isa.Op, base isa.Reg, offset int32, value isa.Reg) isa.Instr {
	return isa.Instr{Op: op, Src1: base, Src2: value, HasImm: true, Imm: offset}
}

func move(dest, source isa.Reg) isa.Instr { return registerOp(isa.Add, dest, isa.Zero, source) }

func moveConstant(dest isa.Reg, value int32) isa.Instr {
	return immediateOp(isa.Add, dest, isa.Zero, value)
}

func toBranch(dest, source isa.Reg) isa.Instr { return registerOp(isa.Orl, dest, source, isa.Zero) }

func fromBranch(dest, source isa.Reg) isa.Instr {
	return isa.Instr{Op: isa.Slctf, Dest: dest, Cond: source, HasImm: true, Imm: 1}
}
