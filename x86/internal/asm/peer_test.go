package asm

// Every form is encoded here and by golang-asm, over all registers and the awkward addresses and
// immediates. Where the bytes differ, x/arch must read the same instruction from both.

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	golangasm "github.com/twitchyliquid64/golang-asm"
	"github.com/twitchyliquid64/golang-asm/obj"
	"github.com/twitchyliquid64/golang-asm/obj/x86"
)

// testForm is one form of one size, with its constants chosen.
type testForm struct {
	name string // in Go's assembler
	// operands has a letter for each, in Go's order: r for reg, v for the VEX register, m for rm, c
	// for CL and i for imm. Capitals are XMM registers.
	operands                 string
	imm                      int64
	ours                     func(a *Assembler, reg, v Reg, rm Operand)
	registerOnly, memoryOnly bool
}

var (
	immediates     = []int32{0, 1, -1, 127, 128, -128, -129, math.MaxInt16, math.MinInt16, math.MaxInt32, math.MinInt32}
	memoryOperands = []Operand{
		At(RAX, 0), At(RSP, 0), At(RBP, 0), At(R12, 0), At(R13, 0), At(RSP, 127), At(RSI, 128), At(R15, -128),
		At(R8, -129), At(R12, math.MaxInt32), At(RDI, math.MinInt32), Indexed(R12, RAX, 0, 0), Indexed(RBP, R12, 1, 0),
		Indexed(R13, RBP, 2, 8), Indexed(RSP, R13, 3, 1000), Indexed(NoReg, R9, 3, 0), Indexed(NoReg, RCX, 2, -4),
	}
	condNames = strings.Fields("OS OC CS CC EQ NE LS HI MI PL PS PC LT GE LE GT")
)

type formList struct {
	forms []testForm
	seen  [NumOps]bool
}

func (l *formList) add(name, operands string, imm int64, ours func(a *Assembler, reg, v Reg, rm Operand)) *testForm {
	l.forms = append(l.forms, testForm{name: name, operands: operands, imm: imm, ours: ours})
	return &l.forms[len(l.forms)-1]
}

func (l *formList) op(op Op, size Size, name, operands string) *testForm {
	l.seen[op] = true
	return l.add(name, operands, 0, func(a *Assembler, reg, _ Reg, rm Operand) { a.Op(op, size, reg, rm) })
}

func (l *formList) vex(op Op, size Size, name, operands string) *testForm {
	l.seen[op] = true
	return l.add(name, operands, 0, func(a *Assembler, reg, v Reg, rm Operand) {
		if !strings.ContainsAny(operands, "vV") {
			v = 0
		}
		a.Vex(op, size, reg, v, rm)
	})
}

func goName(op Op, size Size) string { return strings.ToUpper(op.String()) + "BWLQ"[size:size+1] }

func (l *formList) arithmetic(size Size) {
	for op := Add; op <= Test; op++ {
		name, load, store, constant := goName(op, size), "mr", "rm", "im"
		switch op {
		case Cmp:
			load, store, constant = "rm", "mr", "mi"
		case Test:
			load = "rm"
		}
		l.op(op, size, name, load)
		if op != Test {
			l.add(name, store, 0, func(a *Assembler, reg, _ Reg, rm Operand) { a.Update(op, size, rm, reg) })
		}
		for _, imm := range immediates {
			if shift := 32 - min(size.Bits(), 32); imm<<shift>>shift == imm {
				// For a register Go picks forms of its own, which MovImm covers.
				l.add(name, constant, int64(imm), func(a *Assembler, _, _ Reg, rm Operand) {
					a.OpImm(op, size, rm, imm)
				}).memoryOnly = op == Mov
			}
		}
	}
}

