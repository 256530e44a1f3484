package translate

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func (t *translator) numeric(n module.Numeric) {
	last, to := t.pop(), lowered[n.Result]
	switch n.Shape {
	case module.Binary:
		first := t.pop()
		if n.Op() == ssa.DivS {
			t.checkQuotient(to, first, last)
		}
		t.Binary(n.Op(), t.result(to), first, last)
	case module.Unary:
		t.unary(n.Op(), to, last)
	case module.Compare:
		t.condition(n.Cond(), t.pop(), last)
	case module.IsZero:
		t.condition(ssa.Eq, last, t.constant(lowered[n.Operand], 0))
	case module.ConvertU32:
		t.twoSteps(ssa.ExtendU, i64, ssa.IntToFloat, to, last)
	case module.SignExtend32:
		t.twoSteps(ssa.Wrap, i32, ssa.ExtendS, to, last)
	case module.TruncateS, module.TruncateU:
		t.truncateFloat(last, to, n.Shape == module.TruncateS)
	}
}

func (t *translator) unary(op ssa.Op, to ssa.Type, x operand) {
	if x.IsConst() {
		c := t.Consts[^x]
		t.push(t.constant(to, ssa.EvalUnary(op, to, c.Type, c.Bits)))
	} else if op != ssa.ExtendU || !t.narrowAdd(x) {
		t.Unary(op, t.result(to), x)
	}
}

// narrowAdd translates wrap(extend(x) + c) as one 32-bit addition, if that is what follows the
// extension. Compilers with 64-bit pointers form most addresses so.
func (t *translator) narrowAdd(x operand) bool {
	start := t.Pos
	if t.next() == module.OpI64Const {
		if c := t.Signed(64); t.next() == module.OpI64Add && t.next() == module.OpWrap {
			t.Binary(ssa.Add, t.result(i32), x, t.const32(uint32(c)))
			return true
		}
	}
	t.Pos = start
	return false
}

func (t *translator) twoSteps(first ssa.Op, via ssa.Type, second ssa.Op, to ssa.Type, x operand) {
	between := t.scratch(0, via)
	t.Unary(first, between, x)
	t.Unary(second, t.result(to), between)
}

// condition translates a comparison, together with the negations and the branch that follow it.
func (t *translator) condition(cond ssa.Cond, x, y operand) {
	for t.peek() == module.OpI32Eqz {
		t.Pos++
		cond = cond.Negate(t.TypeOf(x))
	}
	switch t.peek() {
	case module.OpBrIf:
		t.Pos++
		t.branchIf(cond, x, y)
	case module.OpIf:
		t.Pos++
		t.openIf(cond, x, y)
	default:
		t.Compare(cond, t.result(i32), x, y)
	}
}

// checkQuotient traps on the least integer divided by -1.
func (t *translator) checkQuotient(typ ssa.Type, x, y operand) {
	least := uint64(1) << (8*typ.Size() - 1)
	minusOne := least | (least - 1)
	if y.IsConst() && t.Consts[^y].Bits != minusOne || x.IsConst() && t.Consts[^x].Bits != least {
		return
	}
	a, b := t.scratch(0, typ), t.scratch(1, typ)
	t.Binary(ssa.Xor, a, x, t.constant(typ, least))
	t.Binary(ssa.Add, b, y, t.constant(typ, 1))
	t.Binary(ssa.Or, a, a, b)
	t.Check(ssa.Eq, a, t.constant(typ, 0), faultOverflow)
}

func (t *translator) truncateFloat(x operand, to ssa.Type, signed bool) {
	// The range is [low, high), and the fraction of a value just under it is dropped.
	low, high := 0.0, math.Ldexp(1, 8*int(to.Size()))
	if signed {
		low, high = -high/2, high/2
	}
	fault := faultTruncateF64
	below := t.constant(f64, math.Float64bits(min(low-1, math.Nextafter(low, math.Inf(-1)))))
	above := t.constant(f64, math.Float64bits(high))
	if t.TypeOf(x) == f32 {
		fault = faultTruncateF32
		below = t.constant(f32, uint64(math.Float32bits(min(float32(low-1), math.Nextafter32(float32(low), -math.MaxFloat32)))))
		above = t.constant(f32, uint64(math.Float32bits(float32(high))))
	}
	t.Check(ssa.LeU, x, below, fault) // or NaN
	t.Check(ssa.Ge, x, above, fault)
	switch {
	case signed:
		t.Unary(ssa.FloatToInt, t.result(to), x)
	case to == i32:
		t.twoSteps(ssa.FloatToInt, i64, ssa.Wrap, to, x)
	default:
		t.Emit(bytecode.Instr{Op: bytecode.SaturateU, Dst: t.result(to), A: x})
	}
}

func (t *translator) saturate(op module.Prefixed) {
	_, to, signed := op.Saturation()
	in := bytecode.Instr{Op: bytecode.SaturateU, A: t.pop()}
	if signed {
		in.Op = bytecode.SaturateS
	}
	in.Dst = t.result(lowered[to])
	t.Emit(in)
}
