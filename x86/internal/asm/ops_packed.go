package asm

import "encoding/binary"

// The forms on whole vectors, up to SSE4.1 but for Pcmpgtq. Through Vex each is its AVX form. Without
// that, 16 bytes of memory must be aligned.
const (
	// reg = reg op rm, lane by lane.
	Pand Op = NumOps + iota
	Pandn
	Por
	Pxor
	Paddb
	Paddw
	Paddd
	Paddq
	Addps
	Addpd
	Psubb
	Psubw
	Psubd
	Psubq
	Subps
	Subpd
	Pmullw
	Pmulld
	Pmuludq
	Pmuldq
	Mulps
	Mulpd
	Divps
	Divpd
	Paddsb
	Paddsw
	Paddusb
	Paddusw
	Psubsb
	Psubsw
	Psubusb
	Psubusw
	Pminsb
	Pminsw
	Pminsd
	Pminub
	Pminuw
	Pminud
	Minps
	Minpd
	Pmaxsb
	Pmaxsw
	Pmaxsd
	Pmaxub
	Pmaxuw
	Pmaxud
	Maxps
	Maxpd
	Pavgb
	Pavgw
	Pmulhrsw
	Pmaddwd
	Pmaddubsw
	Pcmpeqb
	Pcmpeqw
	Pcmpeqd
	Pcmpeqq
	Pcmpgtb
	Pcmpgtw
	Pcmpgtd
	Pcmpgtq

	// reg = lanes of reg and rm.
	Packsswb
	Packssdw
	Packuswb
	Packusdw
	Pshufb
	Punpcklbw
	Punpcklwd
	Punpckldq
	Punpcklqdq
	Punpckhbw
	Punpckhwd
	Punpckhdq
	Punpckhqdq

	// reg = reg shifted by the low half of rm. ByImmediate gives the other forms.
	Psllw
	Pslld
	Psllq
	Psrlw
	Psrld
	Psrlq
	Psraw
	Psrad

	// reg = op rm.
	Pabsb
	Pabsw
	Pabsd
	Sqrtps
	Sqrtpd
	Vbroadcastss // only through Vex, and from memory
	Movddup
	Pmovsxbw
	Pmovsxwd
	Pmovsxdq
	Pmovzxbw
	Pmovzxwd
	Pmovzxdq
	Cvtdq2ps
	Cvtdq2pd
	Cvttps2dq
	Cvttpd2dq
	Cvtpd2ps
	Cvtps2pd

	// The general reg = the signs of the register rm; and the flags of reg & rm.
	Pmovmskb
	Movmskps
	Movmskpd
	Ptest

	// The rest end in an immediate. reg = reg op rm.
	Cmpps
	Cmppd
	Shufps
	Palignr
	Pblendw
	Insertps
	Pinsrb
	Pinsrw
	Pinsrd

	// reg = op rm.
	Pshufd
	Pshuflw
	Roundps
	Roundpd

	// The general rm = a lane of reg. With Quad, Pinsrd and Pextrd move 64 bits.
	Pextrb
	Pextrw
	Pextrd

	// rm = rm shifted, or through Vex reg = rm shifted.
	PsllwImm
	PslldImm
	PsllqImm
	PsrlwImm
	PsrldImm
	PsrlqImm
	PsrawImm
	PsradImm

	// EndOfPacked follows them.
	EndOfPacked
)

const (
	packed   = prefix66 | map0F
	packed38 = prefix66 | map0F38
	packed3A = prefix66 | map0F3A
)

