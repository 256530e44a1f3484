package module

import "github.com/arborjit/arbor/internal/ssa"

// Opcode is the first byte of an instruction.
type Opcode uint8

// The opcodes that are not in the tables Numerics and Accesses, and the bounds of those.
const (
	OpUnreachable  Opcode = 0x00
	OpNop          Opcode = 0x01
	OpBlock        Opcode = 0x02
	OpLoop         Opcode = 0x03
	OpIf           Opcode = 0x04
	OpElse         Opcode = 0x05
	OpTry          Opcode = 0x06
	OpCatch        Opcode = 0x07
	OpThrow        Opcode = 0x08
	OpRethrow      Opcode = 0x09
	OpThrowRef     Opcode = 0x0a
	OpEnd          Opcode = 0x0b
	OpBr           Opcode = 0x0c
	OpBrIf         Opcode = 0x0d
	OpBrTable      Opcode = 0x0e
	OpReturn       Opcode = 0x0f
	OpCall         Opcode = 0x10
	OpCallIndirect Opcode = 0x11
	OpTailCall     Opcode = 0x12
	OpTailIndirect Opcode = 0x13
	OpDelegate     Opcode = 0x18
	OpCatchAll     Opcode = 0x19
	OpDrop         Opcode = 0x1a
	OpSelect       Opcode = 0x1b
	OpSelectTyped  Opcode = 0x1c
	OpTryTable     Opcode = 0x1f
	OpLocalGet     Opcode = 0x20
	OpLocalSet     Opcode = 0x21
	OpLocalTee     Opcode = 0x22
	OpGlobalGet    Opcode = 0x23
	OpGlobalSet    Opcode = 0x24
	OpTableGet     Opcode = 0x25
	OpTableSet     Opcode = 0x26
	OpFirstLoad    Opcode = 0x28
	OpFirstStore   Opcode = 0x36
	OpLastStore    Opcode = 0x3e
	OpMemorySize   Opcode = 0x3f
	OpMemoryGrow   Opcode = 0x40
	OpI32Const     Opcode = 0x41
	OpI64Const     Opcode = 0x42
	OpF32Const     Opcode = 0x43
	OpF64Const     Opcode = 0x44
	OpI32Eqz       Opcode = 0x45
	OpI64Add       Opcode = 0x7c
	OpWrap         Opcode = 0xa7
	OpRefNull      Opcode = 0xd0
	OpRefIsNull    Opcode = 0xd1
	OpRefFunc      Opcode = 0xd2
	OpPrefix       Opcode = 0xfc
	OpVector       Opcode = 0xfd
)

// Opens reports whether op opens a block.
func (op Opcode) Opens() bool { return op >= OpBlock && op <= OpIf || op == OpTry || op == OpTryTable }

// ConstType returns the type that one of the four constant instructions gives.
func (op Opcode) ConstType() ValType { return I32 - ValType(op-OpI32Const) }

// Prefixed is the number that follows OpPrefix.
type Prefixed uint32

// The prefixed instructions. The saturating conversions come before them.
const (
	OpMemoryInit Prefixed = iota + 8
	OpDataDrop
	OpMemoryCopy
	OpMemoryFill
	OpTableInit
	OpElemDrop
	OpTableCopy
	OpTableGrow
	OpTableSize
	OpTableFill
)

// Saturation describes a saturating conversion.
func (op Prefixed) Saturation() (from, to ValType, signed bool) {
	return F32 - ValType(op>>1&1), I32 - ValType(op>>2), op&1 == 0
}

// Shape says how a numeric instruction is carried out.
type Shape uint8

// The shapes. Those from Binary on take two operands.
const (
	NotNumeric   Shape = iota
	Unary              // Op
	IsZero             // eqz
	TruncateS          // float to integer, trapping
	TruncateU          // the same, unsigned
	ConvertU32         // unsigned i32 to float
	SignExtend32       // of the low half of an i64
	Binary             // Op
	Compare            // Cond
)

// Numeric describes an instruction without immediates whose operands have one type.
type Numeric struct {
	Shape           Shape
	Operand, Result ValType
	mode            uint8
}

// Op returns the operation of a Unary or Binary.
func (n Numeric) Op() ssa.Op { return ssa.Op(n.mode) }

// Cond returns the comparison of a Compare.
func (n Numeric) Cond() ssa.Cond { return ssa.Cond(n.mode) }

