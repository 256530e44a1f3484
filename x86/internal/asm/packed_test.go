package asm

import "strings"

// goNames has the packed forms that Go's assembler calls otherwise without VEX.
var goNames = map[Op]string{
	Paddd: "PADDL", Psubd: "PSUBL", Pmuludq: "PMULULQ", Pmaddwd: "PMADDWL", Pcmpeqd: "PCMPEQL", Pcmpgtd: "PCMPGTL",
	Packssdw: "PACKSSLW", Punpcklwd: "PUNPCKLWL", Punpckldq: "PUNPCKLLQ", Punpckhwd: "PUNPCKHWL", Punpckhdq: "PUNPCKHLQ",
	Pslld: "PSLLL", Psrld: "PSRLL", Psrad: "PSRAL", PslldImm: "PSLLL", PsrldImm: "PSRLL", PsradImm: "PSRAL",
	Cvtdq2ps: "CVTPL2PS", Cvtdq2pd: "CVTPL2PD", Cvttps2dq: "CVTTPS2PL", Cvttpd2dq: "CVTTPD2PL",
}

// packedOperands returns those of a form's AVX version, as testForm spells them.
func packedOperands(op Op) string {
	switch {
	case op >= PsllwImm:
		return "iMR"
	case op >= Pextrb:
		return "iRm"
	case op >= Pshufd:
		return "iMR"
	case op >= Pinsrb:
		return "imVR"
	case op >= Cmpps:
		return "iMVR"
	case op >= Pmovmskb && op <= Movmskpd:
		return "Mr"
	case op >= Pabsb:
		return "MR"
	}
	return "MVR"
}

func (l *formList) packed() {
	for op := NumOps; op < EndOfPacked; op++ {
		l.packedForm(op, Long, strings.ToUpper(op.String()))
	}
	for size, name := range map[Size]string{Long: "VPROLD", Quad: "VPROLQ"} {
		l.add(name, "iMR", 13, func(a *Assembler, reg, _ Reg, rm Operand) { a.RotateLanes(size, reg, rm.Base, 13) }).registerOnly = true
	}
	l.packedForm(Pinsrd, Quad, "PINSRQ")
	l.packedForm(Pextrd, Quad, "PEXTRQ")
}

func (l *formList) packedForm(op Op, size Size, name string) {
	const imm = 3
	operands, plainName, vexName := packedOperands(op), name, "V"+name
	plainOperands := strings.Replace(operands, "V", "", 1)
	switch {
	case op >= PsllwImm:
		plainOperands = "iM"
	case op == Cmpps || op == Cmppd:
		plainOperands = "MRi"
	case op == Cvttpd2dq || op == Cvtpd2ps:
		vexName += "X"
	}
	if other, ok := goNames[op]; ok {
		plainName = other
	}
	if op == Vbroadcastss {
		l.add("VBROADCASTSS", operands, 0, func(a *Assembler, reg, _ Reg, rm Operand) { a.Packed(op, true, size, reg, 0, rm, 0) }).memoryOnly = true
		return
	}
	registerOnly := op >= PsllwImm || operands == "Mr"
	l.add(plainName, plainOperands, imm, func(a *Assembler, reg, _ Reg, rm Operand) {
		a.Packed(op, false, size, reg, reg, rm, imm)
	}).registerOnly = registerOnly
	l.add(vexName, operands, imm, func(a *Assembler, reg, v Reg, rm Operand) {
		if !strings.Contains(operands, "V") {
			v = 0
		}
		a.Packed(op, true, size, reg, v, rm, imm)
	}).registerOnly = registerOnly
}