var packedOps = [EndOfPacked]struct {
	name string
	form form
}{
	Pand: {"pand", packed | 0xDB}, Pandn: {"pandn", packed | 0xDF}, Por: {"por", packed | 0xEB},
	Pxor:  {"pxor", packed | 0xEF},
	Paddb: {"paddb", packed | 0xFC}, Paddw: {"paddw", packed | 0xFD}, Paddd: {"paddd", packed | 0xFE},
	Paddq: {"paddq", packed | 0xD4}, Addps: {"addps", map0F | 0x58}, Addpd: {"addpd", packed | 0x58},
	Psubb: {"psubb", packed | 0xF8}, Psubw: {"psubw", packed | 0xF9}, Psubd: {"psubd", packed | 0xFA},
	Psubq: {"psubq", packed | 0xFB}, Subps: {"subps", map0F | 0x5C}, Subpd: {"subpd", packed | 0x5C},
	Pmullw: {"pmullw", packed | 0xD5}, Pmulld: {"pmulld", packed38 | 0x40}, Pmuludq: {"pmuludq", packed | 0xF4},
	Pmuldq: {"pmuldq", packed38 | 0x28}, Mulps: {"mulps", map0F | 0x59}, Mulpd: {"mulpd", packed | 0x59},
	Divps: {"divps", map0F | 0x5E}, Divpd: {"divpd", packed | 0x5E},
	Paddsb: {"paddsb", packed | 0xEC}, Paddsw: {"paddsw", packed | 0xED}, Paddusb: {"paddusb", packed | 0xDC},
	Paddusw: {"paddusw", packed | 0xDD}, Psubsb: {"psubsb", packed | 0xE8}, Psubsw: {"psubsw", packed | 0xE9},
	Psubusb: {"psubusb", packed | 0xD8}, Psubusw: {"psubusw", packed | 0xD9},
	Pminsb: {"pminsb", packed38 | 0x38}, Pminsw: {"pminsw", packed | 0xEA}, Pminsd: {"pminsd", packed38 | 0x39},
	Pminub: {"pminub", packed | 0xDA}, Pminuw: {"pminuw", packed38 | 0x3A}, Pminud: {"pminud", packed38 | 0x3B},
	Minps: {"minps", map0F | 0x5D}, Minpd: {"minpd", packed | 0x5D},
	Pmaxsb: {"pmaxsb", packed38 | 0x3C}, Pmaxsw: {"pmaxsw", packed | 0xEE}, Pmaxsd: {"pmaxsd", packed38 | 0x3D},
	Pmaxub: {"pmaxub", packed | 0xDE}, Pmaxuw: {"pmaxuw", packed38 | 0x3E}, Pmaxud: {"pmaxud", packed38 | 0x3F},
	Maxps: {"maxps", map0F | 0x5F}, Maxpd: {"maxpd", packed | 0x5F},
	Pavgb: {"pavgb", packed | 0xE0}, Pavgw: {"pavgw", packed | 0xE3}, Pmulhrsw: {"pmulhrsw", packed38 | 0x0B},
	Pmaddwd: {"pmaddwd", packed | 0xF5}, Pmaddubsw: {"pmaddubsw", packed38 | 0x04},
	Pcmpeqb: {"pcmpeqb", packed | 0x74}, Pcmpeqw: {"pcmpeqw", packed | 0x75}, Pcmpeqd: {"pcmpeqd", packed | 0x76},
	Pcmpeqq: {"pcmpeqq", packed38 | 0x29}, Pcmpgtb: {"pcmpgtb", packed | 0x64}, Pcmpgtw: {"pcmpgtw", packed | 0x65},
	Pcmpgtd: {"pcmpgtd", packed | 0x66}, Pcmpgtq: {"pcmpgtq", packed38 | 0x37},
	Packsswb: {"packsswb", packed | 0x63}, Packssdw: {"packssdw", packed | 0x6B}, Packuswb: {"packuswb", packed | 0x67},
	Packusdw: {"packusdw", packed38 | 0x2B}, Pshufb: {"pshufb", packed38},
	Punpcklbw: {"punpcklbw", packed | 0x60}, Punpcklwd: {"punpcklwd", packed | 0x61}, Punpckldq: {"punpckldq", packed | 0x62},
	Punpcklqdq: {"punpcklqdq", packed | 0x6C}, Punpckhbw: {"punpckhbw", packed | 0x68}, Punpckhwd: {"punpckhwd", packed | 0x69},
	Punpckhdq: {"punpckhdq", packed | 0x6A}, Punpckhqdq: {"punpckhqdq", packed | 0x6D},
	Psllw: {"psllw", packed | 0xF1}, Pslld: {"pslld", packed | 0xF2}, Psllq: {"psllq", packed | 0xF3},
	Psrlw: {"psrlw", packed | 0xD1}, Psrld: {"psrld", packed | 0xD2}, Psrlq: {"psrlq", packed | 0xD3},
	Psraw: {"psraw", packed | 0xE1}, Psrad: {"psrad", packed | 0xE2},
	Pabsb: {"pabsb", packed38 | 0x1C}, Pabsw: {"pabsw", packed38 | 0x1D}, Pabsd: {"pabsd", packed38 | 0x1E},
	Sqrtps: {"sqrtps", map0F | 0x51}, Sqrtpd: {"sqrtpd", packed | 0x51}, Vbroadcastss: {"broadcastss", packed38 | 0x18},
	Movddup:  {"movddup", double | 0x12},
	Pmovsxbw: {"pmovsxbw", packed38 | 0x20}, Pmovsxwd: {"pmovsxwd", packed38 | 0x23}, Pmovsxdq: {"pmovsxdq", packed38 | 0x25},
	Pmovzxbw: {"pmovzxbw", packed38 | 0x30}, Pmovzxwd: {"pmovzxwd", packed38 | 0x33}, Pmovzxdq: {"pmovzxdq", packed38 | 0x35},
	Cvtdq2ps: {"cvtdq2ps", map0F | 0x5B}, Cvtdq2pd: {"cvtdq2pd", single | 0xE6}, Cvttps2dq: {"cvttps2dq", single | 0x5B},
	Cvttpd2dq: {"cvttpd2dq", packed | 0xE6}, Cvtpd2ps: {"cvtpd2ps", packed | 0x5A}, Cvtps2pd: {"cvtps2pd", map0F | 0x5A},
	Pmovmskb: {"pmovmskb", packed | 0xD7}, Movmskps: {"movmskps", map0F | 0x50}, Movmskpd: {"movmskpd", packed | 0x50},
	Ptest: {"ptest", packed38 | 0x17},
	Cmpps: {"cmpps", map0F | 0xC2}, Cmppd: {"cmppd", packed | 0xC2}, Shufps: {"shufps", map0F | 0xC6},
	Palignr: {"palignr", packed3A | 0x0F}, Pblendw: {"pblendw", packed3A | 0x0E}, Insertps: {"insertps", packed3A | 0x21},
	Pinsrb: {"pinsrb", packed3A | 0x20}, Pinsrw: {"pinsrw", packed | 0xC4}, Pinsrd: {"pinsrd", packed3A | 0x22},
	Pshufd: {"pshufd", packed | 0x70}, Pshuflw: {"pshuflw", double | 0x70}, Roundps: {"roundps", packed3A | 0x08},
	Roundpd: {"roundpd", packed3A | 0x09},
	Pextrb:  {"pextrb", packed3A | 0x14}, Pextrw: {"pextrw", packed3A | 0x15}, Pextrd: {"pextrd", packed3A | 0x16},
	PsllwImm: {"psllw", packed | 0x71 | 6*digit | hasDigit}, PslldImm: {"pslld", packed | 0x72 | 6*digit | hasDigit},
	PsllqImm: {"psllq", packed | 0x73 | 6*digit | hasDigit}, PsrlwImm: {"psrlw", packed | 0x71 | 2*digit | hasDigit},
	PsrldImm: {"psrld", packed | 0x72 | 2*digit | hasDigit}, PsrlqImm: {"psrlq", packed | 0x73 | 2*digit | hasDigit},
	PsrawImm: {"psraw", packed | 0x71 | 4*digit | hasDigit}, PsradImm: {"psrad", packed | 0x72 | 4*digit | hasDigit},
}