func (l *formList) wide(size Size) {
	suffix := goName(Add, size)[3:]
	l.op(Lea, size, "LEA"+suffix, "mr").memoryOnly = true
	l.op(Xchg, size, "XCHG"+suffix, "mr").memoryOnly = true
	for _, op := range []Op{Imul, Bsf, Bsr, Tzcnt, Lzcnt, Popcnt} {
		l.op(op, size, goName(op, size), "mr")
	}
	l.op(Movsx8, size, "MOVB"+suffix+"SX", "mr")
	l.op(Movsx16, size, "MOVW"+suffix+"SX", "mr")
	for op := Rol; op <= Idiv; op++ {
		l.seen[op] = true
		operands := "m"
		if op <= Sar {
			operands = "cm"
			for _, count := range []uint8{1, 2, uint8(size.Bits() - 1)} {
				l.add(goName(op, size), "ir", int64(count), func(a *Assembler, reg, _ Reg, _ Operand) {
					a.Shift(op, size, reg, count)
				}).registerOnly = true
			}
		}
		l.add(goName(op, size), operands, 0, func(a *Assembler, _, _ Reg, rm Operand) { a.Unary(op, size, rm) })
	}
	for _, imm := range immediates {
		l.add("IMUL3"+suffix, "imr", int64(imm), func(a *Assembler, reg, _ Reg, rm Operand) { a.MulImm(size, reg, rm, imm) })
	}
	for c, name := range condNames {
		l.add("CMOV"+suffix+name, "mr", 0, func(a *Assembler, reg, _ Reg, rm Operand) { a.Cmov(Cond(c), size, reg, rm) })
	}
	l.add("BSWAP"+suffix, "r", 0, func(a *Assembler, reg, _ Reg, _ Operand) { a.Bswap(size, reg) }).registerOnly = true

	for op, operands := range map[Op]string{Andn: "mvr", Blsr: "mr", Blsi: "mr", Shlx: "vmr", Shrx: "vmr", Sarx: "vmr"} {
		l.vex(op, size, goName(op, size), operands)
	}
	l.seen[Rorx] = true
	l.add("RORX"+suffix, "imr", 7, func(a *Assembler, reg, _ Reg, rm Operand) { a.VexImm(Rorx, size, reg, 0, rm, 7) })
}

func (l *formList) floats() {
	both := func(op Op, size Size, name, operands, vexName, vexOperands string) {
		l.op(op, size, name, operands)
		l.vex(op, size, vexName, vexOperands)
	}
	for op := Movss; op < NumOps; op++ {
		switch name := strings.ToUpper(op.String()); {
		case op <= StoreUps:
			operands := map[bool]string{true: "MR", false: "RM"}[op <= Movups]
			l.op(op, Long, name, operands).memoryOnly = true
			l.vex(op, Long, "V"+name, operands).memoryOnly = true
		case op == MovToXmm || op == MovFromXmm:
			// From memory, Go's assembler takes another opcode of the same meaning.
			operands := map[Op]string{MovToXmm: "mR", MovFromXmm: "Rm"}[op]
			both(op, Long, "MOVL", operands, "VMOVD", operands)
			both(op, Quad, "MOVQ", operands, "VMOVQ", operands)
		case op == Movaps || op == Ucomiss || op == Ucomisd:
			both(op, Long, name, "MR", "V"+name, "MR")
		case op == Roundss || op == Roundsd:
			l.seen[op] = true
			l.add(name, "iMR", 9, func(a *Assembler, reg, _ Reg, rm Operand) { a.OpByte(op, reg, rm, 9) })
			l.add("V"+name, "iMVR", 9, func(a *Assembler, reg, v Reg, rm Operand) { a.VexImm(op, Long, reg, v, rm, 9) })
		case op == Cvtsi2ss || op == Cvtsi2sd:
			both(op, Long, strings.Replace(name, "SI", "SL", 1), "mR", "V"+name+"L", "mVR")
			both(op, Quad, strings.Replace(name, "SI", "SQ", 1), "mR", "V"+name+"Q", "mVR")
		case op >= Cvttss2si && op <= Cvtsd2si:
			both(op, Long, strings.Replace(name, "SI", "SL", 1), "Mr", "V"+name, "Mr")
			both(op, Quad, strings.Replace(name, "SI", "SQ", 1), "Mr", "V"+name+"Q", "Mr")
		default:
			both(op, Long, name, "MR", "V"+name, "MVR")
		}
	}
}

func listForms() *formList {
	l := &formList{}
	for size := Byte; size <= Quad; size++ {
		l.arithmetic(size)
	}
	l.wide(Long)
	l.wide(Quad)
	l.floats()
	l.packed()
	l.op(Movzx8, Long, "MOVBLZX", "mr")
	l.op(Movzx16, Long, "MOVWLZX", "mr")
	l.op(Movsx32, Quad, "MOVLQSX", "mr")
	for op, name := range map[Op]string{CallAt: "CALL", JumpAt: "JMP"} {
		l.seen[op] = true
		l.add(name, "m", 0, func(a *Assembler, _, _ Reg, rm Operand) { a.Unary(op, Long, rm) })
	}
	withReg := func(name, operands string, imm int64, write func(a *Assembler, r Reg)) {
		l.add(name, operands, imm, func(a *Assembler, reg, _ Reg, _ Operand) { write(a, reg) }).registerOnly = true
	}
	for c, name := range condNames {
		withReg("SET"+name, "r", 0, func(a *Assembler, r Reg) { a.Set(Cond(c), r) })
	}
	withReg("PUSHQ", "r", 0, (*Assembler).Push)
	withReg("POPQ", "r", 0, (*Assembler).Pop)
	for _, imm := range immediates {
		withReg("PUSHQ", "i", int64(imm), func(a *Assembler, _ Reg) { a.PushImm(imm) })
	}
	for name, values := range map[string][]int64{"MOVL": {1, math.MaxInt32, math.MaxUint32}, "MOVQ": {-1, math.MinInt32, math.MinInt32 - 1, 1 << 32}} {
		for _, value := range values {
			withReg(name, "ir", value, func(a *Assembler, r Reg) { a.MovImm(r, uint64(value)) })
		}
	}
	return l
}

