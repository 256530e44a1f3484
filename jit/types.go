package jit

import (
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
)

// Type is the type of a value. Integers have no sign of their own; operations give them one.
type Type uint8

// The types.
const (
	I32 = Type(ssa.I32)
	I64 = Type(ssa.I64)
	F32 = Type(ssa.F32)
	F64 = Type(ssa.F64)
)

func (t Type) String() string { return ssa.Type(t).String() }

func (t Type) isValid() bool { return t >= I32 && t <= F64 }

// Signature lists what a function takes and returns, at most 1000 of each.
type Signature struct {
	Params, Results []Type
}

func (s Signature) internal() ssa.Signature {
	return ssa.Signature{Params: internalTypes(s.Params), Results: internalTypes(s.Results)}
}

func internalTypes(types []Type) []ssa.Type {
	list := make([]ssa.Type, len(types))
	for i, t := range types {
		list[i] = ssa.Type(t)
	}
	return list
}

func checkTypes(types []Type) error {
	if len(types) > ssa.MaxArity {
		return fmt.Errorf("%d parameters or results; at most %d are allowed", len(types), ssa.MaxArity)
	}
	for _, t := range types {
		if t == V128 {
			return errors.New("a vector cannot be passed or returned, but its two I64 lanes can")
		}
		if !t.isValid() {
			return fmt.Errorf("there is no type number %d", t)
		}
	}
	return nil
}

// BinaryOp is an operation on two values of one type, which is also that of the result. Integer
// arithmetic wraps. Floats follow IEEE 754; which NaN comes out is not specified.
type BinaryOp uint8

// The binary operations. S is signed, and U unsigned.
const (
	// On integers or floats.

	Add = BinaryOp(ssa.Add)
	Sub = BinaryOp(ssa.Sub)
	Mul = BinaryOp(ssa.Mul)

	// On integers. Shifts and rotations take the count modulo the width. A zero divisor traps with
	// trap.DivideByZero, and the least integer divided by -1 is itself.

	DivS     = BinaryOp(ssa.DivS)
	DivU     = BinaryOp(ssa.DivU)
	RemS     = BinaryOp(ssa.RemS)
	RemU     = BinaryOp(ssa.RemU)
	MulHighS = BinaryOp(ssa.MulHighS)
	MulHighU = BinaryOp(ssa.MulHighU)
	And      = BinaryOp(ssa.And)
	Or       = BinaryOp(ssa.Or)
	Xor      = BinaryOp(ssa.Xor)
	Shl      = BinaryOp(ssa.Shl)
	ShrS     = BinaryOp(ssa.ShrS)
	ShrU     = BinaryOp(ssa.ShrU)
	Rotl     = BinaryOp(ssa.Rotl)
	Rotr     = BinaryOp(ssa.Rotr)

	// On floats. In FloatMin and FloatMax NaN wins, and -0 is less than +0.

	FloatDiv = BinaryOp(ssa.FloatDiv)
	FloatMin = BinaryOp(ssa.FloatMin)
	FloatMax = BinaryOp(ssa.FloatMax)
	CopySign = BinaryOp(ssa.CopySign)
)

func (op BinaryOp) isValid() bool {
	return op >= Add && op <= CopySign || op >= DivS && op <= RemU
}

// String returns the name that listings use, such as "divs".
func (op BinaryOp) String() string { return opName(ssa.Op(op), op.isValid(), "BinaryOp") }

func opName(op ssa.Op, isValid bool, family string) string {
	if !isValid {
		return fmt.Sprintf("%s(%d)", family, op)
	}
	return op.String()
}

// UnaryOp is an operation on one value, whose type the result has too.
type UnaryOp uint8

// The unary operations. Neg is on integers or floats, those up to Extend16 on integers, and the rest
// on floats.
const (
	Neg      = UnaryOp(ssa.Neg)
	Not      = UnaryOp(ssa.Not)
	Clz      = UnaryOp(ssa.Clz) // counts leading zeros
	Ctz      = UnaryOp(ssa.Ctz) // counts trailing zeros
	Popcnt   = UnaryOp(ssa.Popcnt)
	Bswap    = UnaryOp(ssa.Bswap)
	Extend8  = UnaryOp(ssa.Extend8)  // extends the sign of the low 8 bits
	Extend16 = UnaryOp(ssa.Extend16) // extends the sign of the low 16 bits
	Sqrt     = UnaryOp(ssa.Sqrt)
	Abs      = UnaryOp(ssa.Abs)
	Floor    = UnaryOp(ssa.Floor)
	Ceil     = UnaryOp(ssa.Ceil)
	Trunc    = UnaryOp(ssa.Trunc)
	Nearest  = UnaryOp(ssa.Nearest) // ties go to even
)

func (op UnaryOp) isValid() bool { return op >= Neg && op <= Nearest }

// String returns the name that listings use, such as "sqrt".
func (op UnaryOp) String() string { return opName(ssa.Op(op), op.isValid(), "UnaryOp") }

// Conversion is a way to make a value of another type.
type Conversion uint8

// The conversions.
const (
	Wrap         = Conversion(ssa.Wrap)         // I64 to I32
	ExtendS      = Conversion(ssa.ExtendS)      // signed I32 to I64
	ExtendU      = Conversion(ssa.ExtendU)      // unsigned I32 to I64
	IntToFloat   = Conversion(ssa.IntToFloat)   // from a signed integer
	UintToFloat  = Conversion(ssa.UintToFloat)  // from an unsigned I64
	FloatToInt   = Conversion(ssa.FloatToInt)   // truncates; NaN and values out of range give the least integer
	FloatConvert = Conversion(ssa.FloatConvert) // between F32 and F64
	Bitcast      = Conversion(ssa.Bitcast)      // between an integer and a float of one size
)

func (how Conversion) isValid() bool { return how >= Wrap && how <= Bitcast }

// String returns the name that listings use, such as "wrap".
func (how Conversion) String() string { return opName(ssa.Op(how), how.isValid(), "Conversion") }

// Cond is a comparison. The U forms are unsigned on integers, and on floats also hold when either
// operand is NaN. Of the others only Ne holds on NaN.
type Cond uint8

// The comparisons.
const (
	Eq  = Cond(ssa.Eq)
	Ne  = Cond(ssa.Ne)
	Lt  = Cond(ssa.Lt)
	Le  = Cond(ssa.Le)
	Gt  = Cond(ssa.Gt)
	Ge  = Cond(ssa.Ge)
	LtU = Cond(ssa.LtU)
	LeU = Cond(ssa.LeU)
	GtU = Cond(ssa.GtU)
	GeU = Cond(ssa.GeU)
)

// String returns the name that listings use, such as "ltu".
func (c Cond) String() string {
	if ssa.Cond(c) >= ssa.NumConds {
		return fmt.Sprintf("Cond(%d)", c)
	}
	return ssa.Cond(c).String()
}

// Width is how many bits of an integer are in memory, and how a load extends them. A store ignores
// the sign. Data is little-endian, and need not be aligned.
type Width uint8

// The widths. Floats are always Whole, and U32 and S32 apply to I64 only.
const (
	Whole = Width(ssa.Whole)
	U8    = Width(ssa.U8)
	S8    = Width(ssa.S8)
	U16   = Width(ssa.U16)
	S16   = Width(ssa.S16)
	U32   = Width(ssa.U32)
	S32   = Width(ssa.S32)
)

// String returns the name that listings use, such as "u8", or "whole".
func (w Width) String() string {
	switch {
	case w == Whole:
		return "whole"
	case w > S32:
		return fmt.Sprintf("Width(%d)", w)
	}
	return ssa.Access(w).String()[1:]
}
