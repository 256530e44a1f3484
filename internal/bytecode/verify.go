package bytecode

import (
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Verify proves that a body is safe for the engines: every index is in range, every operand has the
// type that its operation needs, and control never runs off the end.
func (p *Program) Verify(fn ssa.FuncID, body *Body) error {
	v := verifier{p, body, p.Signature(fn)}
	if err := v.frame(); err != nil {
		return fmt.Errorf("bytecode of %s: %w", p.Name(fn), err)
	}
	for pc := range body.Code {
		if err := v.instr(&body.Code[pc]); err != nil {
			return fmt.Errorf("bytecode of %s, instruction %d (%s): %w", p.Name(fn), pc, body.Code[pc].Op, err)
		}
	}
	return nil
}

type verifier struct {
	program *Program
	body    *Body
	sig     ssa.Signature
}

func isValueType(t ssa.Type) bool { return t >= ssa.I32 && t <= ssa.F64 }

func (v *verifier) frame() error {
	body := v.body
	if len(body.Code) == 0 || body.Code[len(body.Code)-1].FallsThrough() {
		return errors.New("control runs off the end")
	}
	if len(body.Regs) < len(v.sig.Params) || v.sig.Slots() > ssa.MaxArity {
		return fmt.Errorf("%d registers do not suit the signature %s", len(body.Regs), v.sig)
	}
	if body.FrameBytes > ssa.MaxFrameBytes || body.FrameBytes%8 != 0 {
		return fmt.Errorf("a frame cannot have %d bytes", body.FrameBytes)
	}
	for r, t := range body.Regs {
		if !isValueType(t) && !v.isVectorAt(r) || r < len(v.sig.Params) && t != v.sig.Params[r] {
			return fmt.Errorf("register r%d cannot have type %s", r, t)
		}
	}
	for _, c := range body.Consts {
		if !isValueType(c.Type) || c.Type.Size() == 4 && c.Bits>>32 != 0 {
			return fmt.Errorf("constant %#x cannot have type %s", c.Bits, c.Type)
		}
	}
	return nil
}

func (v *verifier) instr(in *Instr) error {
	dst, a, b := v.regType(in.Dst), v.typeOf(in.A), v.typeOf(in.B)
	var ok bool
	switch in.Op {
	case Move:
		ok = dst != ssa.Void && a == dst
	case Unary:
		ok = in.Arith().IsUnary() && in.Arith().Accepts(dst, a)
	case Binary:
		ok = in.Arith().IsBinary() && in.Arith().Accepts(dst, a) && a == b
	case Compare:
		ok = dst == ssa.I32 && v.compares(in)
	case Select:
		ok = dst != ssa.Void && a == dst && b == dst && v.typeOf(Operand(in.C)) == ssa.I32
	case SaturateS, SaturateU:
		ok = ssa.FloatToInt.Accepts(dst, a)
	case Vector, Shuffle:
		ok = v.vector(in, dst, a, b)
	case Load:
		ok = v.reaches(in.Access(), a) && accessFits(in.Access(), dst)
	case Store:
		ok = v.reaches(in.Access(), a) && accessFits(in.Access(), b) && !in.Access().Signed()
	case MemorySize:
		ok = dst == ssa.I32
	case Copy, Fill:
		ok = a == ssa.I32 && b == ssa.I32 && v.typeOf(Operand(in.C)) == ssa.I32
	case Check:
		ok = v.compares(in)
	case Call, CallIndirect, TailCall, TailCallIndirect:
		return v.call(in)
	case Jump, Branch, Switch:
		return v.jump(in)
	case Return:
		return v.list(in, v.sig.Results, nil)
	case Raise:
		ok = true
	}
	if !ok {
		return fmt.Errorf("mode %d does not apply to result %s and operands %s, %s", in.Mode, dst, a, b)
	}
	return nil
}

// typeOf returns Void for an operand that does not exist.
func (v *verifier) typeOf(o Operand) ssa.Type {
	if int(o) >= len(v.body.Regs) || int(^o) >= len(v.body.Consts) {
		return ssa.Void
	}
	return v.body.TypeOf(o)
}

func (v *verifier) regType(o Operand) ssa.Type {
	if o.IsConst() {
		return ssa.Void
	}
	return v.typeOf(o)
}

func (v *verifier) compares(in *Instr) bool {
	return in.Cond() < ssa.NumConds && isValueType(v.typeOf(in.A)) && v.typeOf(in.A) == v.typeOf(in.B)
}

func (v *verifier) reaches(access ssa.Access, address ssa.Type) bool {
	return address == access.AddressType() && (access.Space() != ssa.Host || v.program.ReachesHost)
}

func accessFits(access ssa.Access, t ssa.Type) bool {
	if t == ssa.Void || !access.IsValid() {
		return false
	}
	return access.Width() == ssa.Whole || !t.IsFloat() && access.Size(t) < t.Size()
}

func (v *verifier) call(in *Instr) error {
	var sig ssa.Signature
	switch {
	case !in.IsIndirect() && uint(in.C) < uint(len(v.program.Funcs)):
		sig = v.program.Signature(ssa.FuncID(in.C))
	case in.IsIndirect() && uint(in.C) < uint(len(v.program.Sigs)) && v.typeOf(in.B) == ssa.I32:
		sig = v.program.Sigs[in.C]
	default:
		return errors.New("no such callee")
	}
	if !in.IsTailCall() {
		return v.list(in, sig.Params, sig.Results)
	}
	if !slices.Equal(sig.Results, v.sig.Results) {
		return fmt.Errorf("a callee of type %s cannot finish a function of type %s", sig, v.sig)
	}
	return v.list(in, sig.Params, nil)
}

func (v *verifier) list(in *Instr, reads, writes []ssa.Type) error {
	lists, want := v.body.Lists, len(reads)+len(writes)
	if in.A < 0 || int(in.A)+want >= len(lists) || int(lists[in.A]) != want {
		return fmt.Errorf("needs a list of %d operands", want)
	}
	list := v.body.List(in)
	for i, t := range reads {
		if got := v.typeOf(list[i]); got != t {
			return fmt.Errorf("operand %d has type %s, not %s", i, got, t)
		}
	}
	for i, t := range writes {
		if got := v.regType(list[len(reads)+i]); got != t {
			return fmt.Errorf("result %d goes to a register of type %s, not %s", i, got, t)
		}
	}
	return nil
}

func (v *verifier) jump(in *Instr) error {
	targets := []PC{PC(in.C)}
	switch {
	case in.Op == Branch && !v.compares(in):
		return fmt.Errorf("cannot compare %s with %s", v.typeOf(in.A), v.typeOf(in.B))
	case in.Op == Switch:
		if v.typeOf(in.A) != ssa.I32 || in.B < 0 || in.C < 1 || int(in.B)+int(in.C) > len(v.body.Targets) {
			return errors.New("needs an i32 index and a table")
		}
		targets = v.body.Table(in)
	}
	for _, target := range targets {
		if uint(target) >= uint(len(v.body.Code)) {
			return fmt.Errorf("target %d is outside the function", target)
		}
	}
	return nil
}
