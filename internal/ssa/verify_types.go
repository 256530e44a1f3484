package ssa

import "slices"

func (v *Verifier) checkTypes() {
	f := v.f
	if n := max(len(f.Params(0)), len(f.Results)); n > MaxArity {
		v.fail("%d parameters or results; at most %d are allowed", n, MaxArity)
	}
	if f.FrameBytes > MaxFrameBytes || f.FrameBytes%8 != 0 {
		v.fail("the frame has %d bytes; a multiple of 8 up to %d is needed", f.FrameBytes, MaxFrameBytes)
	}
	if slices.Contains(f.Results, V128) {
		v.fail("a vector cannot be returned")
	}
	for b := range BlockID(len(f.Blocks)) {
		v.block = b
		for _, v.value = range f.Params(b) {
			if v.typeOf(v.value); b == 0 {
				v.scalarType(v.value)
			}
		}
		body := f.Body(b)
		for i, value := range body {
			v.value = value
			switch in := &f.Instrs[value]; in.Op {
			case Call, CallIndirect, TailCall, TailCallIndirect:
				v.checkCall(in, body[i+1:])
			case Result:
				if uint64(i) <= in.Imm || body[i-1-int(in.Imm)] != in.Args[0] || !f.Instrs[in.Args[0]].HasList() {
					v.fail("result %d does not follow its call", in.Imm)
				}
			default:
				v.checkInstr(in)
			}
		}
		for _, e := range f.Succs(b) {
			args, params := f.EdgeArgs(&e), f.Params(e.To)
			if len(args) != len(params) {
				v.fail("b%d takes %d arguments, not %d", e.To, len(params), len(args))
				return
			}
			for i, arg := range args {
				v.want(arg, f.Instrs[params[i]].Type)
			}
		}
	}
}

// typeOf returns the type of what must be a value.
func (v *Verifier) typeOf(value Value) Type {
	if value <= NoValue || int(value) >= len(v.f.Instrs) {
		v.fail("an operand is missing")
		return Void
	}
	t := v.f.Instrs[value].Type
	if t == Void || t > V128 {
		v.fail("v%d has no value", value)
	}
	return t
}

func (v *Verifier) want(value Value, want Type) {
	switch got := v.typeOf(value); {
	case got == want || v.err != nil:
	case v.f.Instrs[value].Op == Const:
		v.fail("a constant is %s, but %s is needed", got, want)
	default:
		v.fail("v%d is %s, but %s is needed", value, got, want)
	}
}

func (v *Verifier) wantAll(what string, values []Value, types []Type) {
	if len(values) != len(types) {
		v.fail("%d %s, but %s is needed", len(values), what, typeList(types))
		return
	}
	for i, value := range values {
		v.want(value, types[i])
	}
}

func (v *Verifier) checkInstr(in *Instr) {
	result := Void
	switch op := in.Op; op {
	default:
		result = in.Type
		operand := v.typeOf(in.Args[0])
		if op.IsBinary() {
			v.want(in.Args[1], operand)
		}
		if !op.Accepts(in.Type, operand) {
			v.fail("%s cannot make %s from %s", op, in.Type, operand)
		}
	case Compare, Check, Branch:
		if v.want(in.Args[1], v.scalarType(in.Args[0])); in.Cond >= NumConds {
			v.fail("there is no comparison number %d", in.Cond)
		}
		if op == Compare {
			result = I32
		}
	case Select:
		result = v.typeOf(in.Args[1])
		v.want(in.Args[0], I32)
		v.want(in.Args[2], result)
	case VecUnary, VecBinary, Shuffle:
		result = v.checkVector(in)
	case Load:
		result = v.typeOf(v.value)
		v.checkAccess(in, result)
	case Store:
		v.checkAccess(in, v.typeOf(in.Args[1]))
	case MemorySize:
		result = I32
	case CheckBounds:
		if v.want(in.Args[0], I32); in.Offset() == 0 {
			v.fail("the extent must be at least 1")
		}
	case Switch:
		v.want(in.Args[0], I32)
	case Return:
		v.wantAll("results", v.f.CallArgs(in), v.f.Results)
	case Jump, Trap:
	}
	if in.Type != result {
		v.fail("%s gives %s, not %s", in.Op, result, in.Type)
	}
}

func (v *Verifier) checkAccess(in *Instr, t Type) {
	v.want(in.Args[0], in.Access.AddressType())
	width := in.Access.Width()
	if !in.Access.IsValid() || width != Whole && t.IsFloat() || width >= U32 && t != I64 || in.Op == Store && width.Signed() {
		v.fail("there is no %s%s of %s", in.Op, in.Access, t)
	}
}

func (v *Verifier) checkCall(in *Instr, rest []Value) {
	n := 0
	for ; n < len(rest) && v.f.Instrs[rest[n]].Op == Result; n++ {
		v.scalarType(rest[n])
	}
	args, results := v.f.CallArgs(in), rest[:n]
	if max(len(args), n) > MaxArity {
		v.fail("%d arguments or results; at most %d are allowed", max(len(args), n), MaxArity)
	}
	for _, arg := range args {
		v.scalarType(arg)
	}
	switch callee := in.Callee(); {
	case in.Op.IsIndirect():
		v.want(in.Args[0], I32)
	case v.Callees == nil:
	case callee < 0 || int(callee) >= len(v.Callees):
		v.fail("there is no function %d", callee)
	case in.Op == TailCall:
		v.wantAll("arguments", args, v.Callees[callee].Params)
		if theirs := v.Callees[callee].Results; !slices.Equal(theirs, v.f.Results) {
			v.fail("the callee returns %s, but %s is needed", typeList(theirs), typeList(v.f.Results))
		}
	default:
		v.wantAll("arguments", args, v.Callees[callee].Params)
		v.wantAll("results", results, v.Callees[callee].Results)
	}
}
