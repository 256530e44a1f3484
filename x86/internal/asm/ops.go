package asm

// Op is an instruction form with a register-or-memory operand, called rm.
type Op uint8

// The forms. A double-precision form comes right after its single-precision one.
const (
	// reg = reg op rm. Update gives rm = rm op reg, and OpImm gives rm = rm op imm.
	Add Op = iota
	Or
	And
	Sub
	Xor
	Cmp
	Mov
	Test

	// reg = op rm, or for Imul reg = reg * rm.
	Lea
	Xchg
	Imul
	Movzx8
	Movsx8
	Movzx16
	Movsx16
	Movsx32
	Bsf
	Bsr
	Tzcnt
	Lzcnt
	Popcnt

	// rm alone. Shifts count by CL, or through Shift by a constant.
	Rol
	Ror
	Shl
	Shr
	Sar
	Not
	Neg
	MulWide
	ImulWide
	Div
	Idiv
	CallAt
	JumpAt

	// BMI1 and BMI2, through Vex.
	Andn // reg = ^v & rm
	Blsr // v = rm & (rm-1)
	Blsi // v = rm & -rm
	Shlx // reg = rm << v
	Shrx
	Sarx
	Rorx // through VexImm

	// SSE, or through Vex the AVX form. The size is Long unless a general register is Quad.
	Movss
	Movsd
	Movups
	StoreSS
	StoreSD
	StoreUps
	Movaps
	MovToXmm
	MovFromXmm // rm = reg
	Addss
	Addsd
	Subss
	Subsd
	Mulss
	Mulsd
	Divss
	Divsd
	Minss
	Minsd
	Maxss
	Maxsd
	Sqrtss
	Sqrtsd
	Roundss // takes an immediate
	Roundsd
	Ucomiss
	Ucomisd
	Cvtsd2ss
	Cvtss2sd
	Cvtsi2ss
	Cvtsi2sd
	Cvttss2si
	Cvttsd2si
	Cvtss2si
	Cvtsd2si
	Andps
	Orps
	Xorps
	Unpcklpd

	NumOps
)

func (op Op) String() string {
	if op >= NumOps {
		return packedOps[op].name
	}
	return names[op]
}

var names = [NumOps]string{
	"add", "or", "and", "sub", "xor", "cmp", "mov", "test",
	"lea", "xchg", "imul", "movzx8", "movsx8", "movzx16", "movsx16", "movsx32", "bsf", "bsr", "tzcnt", "lzcnt", "popcnt",
	"rol", "ror", "shl", "shr", "sar", "not", "neg", "mul", "imul", "div", "idiv", "call", "jmp",
	"andn", "blsr", "blsi", "shlx", "shrx", "sarx", "rorx",
	"movss", "movsd", "movups", "movss", "movsd", "movups", "movaps", "movq", "movq",
	"addss", "addsd", "subss", "subsd", "mulss", "mulsd", "divss", "divsd", "minss", "minsd", "maxss", "maxsd",
	"sqrtss", "sqrtsd", "roundss", "roundsd", "ucomiss", "ucomisd", "cvtsd2ss", "cvtss2sd", "cvtsi2ss", "cvtsi2sd",
	"cvttss2si", "cvttsd2si", "cvtss2si", "cvtsd2si", "andps", "orps", "xorps", "unpcklpd",
}

// form packs an encoding: the opcode in the low byte, then the fields below.
type form uint32

const (
	// The opcode map and the mandatory prefix, numbered as in a VEX prefix.
	map0F    form = 1 << mapShift
	map0F38  form = 2 << mapShift
	map0F3A  form = 3 << mapShift
	prefix66 form = 1 << prefixShift
	prefixF3 form = 2 << prefixShift
	prefixF2 form = 3 << prefixShift

	// digit counts the opcode extension that stands in for the reg field.
	digit form = 1 << digitShift
	// hasDigit marks a form that always has one.
	hasDigit form = 1 << 15
	// byteRM marks a form whose rm is a byte whatever the size.
	byteRM form = 1 << 16

	mapShift    = 8
	prefixShift = 10
	digitShift  = 12
)