// Numerics describes the numeric instructions, by opcode.
var Numerics = func() (table [256]Numeric) {
	next := OpI32Eqz
	add := func(shape Shape, operand, result ValType, ops ...ssa.Op) {
		for _, op := range ops {
			table[next] = Numeric{shape, operand, result, uint8(op)}
			next++
		}
	}
	compare := func(t ValType, conds ...ssa.Cond) {
		for _, c := range conds {
			add(Compare, t, I32, ssa.Op(c))
		}
	}
	truncate := func(to ValType) {
		for _, from := range []ValType{F32, F64} {
			add(TruncateS, from, to, ssa.FloatToInt)
			add(TruncateU, from, to, ssa.FloatToInt)
		}
	}
	ints, floats := []ValType{I32, I64}, []ValType{F32, F64}
	for _, t := range ints {
		add(IsZero, t, I32, ssa.Invalid)
		compare(t, ssa.Eq, ssa.Ne, ssa.Lt, ssa.LtU, ssa.Gt, ssa.GtU, ssa.Le, ssa.LeU, ssa.Ge, ssa.GeU)
	}
	for _, t := range floats {
		compare(t, ssa.Eq, ssa.Ne, ssa.Lt, ssa.Gt, ssa.Le, ssa.Ge)
	}
	for _, t := range ints {
		add(Unary, t, t, ssa.Clz, ssa.Ctz, ssa.Popcnt)
		add(Binary, t, t, ssa.Add, ssa.Sub, ssa.Mul, ssa.DivS, ssa.DivU, ssa.RemS, ssa.RemU,
			ssa.And, ssa.Or, ssa.Xor, ssa.Shl, ssa.ShrS, ssa.ShrU, ssa.Rotl, ssa.Rotr)
	}
	for _, t := range floats {
		add(Unary, t, t, ssa.Abs, ssa.Neg, ssa.Ceil, ssa.Floor, ssa.Trunc, ssa.Nearest, ssa.Sqrt)
		add(Binary, t, t, ssa.Add, ssa.Sub, ssa.Mul, ssa.FloatDiv, ssa.FloatMin, ssa.FloatMax, ssa.CopySign)
	}
	add(Unary, I64, I32, ssa.Wrap)
	truncate(I32)
	add(Unary, I32, I64, ssa.ExtendS, ssa.ExtendU)
	truncate(I64)
	for i, t := range floats {
		add(Unary, I32, t, ssa.IntToFloat)
		add(ConvertU32, I32, t, ssa.IntToFloat)
		add(Unary, I64, t, ssa.IntToFloat, ssa.UintToFloat)
		add(Unary, floats[1-i], t, ssa.FloatConvert)
	}
	for _, pair := range [][2]ValType{{F32, I32}, {F64, I64}, {I32, F32}, {I64, F64}} {
		add(Unary, pair[0], pair[1], ssa.Bitcast)
	}
	for _, t := range ints {
		add(Unary, t, t, ssa.Extend8, ssa.Extend16)
	}
	add(SignExtend32, I64, I64, ssa.ExtendS)
	return table
}()

// Access describes a load or a store.
type Access struct {
	Type     ValType
	Width    ssa.Access
	maxAlign uint8 // as a power of two
}

// Accesses describes the loads and stores, from OpFirstLoad on.
var Accesses = [OpLastStore - OpFirstLoad + 1]Access{
	{I32, ssa.Whole, 2}, {I64, ssa.Whole, 3}, {F32, ssa.Whole, 2}, {F64, ssa.Whole, 3},
	{I32, ssa.S8, 0}, {I32, ssa.U8, 0}, {I32, ssa.S16, 1}, {I32, ssa.U16, 1},
	{I64, ssa.S8, 0}, {I64, ssa.U8, 0}, {I64, ssa.S16, 1}, {I64, ssa.U16, 1}, {I64, ssa.S32, 2}, {I64, ssa.U32, 2},

	{I32, ssa.Whole, 2}, {I64, ssa.Whole, 3}, {F32, ssa.Whole, 2}, {F64, ssa.Whole, 3},
	{I32, ssa.U8, 0}, {I32, ssa.U16, 1}, {I64, ssa.U8, 0}, {I64, ssa.U16, 1}, {I64, ssa.U32, 2},
}

// SkipImmediates moves past what follows the opcode of a valid instruction.
func (r *Reader) SkipImmediates(op Opcode) {
	numbers := 0
	switch {
	case op >= OpI32Const && op <= OpF64Const:
		r.Const(op.ConstType())
	case op == OpBrTable:
		numbers = int(r.U32()) + 1
	case op == OpCallIndirect, op == OpTailIndirect, op == OpSelectTyped, op >= OpFirstLoad && op <= OpLastStore:
		numbers = 2
	case op >= OpBlock && op <= OpIf, op >= OpTry && op <= OpRethrow, op == OpBr, op == OpBrIf, op == OpCall, op == OpTailCall, op == OpDelegate,
		op >= OpLocalGet && op <= OpMemoryGrow, op == OpRefNull, op == OpRefFunc:
		numbers = 1
	case op == OpTryTable:
		r.U32()
		for range r.U32() {
			r.Catch()
		}
	case op == OpVector:
		r.skipVectorImmediates(VectorOps[r.U32()])
	case op == OpPrefix:
		switch sub := Prefixed(r.U32()); {
		case sub == OpMemoryInit, sub == OpMemoryCopy, sub == OpTableInit, sub == OpTableCopy:
			numbers = 2
		case sub > OpMemoryInit:
			numbers = 1
		}
	}
	for range numbers {
		r.U32()
	}
}
