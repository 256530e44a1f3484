package ssa

// Op is an operation. Operands have the type of the result unless a comment says otherwise.
// Integer arithmetic wraps. Floats follow IEEE 754 and round to nearest; which quiet NaN comes out
// of arithmetic is not specified.
type Op uint8

// The operations.
const (
	Invalid Op = iota

	Const  // Imm holds the bits. A constant belongs to no block.
	Param  // A parameter of a block, that is a phi. Those of the entry are the function's.
	Result // Result number Imm of the call Args[0]. All of them follow the call, in code and in number, used or not.

	// Two operands.
	Add // integer or float
	Sub // integer or float
	Mul // integer or float
	MulHighS
	MulHighU
	And
	Or
	Xor
	Shl // Shifts and rotations take the count modulo the width.
	ShrS
	ShrU
	Rotl
	Rotr
	FloatDiv
	FloatMin // NaN wins, and -0 is less than +0.
	FloatMax
	CopySign

	// Two operands. A zero divisor traps at Site. The least integer divided by -1 is itself.
	DivS
	DivU
	RemS
	RemU

	// One operand.
	Neg // integer or float
	Not
	Clz // The width, for zero.
	Ctz // The width, for zero.
	Popcnt
	Bswap
	Extend8  // Extends the sign of the low byte.
	Extend16 // Extends the sign of the low half-word.
	Sqrt
	Abs
	Floor
	Ceil
	Trunc
	Nearest // Ties go to even.

	// One operand of another type.
	Wrap         // I64 to I32
	ExtendS      // I32 to I64
	ExtendU      // I32 to I64
	IntToFloat   // From a signed I32 or I64.
	UintToFloat  // From an unsigned I64.
	FloatToInt   // Truncates. NaN and values out of range give the least integer.
	FloatConvert // Between F32 and F64.
	Bitcast      // Between an integer and a float of the same size.

	// Two integers. The result is 1 if Add, Sub or Mul of them, read as signed, wraps, and else 0.
	// If that operation comes just before, and a Branch or a Check of the result just after, targets
	// make one instruction of the two, and jump on its flags.
	AddOverflows
	SubOverflows
	MulOverflows

	Compare // The I32 1 if Args[0] Cond Args[1], else 0.
	Select  // Args[1] if the I32 Args[0] is not zero, else Args[2].

	// On vectors; see vector.go.
	VecUnary  // Vec of Args[0].
	VecBinary // Vec of Args[0] and Args[1].
	Shuffle   // The bytes of Args[0] and Args[1] that Picks names.

	// Accesses go to the unsigned Args[0] plus Offset, a sum that does not wrap. They are not
	// checked: a CheckBounds or the front end's own rules keep them in range.
	Load
	Store      // Stores Args[1].
	MemorySize // The size of guest memory in bytes, as an I32. Only a call changes it, and only upward.

	CheckBounds  // Traps at Site unless Args[0] plus Offset, which is at least 1, is at most MemorySize.
	Check        // Traps at Site if Args[0] Cond Args[1], and reports both values.
	Call         // Calls Callee with CallArgs.
	CallIndirect // Calls the function whose id is the I32 Args[0]. The front end vouches for the id.

	// Terminators.
	Jump
	Branch // Takes the first edge if Args[0] Cond Args[1], else the second.
	Switch // Takes edge Table[Args[0]], or the table's last if the unsigned I32 is past its end.
	Return // Returns CallArgs.
	// A tail call ends the function as Return does, and then calls one with the same results.
	TailCall
	TailCallIndirect
	Trap // Traps at Site.

	NumOps
)

