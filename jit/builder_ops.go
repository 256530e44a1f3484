package jit

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// Int32 returns a constant. Constants can be used in any block.
func (b *Builder) Int32(x int32) Value { return b.constant(I32, uint64(x)) }

// Int64 returns a constant.
func (b *Builder) Int64(x int64) Value { return b.constant(I64, uint64(x)) }

// Float32 returns a constant.
func (b *Builder) Float32(x float32) Value { return b.constant(F32, uint64(math.Float32bits(x))) }

// Float64 returns a constant.
func (b *Builder) Float64(x float64) Value { return b.constant(F64, math.Float64bits(x)) }

func (b *Builder) constant(t Type, bits uint64) Value {
	if !b.step(1) {
		return Value{}
	}
	return Value{b, b.code.Const(ssa.Type(t), bits), 0, t}
}

func (b *Builder) i32(x uint32) ssa.Value { return b.code.Const(ssa.I32, uint64(x)) }

// accepts reports whether op, which the caller found to be of the right family or not, makes t from x.
func (b *Builder) accepts(op ssa.Op, inFamily bool, t Type, x Value) bool {
	if !inFamily {
		b.fail(x, "operation number %d on %s does not exist", op, x)
	} else if !op.Accepts(ssa.Type(t), ssa.Type(x.typ)) {
		b.fail(x, "%s is %s, from which %s cannot make %s", x, x.typ, op, t)
	}
	return b.err == nil
}

// Binary returns x op y.
func (b *Builder) Binary(op BinaryOp, x, y Value) Value {
	inner := ssa.Op(op)
	switch {
	case !b.ready(x, y) || !b.accepts(inner, op.isValid(), x.typ, x) || !b.has(y, x.typ, "both operands"):
		return Value{}
	case inner.IsDivision():
		return b.value(b.code.Divide(inner, x.id, y.id, b.site(trap.DivideByZero, "")))
	}
	return b.value(b.code.Binary(inner, x.id, y.id))
}

// BinaryOverflow returns x op y for Add, Sub or Mul on integers, and the I32 1 if that has wrapped as
// a signed number, else 0. A Branch, a Guard or a TrapIf on it, made next, costs one jump.
func (b *Builder) BinaryOverflow(op BinaryOp, x, y Value) (result, overflow Value) {
	if result = b.wrapping(op, x, y); b.err != nil {
		return Value{}, Value{}
	}
	wrapped := b.code.Binary(ssa.AddOverflows+ssa.Op(op-Add), x.id, y.id)
	return result, b.value(b.code.Compare(ssa.Ne, wrapped, b.code.Const(ssa.Type(x.typ), 0)))
}

// BinaryCarry is BinaryOverflow for unsigned numbers.
func (b *Builder) BinaryCarry(op BinaryOp, x, y Value) (result, carry Value) {
	switch result = b.wrapping(op, x, y); {
	case b.err != nil:
		return Value{}, Value{}
	case op == Add:
		return result, b.Compare(LtU, result, x)
	case op == Sub:
		return result, b.Compare(LtU, x, y)
	}
	return result, b.Compare(Ne, b.Binary(MulHighU, x, y), b.constant(x.typ, 0))
}

func (b *Builder) wrapping(op BinaryOp, x, y Value) Value {
	if b.ready(x, y) && (op != Add && op != Sub && op != Mul || ssa.Type(x.typ).IsFloat()) {
		b.fail(x, "%s of %s has no overflow: only add, sub and mul of integers do", op, x.typ)
	}
	return b.Binary(op, x, y)
}

// Unary returns op x.
func (b *Builder) Unary(op UnaryOp, x Value) Value {
	if !b.ready(x) || !b.accepts(ssa.Op(op), op.isValid(), x.typ, x) {
		return Value{}
	}
	return b.value(b.code.Unary(ssa.Op(op), ssa.Type(x.typ), x.id))
}

// Convert returns x as a value of another type.
func (b *Builder) Convert(how Conversion, to Type, x Value) Value {
	if !b.ready(x) || !b.accepts(ssa.Op(how), how.isValid(), to, x) {
		return Value{}
	}
	return b.value(b.code.Unary(ssa.Op(how), ssa.Type(to), x.id))
}

// Compare returns the I32 1 if x c y, and else 0.
func (b *Builder) Compare(c Cond, x, y Value) Value {
	if ssa.Cond(c) >= ssa.NumConds {
		b.fail(x, "comparison number %d of %s does not exist", c, x)
	} else if x.typ == V128 {
		b.fail(x, "%s is a vector, which VectorCompare compares", x)
	}
	if !b.ready(x, y) || !b.has(y, x.typ, "both operands") {
		return Value{}
	}
	return b.value(b.code.Compare(ssa.Cond(c), x.id, y.id))
}

// Select returns x if the I32 cond is not zero, and else y.
func (b *Builder) Select(cond, x, y Value) Value {
	if !b.ready(cond, x, y) || !b.has(cond, I32, "a condition") || !b.has(y, x.typ, "both choices") {
		return Value{}
	}
	return b.value(b.code.Select(cond.id, x.id, y.id))
}

// MemorySize returns the size of the instance's memory in bytes, as an unsigned I32.
func (b *Builder) MemorySize() Value {
	if !b.ready() {
		return Value{}
	}
	return b.value(b.code.MemorySize())
}

// Load reads the instance's memory at the unsigned I32 addr plus offset. Outside the memory it traps
// with kind MemoryBounds.
func (b *Builder) Load(t Type, w Width, addr Value, offset uint32) Value {
	if !b.ready(addr) || !b.isType(t) || !b.checkAccess(t, w, addr, offset) {
		return Value{}
	}
	return b.value(b.code.Load(ssa.Type(t), ssa.Access(w), ssa.AnyAlias, addr.id, offset))
}

// Store writes x where Load would read it.
func (b *Builder) Store(w Width, addr Value, offset uint32, x Value) {
	if !b.ready(addr, x) || !b.checkAccess(x.typ, w, addr, offset) {
		return
	}
	b.code.Store(w.ofStore(), ssa.AnyAlias, addr.id, offset, x.id)
}

// ofStore returns the width without its sign.
func (w Width) ofStore() ssa.Access {
	if ssa.Access(w).Signed() {
		w--
	}
	return ssa.Access(w)
}

func (b *Builder) isWidth(t Type, w Width, addr Value) bool {
	if w > S32 || w != Whole && ssa.Type(t).IsFloat() || w >= U32 && t != I64 {
		b.fail(addr, "the access to %s at %s cannot have width number %d", t, addr, w)
	}
	return b.err == nil
}

// checkAccess adds the bounds check of an access, and reports whether there is such an access.
func (b *Builder) checkAccess(t Type, w Width, addr Value, offset uint32) bool {
	if !b.isWidth(t, w, addr) || !b.has(addr, I32, "an address") {
		return false
	}
	// No memory is as large as the largest extent, so one that is cut down to it still fails.
	extent := min(uint64(offset)+uint64(ssa.Access(w).Size(ssa.Type(t))), math.MaxUint32)
	b.code.CheckBounds(addr.id, uint32(extent), b.site(trap.MemoryBounds, ""))
	return true
}
