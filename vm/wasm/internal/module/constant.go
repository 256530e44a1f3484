package module

// This file reads and evaluates constant expressions.

import "github.com/arborjit/arbor/internal/ssa"

// ConstKind is the form of a constant expression.
type ConstKind uint8

// The forms. An imported global has NoConst.
const (
	NoConst   ConstKind = iota
	ConstBits           // a number, or the null reference, which is zero
	ConstFunc           // a reference to the function with that index
	ConstCode           // the code at that offset, which Module.Eval runs
)

// ConstExpr is a constant expression.
type ConstExpr struct {
	Value uint64
	Kind  ConstKind
}

// isConstArithmetic reports whether an instruction is an integer add, sub or mul.
func isConstArithmetic(n Numeric) bool {
	return n.Shape == Binary && n.Op() <= ssa.Mul && (n.Result == I32 || n.Result == I64)
}

func (d *decoder) funcRef() ConstExpr {
	index := d.index("function", len(d.m.Funcs))
	d.m.Funcs[index].declared = true
	return ConstExpr{uint64(index), ConstFunc}
}

// constExpr reads a constant expression up to its end.
func (d *decoder) constExpr(want ValType) ConstExpr {
	var simple ConstExpr // if it has a single instruction
	stack, start := d.constStack[:0], d.Pos
	for steps := 0; ; steps++ {
		at := d.Pos
		op := Opcode(d.Byte())
		if op == OpEnd {
			d.constStack = stack
			if checkConstResult(start, stack, want); steps == 1 && simple.Kind != NoConst {
				return simple
			}
			return ConstExpr{uint64(start), ConstCode}
		}
		if n := Numerics[op]; isConstArithmetic(n) {
			if len(stack) < 2 || stack[len(stack)-1] != n.Operand || stack[len(stack)-2] != n.Operand {
				fail(at, "type mismatch: a constant %s needs two of %s", n.Op(), n.Operand)
			}
			stack = stack[:len(stack)-1]
			continue
		}
		var t ValType
		t, simple = d.constOperand(at, op)
		stack = append(stack, t)
	}
}

func checkConstResult(at int, stack []ValType, want ValType) {
	switch {
	case len(stack) > 1:
		fail(at, "type mismatch: a constant expression gives %d values", len(stack))
	case len(stack) == 0:
		fail(at, "type mismatch: expected a constant %s, found nothing", want)
	case stack[0] != want:
		fail(at, "type mismatch: expected a constant %s, found %s", want, stack[0])
	}
}

// constOperand reads an instruction that pushes a value, and returns that if it needs no code.
func (d *decoder) constOperand(at int, op Opcode) (ValType, ConstExpr) {
	switch op {
	case OpI32Const, OpI64Const, OpF32Const, OpF64Const:
		return op.ConstType(), ConstExpr{d.Const(op.ConstType()), ConstBits}
	case OpRefNull:
		return d.refType(), ConstExpr{0, ConstBits}
	case OpRefFunc:
		return FuncRef, d.funcRef()
	case OpGlobalGet:
		index := d.index("global", d.m.Imported[KindGlobal])
		if d.m.Globals[index].Mutable {
			fail(at, "constant expression required: global %d is mutable", index)
		}
		return d.m.Globals[index].Type, ConstExpr{}
	case OpVector:
		if d.U32() == OpVectorConst {
			d.Vector()
			return V128, ConstExpr{}
		}
	}
	refuse(at, opcodeFeature(op), "constant expression required: illegal opcode %#02x", byte(op))
	return 0, ConstExpr{}
}

// Eval runs an expression of the kind ConstCode, given the values of the imported globals.
func (m *Module) Eval(expr ConstExpr, global func(index uint32) ssa.Vector) ssa.Vector {
	stack := make([]ssa.Vector, 0, 4)
	for r := (Reader{m.Bytes, int(expr.Value)}); ; {
		switch op := Opcode(r.Byte()); op {
		case OpEnd:
			return stack[0]
		case OpI32Const, OpI64Const:
			stack = append(stack, ssa.Vector{r.Const(op.ConstType())})
		case OpGlobalGet:
			stack = append(stack, global(r.U32()))
		case OpVector:
			r.U32()
			stack = append(stack, r.Vector())
		default:
			n, t, top := Numerics[op], ssa.I32, len(stack)-1
			if n.Result == I64 {
				t = ssa.I64
			}
			stack[top-1][0], stack = ssa.EvalBinary(n.Op(), t, stack[top-1][0], stack[top][0]), stack[:top]
		}
	}
}