var opNames = [NumOps]string{
	Invalid: "invalid", Const: "const", Param: "param", Result: "result",
	Add: "add", Sub: "sub", Mul: "mul", MulHighS: "mulhs", MulHighU: "mulhu",
	And: "and", Or: "or", Xor: "xor", Shl: "shl", ShrS: "shrs", ShrU: "shru", Rotl: "rotl", Rotr: "rotr",
	FloatDiv: "fdiv", FloatMin: "fmin", FloatMax: "fmax", CopySign: "copysign",
	DivS: "divs", DivU: "divu", RemS: "rems", RemU: "remu",
	Neg: "neg", Not: "not", Clz: "clz", Ctz: "ctz", Popcnt: "popcnt", Bswap: "bswap",
	Extend8: "ext8", Extend16: "ext16", Sqrt: "sqrt", Abs: "abs",
	Floor: "floor", Ceil: "ceil", Trunc: "trunc", Nearest: "nearest",
	Wrap: "wrap", ExtendS: "exts", ExtendU: "extu", IntToFloat: "itof", UintToFloat: "utof",
	FloatToInt: "ftoi", FloatConvert: "fconv", Bitcast: "bitcast",
	AddOverflows: "addo", SubOverflows: "subo", MulOverflows: "mulo",
	VecUnary: "vector", VecBinary: "vector", Shuffle: "shuffle",
	Compare: "cmp", Select: "select", Load: "load", Store: "store", MemorySize: "memsize",
	CheckBounds: "bounds", Check: "check", Call: "call", CallIndirect: "calli",
	Jump: "jump", Branch: "branch", Switch: "switch", Return: "return", Trap: "trap",
	TailCall: "tailcall", TailCallIndirect: "tailcalli",
}

func (op Op) String() string { return nameOf(opNames[:], op) }

// IsBinary reports whether op is arithmetic on two operands, division included.
func (op Op) IsBinary() bool { return op >= Add && op <= RemU || op.TestsOverflow() }

// TestsOverflow reports whether op is AddOverflows, SubOverflows or MulOverflows.
func (op Op) TestsOverflow() bool { return op >= AddOverflows && op <= MulOverflows }

// Tested returns the operation whose overflow op tests.
func (op Op) Tested() Op { return op - AddOverflows + Add }

// IsTailCall reports whether op is a tail call, direct or not.
func (op Op) IsTailCall() bool { return op == TailCall || op == TailCallIndirect }

// IsCall reports whether op is any of the four calls.
func (op Op) IsCall() bool { return op == Call || op == CallIndirect || op.IsTailCall() }

// IsIndirect reports whether op calls the function whose id is its operand.
func (op Op) IsIndirect() bool { return op == CallIndirect || op == TailCallIndirect }

// HasSite reports whether op can stop, and says where.
func (op Op) HasSite() bool {
	return op.IsDivision() || op == CheckBounds || op == Check || op == Call || op == CallIndirect || op == Trap
}

// IsDivision reports whether op is an integer division or remainder.
func (op Op) IsDivision() bool { return op >= DivS && op <= RemU }

// IsUnary reports whether op is arithmetic on one operand, conversions included.
func (op Op) IsUnary() bool { return op >= Neg && op <= Bitcast }

// IsTerminator reports whether op ends a block.
func (op Op) IsTerminator() bool { return op >= Jump }

// Accepts reports whether the unary or binary op can give a result of one type from operands of
// the other.
func (op Op) Accepts(result, operand Type) bool {
	if result == Void || result > F64 || operand == Void || operand > F64 {
		return false
	}
	switch op {
	case Add, Sub, Mul, Neg:
		return result == operand
	case FloatDiv, FloatMin, FloatMax, CopySign, Sqrt, Abs, Floor, Ceil, Trunc, Nearest:
		return result == operand && result.IsFloat()
	case Wrap:
		return result == I32 && operand == I64
	case ExtendS, ExtendU:
		return result == I64 && operand == I32
	case IntToFloat:
		return result.IsFloat() && !operand.IsFloat()
	case UintToFloat:
		return result.IsFloat() && operand == I64
	case FloatToInt:
		return !result.IsFloat() && operand.IsFloat()
	case FloatConvert:
		return result.IsFloat() && operand.IsFloat() && result != operand
	case Bitcast:
		return result.IsFloat() != operand.IsFloat() && result.Size() == operand.Size()
	}
	return (op.IsBinary() || op.IsUnary()) && result == operand && !result.IsFloat()
}
