package bytecode

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/ssa"
)

var opNames = [NumOps]string{
	Move: "move", Unary: "unary", Binary: "binary", Compare: "cmp", Select: "select",
	SaturateS: "sats", SaturateU: "satu", Vector: "vector", Shuffle: "shuffle",
	Load: "load", Store: "store", MemorySize: "memsize",
	Copy: "copy", Fill: "fill", Check: "check", Call: "call", CallIndirect: "calli",
	Jump: "jump", Branch: "branch", Switch: "switch", Return: "return", Raise: "raise",
	TailCall: "tailcall", TailCallIndirect: "tailcalli",
}

func (op Op) String() string {
	if op >= NumOps {
		return "invalid"
	}
	return opNames[op]
}

// Format disassembles one instruction of a verified body.
func (p *Program) Format(b *Body, pc PC) string {
	in := &b.Code[pc]
	assign := func(text string) string { return fmt.Sprintf("r%d:%s = %s", in.Dst, b.Regs[in.Dst], text) }
	switch in.Op {
	case Move:
		return assign(b.format(in.A))
	case Unary:
		return assign(fmt.Sprintf("%s %s", in.Arith(), b.format(in.A)))
	case Binary:
		return assign(fmt.Sprintf("%s %s", in.Arith(), b.format(in.A, in.B)))
	case Compare:
		return assign(fmt.Sprintf("cmp.%s %s", in.Cond(), b.format(in.A, in.B)))
	case Select:
		return assign("select " + b.format(Operand(in.C), in.A, in.B))
	case SaturateS, SaturateU:
		return assign(fmt.Sprintf("%s %s", in.Op, b.format(in.A)))
	case Vector, Shuffle:
		return assign(b.formatVector(in))
	case Load:
		return assign(fmt.Sprintf("load%s [%s+%d]", in.Access(), b.format(in.A), uint32(in.C)))
	case Store:
		return fmt.Sprintf("store%s [%s+%d], %s", in.Access(), b.format(in.A), uint32(in.C), b.format(in.B))
	case MemorySize:
		return assign(in.Op.String())
	case Copy, Fill:
		return fmt.Sprintf("%s %s", in.Op, b.format(in.A, in.B, Operand(in.C)))
	case Check:
		return fmt.Sprintf("check.%s %s, fault %d", in.Cond(), b.format(in.A, in.B), in.C)
	case Call, TailCall:
		return p.formatCall(b, in, in.Op.String()+" "+p.Name(ssa.FuncID(in.C)))
	case CallIndirect, TailCallIndirect:
		return p.formatCall(b, in, in.Op.String()+" "+b.format(in.B))
	case Jump:
		return fmt.Sprintf("jump @%d", in.C)
	case Branch:
		return fmt.Sprintf("branch.%s %s, @%d", in.Cond(), b.format(in.A, in.B), in.C)
	case Switch:
		return fmt.Sprintf("switch %s, @%v", b.format(in.A), b.Table(in))
	case Return:
		return strings.TrimSpace("return " + b.format(b.List(in)...))
	default:
		return fmt.Sprintf("raise fault %d", in.C)
	}
}

func (p *Program) formatCall(b *Body, in *Instr, callee string) string {
	args, results := p.CallOperands(b, in)
	call := fmt.Sprintf("%s(%s)", callee, b.format(args...))
	if in.Catches() {
		call += " catching"
	}
	if len(results) == 0 {
		return call
	}
	return b.format(results...) + " = " + call
}

func (b *Body) format(operands ...Operand) string {
	texts := make([]string, len(operands))
	for i, o := range operands {
		if o.IsConst() {
			texts[i] = b.Consts[^o].String()
		} else {
			texts[i] = "r" + strconv.Itoa(int(o))
		}
	}
	return strings.Join(texts, ", ")
}

func (c Const) String() string {
	switch c.Type {
	case ssa.I32:
		return fmt.Sprint(int32(c.Bits))
	case ssa.F32:
		return fmt.Sprint(math.Float32frombits(uint32(c.Bits)))
	case ssa.F64:
		return fmt.Sprint(math.Float64frombits(c.Bits))
	default:
		return fmt.Sprint(int64(c.Bits))
	}
}