func (f form) digit() Reg { return Reg(f>>digitShift) & 7 }

// forms has room for every Op, which spares a bounds check.
var forms = [256]form{
	Add: 0x03 | 0*digit, Or: 0x0B | 1*digit, And: 0x23 | 4*digit, Sub: 0x2B | 5*digit,
	Xor: 0x33 | 6*digit, Cmp: 0x3B | 7*digit, Mov: 0x8B, Test: 0x85,

	Lea: 0x8D, Xchg: 0x87, Imul: map0F | 0xAF,
	Movzx8: map0F | 0xB6 | byteRM, Movsx8: map0F | 0xBE | byteRM,
	Movzx16: map0F | 0xB7, Movsx16: map0F | 0xBF, Movsx32: 0x63,
	Bsf: map0F | 0xBC, Bsr: map0F | 0xBD,
	Tzcnt: prefixF3 | map0F | 0xBC, Lzcnt: prefixF3 | map0F | 0xBD, Popcnt: prefixF3 | map0F | 0xB8,

	Rol: 0xD3 | 0*digit, Ror: 0xD3 | 1*digit, Shl: 0xD3 | 4*digit, Shr: 0xD3 | 5*digit, Sar: 0xD3 | 7*digit,
	Not: 0xF7 | 2*digit, Neg: 0xF7 | 3*digit, MulWide: 0xF7 | 4*digit, ImulWide: 0xF7 | 5*digit,
	Div: 0xF7 | 6*digit, Idiv: 0xF7 | 7*digit, CallAt: 0xFF | 2*digit, JumpAt: 0xFF | 4*digit,

	Andn: map0F38 | 0xF2, Blsr: map0F38 | 0xF3 | 1*digit | hasDigit, Blsi: map0F38 | 0xF3 | 3*digit | hasDigit,
	Shlx: prefix66 | map0F38 | 0xF7, Shrx: prefixF2 | map0F38 | 0xF7, Sarx: prefixF3 | map0F38 | 0xF7,
	Rorx: prefixF2 | map0F3A | 0xF0,

	Movss: single | 0x10, Movsd: double | 0x10, StoreSS: single | 0x11, StoreSD: double | 0x11,
	Movaps: map0F | 0x28, MovToXmm: prefix66 | map0F | 0x6E, MovFromXmm: prefix66 | map0F | 0x7E,
	Addss: single | 0x58, Addsd: double | 0x58, Subss: single | 0x5C, Subsd: double | 0x5C,
	Mulss: single | 0x59, Mulsd: double | 0x59, Divss: single | 0x5E, Divsd: double | 0x5E,
	Minss: single | 0x5D, Minsd: double | 0x5D, Maxss: single | 0x5F, Maxsd: double | 0x5F,
	Sqrtss: single | 0x51, Sqrtsd: double | 0x51,
	Roundss: prefix66 | map0F3A | 0x0A, Roundsd: prefix66 | map0F3A | 0x0B,
	Ucomiss: map0F | 0x2E, Ucomisd: prefix66 | map0F | 0x2E,
	Cvtsd2ss: double | 0x5A, Cvtss2sd: single | 0x5A, Cvtsi2ss: single | 0x2A, Cvtsi2sd: double | 0x2A,
	Cvttss2si: single | 0x2C, Cvttsd2si: double | 0x2C, Cvtss2si: single | 0x2D, Cvtsd2si: double | 0x2D,
	Andps: map0F | 0x54, Orps: map0F | 0x56, Xorps: map0F | 0x57,
	Movups: map0F | 0x10, StoreUps: map0F | 0x11, Unpcklpd: prefix66 | map0F | 0x14,
}

const (
	single = prefixF3 | map0F
	double = prefixF2 | map0F
)