func init() {
	for op := NumOps; op < EndOfPacked; op++ {
		forms[op] = packedOps[op].form
	}
}

// ByImmediate returns the form of a packed shift that has a constant count.
func (op Op) ByImmediate() Op { return op - Psllw + PsllwImm }

// TakesImmediate reports whether a packed form ends in one.
func (op Op) TakesImmediate() bool { return op >= Cmpps }

// Packed encodes reg = v op rm for a form on XMM registers, which without vex must have v as reg. A form
// without v takes zero for it.
func (a *Assembler) Packed(op Op, vex bool, size Size, reg, v Reg, rm Operand, imm uint8) {
	switch f := forms[op]; {
	case vex:
		a.Vex(op, size, reg, v, rm)
	case f&hasDigit != 0:
		a.encode(f, size, f.digit(), rm)
	default:
		a.encode(f, size, reg, rm)
	}
	if op.TakesImmediate() {
		a.immediate(rm, int32(imm), 1)
	}
}

// RotateLanes encodes vprold, or for Quad vprolq, on XMM registers. It is the one form with an EVEX prefix.
func (a *Assembler) RotateLanes(size Size, to, from Reg, count uint8) {
	const (
		evex, opcode, rotateLeft = 0x62, 0x72, 1
		lowRegisters, fixed      = 0xD0, 0x04 // R, X and R' are stored inverted, and so is V' in unmasked
		unmasked                 = 0x08
	)
	second := byte(^to&15<<3) | fixed | byte(prefix66>>prefixShift)
	if size == Quad {
		second |= 0x80
	}
	first := lowRegisters | byte(^from&8<<2) | byte(map0F>>mapShift)
	modRM := 0xC0 | rotateLeft<<3 | byte(from&7)
	a.bytes(binary.LittleEndian.Uint64([]byte{evex, first, second, unmasked, opcode, modRM, count, 0}), 7)
}
