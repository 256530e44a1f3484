package compile

import (
	"go/constant"
	"math"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// value is the result of an expression.
//
// Its operands may be a variable's own registers, and an Indirect value may be a variable's own
// memory. So it is good until the next assignment or call, unless it has been made stable.
type value struct {
	typ     *rtype.Type
	ops     []operand // the leaves, or the address of an Indirect value; never changed in place
	owned   bool      // nothing else uses these registers or this memory
	private bool      // no call can change this memory
	fn      *function // what a func value calls, if that is known
}

// The positions of the parts of strings, slices and interfaces among their operands.
const (
	dataOp = 0
	lenOp  = 1
	capOp  = 2

	typeOp = 0
	boxOp  = 1
)

func valueOf(t *rtype.Type, ops ...operand) value { return value{typ: t, ops: ops} }

// as returns the same value under another type of the same layout.
func (v value) as(t *rtype.Type) value {
	v.typ = t
	return v
}

func (v value) isConst() bool {
	return !v.typ.Indirect && !slices.ContainsFunc(v.ops, func(o operand) bool { return !o.IsConst() })
}

// stable returns a value that no later assignment changes.
func (b *builder) stable(v value) value {
	if v.typ.Indirect {
		return b.own(v)
	}
	if slices.ContainsFunc(v.ops, func(o operand) bool { return b.factsOf(o).isMutable }) {
		v.ops = slices.Clone(v.ops)
		for i, o := range v.ops {
			if b.factsOf(o).isMutable {
				v.ops[i] = b.Clone(o)
			}
		}
	}
	return v
}

// own returns an Indirect value in memory of its own.
func (b *builder) own(v value) value {
	if v.owned {
		return v
	}
	return value{typ: v.typ, ops: []operand{b.spill(v).address}, owned: true}
}

// zero returns the zero value of a type.
func (b *builder) zero(t *rtype.Type) value {
	if t.Indirect {
		return value{typ: t, ops: []operand{b.newObject(t).address}, owned: true}
	}
	ops := b.operands.Take(len(t.Leaves))
	for i, leaf := range t.Leaves {
		ops[i] = b.Const(leaf.Type, 0)
	}
	return valueOf(t, ops...)
}

func (b *builder) boolean(truth bool) value {
	if truth {
		return valueOf(b.boolType, b.I32(1))
	}
	return valueOf(b.boolType, b.I32(0))
}

func (b *builder) integer(n int64) value { return valueOf(b.intType, b.I64(n)) }

func (b *builder) pointer(address operand) value { return valueOf(b.addressType, address) }

// constant returns a constant as a value of a boolean, numeric or string type.
func (b *builder) constant(k constant.Value, t *rtype.Type) value {
	ops := b.operands.Take(len(t.Leaves))
	for i, bits := range b.constantLeaves(k, t) {
		ops[i] = b.Const(t.Leaves[i].Type, bits)
	}
	return valueOf(t, ops...)
}

func (c *compiler) constantLeaves(k constant.Value, t *rtype.Type) []uint64 {
	switch t.Kind {
	case rtype.Bool:
		if constant.BoolVal(k) {
			return []uint64{1}
		}
		return []uint64{0}
	case rtype.String:
		text := constant.StringVal(k)
		return []uint64{uint64(c.text(text)), uint64(len(text))}
	case rtype.Float32:
		x, _ := constant.Float32Val(constant.ToFloat(k))
		return []uint64{uint64(math.Float32bits(withoutNegativeZero(x)))}
	case rtype.Float64:
		x, _ := constant.Float64Val(constant.ToFloat(k))
		return []uint64{math.Float64bits(withoutNegativeZero(x))}
	case rtype.Complex64, rtype.Complex128:
		k = constant.ToComplex(k)
		return append(c.constantLeaves(constant.Real(k), c.partType(t)), c.constantLeaves(constant.Imag(k), c.partType(t))...)
	}
	k = constant.ToInt(k)
	if n, exact := constant.Int64Val(k); exact {
		return []uint64{uint64(n)}
	}
	n, _ := constant.Uint64Val(k)
	return []uint64{n}
}

// withoutNegativeZero undoes the sign that a tiny negative constant keeps when it is rounded.
func withoutNegativeZero[F float32 | float64](x F) F {
	if x == 0 {
		return 0
	}
	return x
}

// wide returns an integer as an I64.
func (b *builder) wide(v value) operand {
	switch {
	case v.typ.Size == 8:
		return v.ops[0]
	case v.typ.Kind.IsSigned():
		return b.Unary(ssa.ExtendS, ssa.I64, v.ops[0])
	}
	return b.Unary(ssa.ExtendU, ssa.I64, v.ops[0])
}

// narrow returns the low half of an integer operand.
func (b *builder) narrow(o operand) operand {
	if b.TypeOf(o) == ssa.I32 {
		return o
	}
	return b.Unary(ssa.Wrap, ssa.I32, o)
}

// wrapped returns a number as a value of type t, whose bits above its size it may have spoilt.
func (b *builder) wrapped(t *rtype.Type, o operand) value {
	switch t.Kind {
	case rtype.Int8:
		o = b.Unary(ssa.Extend8, ssa.I32, o)
	case rtype.Int16:
		o = b.Unary(ssa.Extend16, ssa.I32, o)
	case rtype.Uint8:
		o = b.With(ssa.And, o, math.MaxUint8)
	case rtype.Uint16:
		o = b.With(ssa.And, o, math.MaxUint16)
	}
	return valueOf(t, b.operands.Copy(o)...)
}