func allForms() []testForm { return listForms().forms }

func peerOperand(letter rune, imm int64, reg, v Reg, rm Operand) obj.Addr {
	first := int16(x86.REG_AX)
	if letter < 'a' {
		first, letter = x86.REG_X0, letter+'a'-'A'
	}
	switch {
	case letter == 'i':
		return obj.Addr{Type: obj.TYPE_CONST, Offset: imm}
	case letter == 'c':
		reg = RCX
	case letter == 'v':
		reg = v
	case letter == 'm' && rm.IsReg():
		reg = rm.Base
	case letter == 'm':
		address := obj.Addr{Type: obj.TYPE_MEM, Offset: int64(rm.Disp)}
		if rm.Base != NoReg {
			address.Reg = x86.REG_AX + int16(rm.Base)
		}
		if rm.Index != NoReg {
			address.Index, address.Scale = x86.REG_AX+int16(rm.Index), 1<<(rm.Mode&scaleMask)
		}
		return address
	}
	return obj.Addr{Type: obj.TYPE_REG, Reg: first + int16(reg)}
}

// peer is golang-asm, which is slow to set up and so encodes a batch at a time.
type peer struct {
	builder *golangasm.Builder
	progs   []*obj.Prog
}

func (p *peer) add(as obj.As, form *testForm, reg, v Reg, rm Operand) {
	prog := p.builder.NewProg()
	prog.As = as
	var operands []obj.Addr
	for _, letter := range form.operands {
		operands = append(operands, peerOperand(letter, form.imm, reg, v, rm))
	}
	switch last := len(operands) - 1; {
	case last == 1:
		prog.From, prog.To = operands[0], operands[1]
	case last > 1:
		prog.From, prog.RestArgs, prog.To = operands[0], operands[1:last], operands[last]
	case x86.Linkamd64.UnaryDst[as] || as == obj.ACALL || as == obj.AJMP:
		prog.To = operands[0]
	default:
		prog.From = operands[0]
	}
	p.builder.AddInstruction(prog)
	p.progs = append(p.progs, prog)
}

func TestEveryFormAgreesWithGolangAsm(t *testing.T) {
	list := listForms()
	for op, seen := range list.seen {
		require.True(t, seen, "%s is not tested", Op(op))
	}
	opcodes := map[string]obj.As{"CALL": obj.ACALL, "JMP": obj.AJMP}
	for i, name := range x86.Anames {
		if obj.As(i) >= obj.A_ARCHSPECIFIC {
			opcodes[name] = obj.As(i) + obj.ABaseAMD64
		}
	}
	builder, err := golangasm.NewBuilder("amd64", 1<<15)
	require.NoError(t, err)
	p := peer{builder: builder}
	builder.AddInstruction(&obj.Prog{As: obj.ANOP})
	var ours [][]byte
	var a Assembler
	for _, form := range list.forms {
		as, known := opcodes[form.name]
		require.True(t, known, form.name)
		var operands []Operand
		for r := RAX; r <= R15 && !form.memoryOnly; r++ {
			operands = append(operands, R(r))
		}
		if !form.registerOnly {
			operands = append(operands, memoryOperands...)
		}
		for i, rm := range operands {
			reg, v := Reg(i*7+3)&15, Reg(i*5+9)&15
			if (strings.HasSuffix(form.name, "B") || strings.HasPrefix(form.name, "MOVB") || strings.HasPrefix(form.name, "SET")) && (reg == RSP || rm.Is(RSP)) {
				continue // golang-asm lacks SPL
			}
			p.add(as, &form, reg, v, rm)
			a.Reset()
			form.ours(&a, reg, v, rm)
			ours = append(ours, a.Finish(nil))
		}
	}
	theirs := builder.Assemble()
	for i, prog := range p.progs {
		want := theirs[prog.Pc:][:prog.Isize]
		if text := decode(t, ours[i]); !bytes.Equal(ours[i], want) && text != decode(t, want) {
			t.Errorf("%v: % x is %s, but golang-asm gives % x", prog, ours[i], text, want)
		}
	}
}
