package compile

import (
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/reify"
)

// intrinsic emits the code that stands for a call of fn.
type intrinsic func(b *builder, fn *function, args []value) []value

// operations lists the functions of the library that are one operation of the bytecode.
var operations = map[string]ssa.Op{
	"math.Sqrt": ssa.Sqrt, "math.Abs": ssa.Abs, "math.Floor": ssa.Floor, "math.Ceil": ssa.Ceil,
	"math.Trunc": ssa.Trunc, "math.RoundToEven": ssa.Nearest, "math.Copysign": ssa.CopySign,
	"math.Float32bits": ssa.Bitcast, "math.Float32frombits": ssa.Bitcast,
	"math.Float64bits": ssa.Bitcast, "math.Float64frombits": ssa.Bitcast,
	"math/bits.LeadingZeros32": ssa.Clz, "math/bits.LeadingZeros64": ssa.Clz,
	"math/bits.TrailingZeros32": ssa.Ctz, "math/bits.TrailingZeros64": ssa.Ctz,
	"math/bits.OnesCount32": ssa.Popcnt, "math/bits.OnesCount64": ssa.Popcnt,
	"math/bits.ReverseBytes32": ssa.Bswap, "math/bits.ReverseBytes64": ssa.Bswap,
	"math/bits.RotateLeft32": ssa.Rotl, "math/bits.RotateLeft64": ssa.Rotl,
	"runtime.reverseBytes": ssa.Bswap, "runtime.magnitude": ssa.Abs, "runtime.withSignOf": ssa.CopySign,
}

// findIntrinsic returns what stands for a function without a body, or nil if the host implements it.
func findIntrinsic(object *types.Func, env *reify.Env) intrinsic {
	name := object.Pkg().Path() + "." + object.Name()
	if op, ok := operations[name]; ok {
		return func(b *builder, fn *function, args []value) []value {
			return []value{valueOf(fn.results[0], b.operation(op, fn.results[0].Leaves[0].Type, args))}
		}
	}
	if name == "math/bits.Mul64" {
		return func(b *builder, _ *function, args []value) []value {
			x, y := args[0].ops[0], args[1].ops[0]
			return []value{valueOf(b.uint64Type, b.Binary(ssa.MulHighU, x, y)), valueOf(b.uint64Type, b.Binary(ssa.Mul, x, y))}
		}
	}
	if emit := deepIntrinsic(object); emit != nil && object.Pkg().Path() == "reflect" {
		return emit
	}
	emit := primitive(object.Name(), env)
	if emit == nil {
		return nil
	}
	return func(b *builder, fn *function, args []value) []value {
		ops := emit(b, args)
		if len(fn.results) == 0 {
			return nil
		}
		return []value{valueOf(fn.results[0], ops...)}
	}
}

func (b *builder) operation(op ssa.Op, result ssa.Type, args []value) operand {
	x := args[0].ops[0]
	switch t := b.TypeOf(x); {
	case op.IsBinary() && t == ssa.I32:
		return b.Binary(op, x, b.narrow(args[1].ops[0]))
	case op.IsBinary():
		return b.Binary(op, x, args[1].ops[0])
	case op != ssa.Bitcast && t != result: // a count of the bits in 32
		return b.Unary(ssa.ExtendU, result, b.Unary(op, t, x))
	}
	return b.Unary(op, result, x)
}

// primitive returns one of the functions that any package of the library can declare, to do what Go
// cannot say. Each gives the operands of its result.
func primitive(name string, env *reify.Env) func(b *builder, args []value) []operand {
	single := func(emit func(b *builder, args []value) operand) func(*builder, []value) []operand {
		return func(b *builder, args []value) []operand { return []operand{emit(b, args)} }
	}
	unaligned := func(t ssa.Type) func(*builder, []value) []operand {
		return single(func(b *builder, args []value) operand { return b.Load(t, ssa.Whole, ssa.AnyAlias, args[0].ops[0], 0) })
	}
	switch name {
	case "hashOf": // [K comparable](K) uint64
		return single(func(b *builder, args []value) operand { return b.hash(b.Const(ssa.I64, hashSeed), args[0]) })
	case "holdsFloat": // [K any]() bool
		return func(b *builder, _ []value) []operand { return b.boolean(holdsFloat(env.Args()[0])).ops }
	case "holdsPointers": // [T any]() bool
		return func(b *builder, _ []value) []operand { return b.boolean(env.Args()[0].HasPointers).ops }
	case "nativeSize": // [T any]() int, in a 64-bit Go program
		return single(func(b *builder, _ []value) operand { return b.I64(int64(b.types.NativeSize(env.Args()[0]))) })
	case "heapKind": // [T any]() uint32
		return func(b *builder, _ []value) []operand { return b.heapKind(env.Args()[0]).ops }
	case "typeID": // [T any]() uint32
		return single(func(b *builder, _ []value) operand { return b.typeID(env.Args()[0]) })
	case "ifaceType": // (any) uint32
		return single(func(_ *builder, args []value) operand { return args[0].ops[typeOp] })
	case "ifaceData": // (any) unsafe.Pointer
		return single(func(_ *builder, args []value) operand { return args[0].ops[boxOp] })
	case "makeIface": // (uint32, unsafe.Pointer) any
		return func(_ *builder, args []value) []operand { return []operand{args[0].ops[0], args[1].ops[0]} }
	case "noescape": // (unsafe.Pointer) unsafe.Pointer
		return single(func(b *builder, args []value) operand { return b.Hide(args[0].ops[0]) })
	case "rawBytes": // (int) []byte
		return func(b *builder, args []value) []operand {
			n := args[0].ops[0]
			return []operand{b.allocateArray(b.byteType, n), n, n}
		}
	case "load32": // (unsafe.Pointer) uint32
		return unaligned(ssa.I32)
	case "load64": // (unsafe.Pointer) uint64
		return unaligned(ssa.I64)
	case "store32", "store64": // (unsafe.Pointer, uint32 or uint64)
		return func(b *builder, args []value) []operand {
			b.Func.Store(ssa.Whole, ssa.AnyAlias, args[0].ops[0], 0, args[1].ops[0])
			return nil
		}
	case "byteTable": // () unsafe.Pointer, to the 256 bytes in order
		return single(func(b *builder, _ []value) operand { return b.I32(b.everyByte()) })
	case "loadCursor": // (offset uint32) uint32
		return single(func(b *builder, args []value) operand {
			return b.Load(ssa.I32, ssa.State, ir.CursorAlias, args[0].ops[0], image.Cursors)
		})
	case "storeCursor": // (offset, cursor uint32)
		return func(b *builder, args []value) []operand {
			b.Func.Store(ssa.State, ir.CursorAlias, args[0].ops[0], image.Cursors, args[1].ops[0])
			return nil
		}
	}
	return nil
}
