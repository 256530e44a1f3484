package interp

import (
	"math"
	"math/bits"
	"unsafe"
)

// pause is why dispatch returned.
type pause uint8

const (
	returned  pause = iota // the function that Run started is done
	slowOp                 // Thread.step must run the instruction
	slowCall               // the callee is new, hot or not bytecode, or the stack must grow
	backEdge               // a counter ran out at a backward jump, which is not yet taken
	outOfFuel              // a poll is due after a return
	divisorZero
	outOfBounds
)

// dispatch runs instructions until one needs help. It calls nothing that is not inlined and stores
// no pointer, so that Go keeps its variables in registers. Callees that are bytecode run in the
// same loop. Its races are those of counts.go.
//
//go:norace
func (t *Thread) dispatch(code *Code, f frame, next *instr) (*Code, frame, *instr, pause) {
	for {
		in := next
		next = in.at(instrSize)
		switch in.op {
		case opMove:
			f.set(in.c, f.u64(in.a))
		case opCount:
			in.a++
		case opConst:
			f.set(in.c, uint64(in.b)<<32|uint64(uint32(in.a)))
		case opAdd32:
			f.set32(in.c, f.u32(in.a)+f.u32(in.b))
		case opAdd32Imm:
			f.set32(in.c, f.u32(in.a)+uint32(in.b))
		case opAdd64:
			f.set(in.c, f.u64(in.a)+f.u64(in.b))
		case opAdd64Imm:
			f.set(in.c, f.u64(in.a)+uint64(in.b))
		case opMul32:
			f.set32(in.c, f.u32(in.a)*f.u32(in.b))
		case opMul32Imm:
			f.set32(in.c, f.u32(in.a)*uint32(in.b))
		case opMul64:
			f.set(in.c, f.u64(in.a)*f.u64(in.b))
		case opMul64Imm:
			f.set(in.c, f.u64(in.a)*uint64(in.b))
		case opAnd:
			f.set(in.c, f.u64(in.a)&f.u64(in.b))
		case opAndImm:
			f.set(in.c, f.u64(in.a)&uint64(in.b))
		case opOr:
			f.set(in.c, f.u64(in.a)|f.u64(in.b))
		case opOrImm:
			f.set(in.c, f.u64(in.a)|uint64(in.b))
		case opXor:
			f.set(in.c, f.u64(in.a)^f.u64(in.b))
		case opXorImm:
			f.set(in.c, f.u64(in.a)^uint64(in.b))
		case opShl32:
			f.set32(in.c, f.u32(in.a)<<(f.u32(in.b)&31))
		case opShl32Imm:
			f.set32(in.c, f.u32(in.a)<<(in.b&31))
		case opShl64:
			f.set(in.c, f.u64(in.a)<<(f.u32(in.b)&63))
		case opShl64Imm:
			f.set(in.c, f.u64(in.a)<<(in.b&63))
		case opShrS32:
			f.set32(in.c, uint32(f.i32(in.a)>>(f.u32(in.b)&31)))
		case opShrS32Imm:
			f.set32(in.c, uint32(f.i32(in.a)>>(in.b&31)))
		case opShrS64:
			f.set(in.c, uint64(f.i64(in.a)>>(f.u32(in.b)&63)))
		case opShrS64Imm:
			f.set(in.c, uint64(f.i64(in.a)>>(in.b&63)))
		case opShrU32:
			f.set32(in.c, f.u32(in.a)>>(f.u32(in.b)&31))
		case opShrU32Imm:
			f.set32(in.c, f.u32(in.a)>>(in.b&31))
		case opShrU64:
			f.set(in.c, f.u64(in.a)>>(f.u32(in.b)&63))
		case opShrU64Imm:
			f.set(in.c, f.u64(in.a)>>(in.b&63))
		case opRotl32:
			f.set32(in.c, bits.RotateLeft32(f.u32(in.a), int(f.u32(in.b))))
		case opRotl32Imm:
			f.set32(in.c, bits.RotateLeft32(f.u32(in.a), int(in.b)))
		case opRotl64:
			f.set(in.c, bits.RotateLeft64(f.u64(in.a), int(f.u32(in.b))))
		case opRotl64Imm:
			f.set(in.c, bits.RotateLeft64(f.u64(in.a), int(in.b)))
		case opDivS64:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set(in.c, uint64(f.i64(in.a)/f.i64(in.b)))
		case opDivS64Imm:
			f.set(in.c, uint64(f.i64(in.a)/int64(in.b)))
		case opDivS32:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set32(in.c, uint32(int64(f.i32(in.a))/int64(f.i32(in.b))))
		case opDivU:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set(in.c, f.u64(in.a)/f.u64(in.b))
		case opRemS64:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set(in.c, uint64(f.i64(in.a)%f.i64(in.b)))
		case opRemS64Imm:
			f.set(in.c, uint64(f.i64(in.a)%int64(in.b)))
		case opRemS32:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set32(in.c, uint32(int64(f.i32(in.a))%int64(f.i32(in.b))))
		case opRemU:
			if f.u64(in.b) == 0 {
				return code, f, in, divisorZero
			}
			f.set(in.c, f.u64(in.a)%f.u64(in.b))
		case opSub32:
			f.set32(in.c, f.u32(in.a)-f.u32(in.b))
		case opSub64:
			f.set(in.c, f.u64(in.a)-f.u64(in.b))
		case opAddF32:
			f.setF32(in.c, f.f32(in.a)+f.f32(in.b))
		case opSubF32:
			f.setF32(in.c, f.f32(in.a)-f.f32(in.b))
		case opMulF32:
			f.setF32(in.c, f.f32(in.a)*f.f32(in.b))
		case opDivF32:
			f.setF32(in.c, f.f32(in.a)/f.f32(in.b))
		case opAddF64:
			f.setF64(in.c, f.f64(in.a)+f.f64(in.b))
		case opSubF64:
			f.setF64(in.c, f.f64(in.a)-f.f64(in.b))
		case opMulF64:
			f.setF64(in.c, f.f64(in.a)*f.f64(in.b))
		case opDivF64:
			f.setF64(in.c, f.f64(in.a)/f.f64(in.b))
		case opAddOverflows:
			x, y := f.u64(in.a)<<(in.mode&63), f.u64(in.b)<<(in.mode&63)
			f.set(in.c, ((x+y)^x)&((x+y)^y)>>63)
		case opSubOverflows:
			x, y := f.u64(in.a)<<(in.mode&63), f.u64(in.b)<<(in.mode&63)
			f.set(in.c, ((x-y)^x)&(x^y)>>63)
		case opMulOverflows:
			shift := in.mode & 63
			f.set(in.c, productOverflows(f.i64(in.a)<<shift, f.i64(in.b)<<shift>>shift))
		case opFrameAddress:
			f.set(in.c, uint64(uintptr(f.plus(in.b).base))+f.u64(in.a))
		case opWrap:
			f.set32(in.c, f.u32(in.a))
		case opExtendS:
			f.set(in.c, uint64(f.i32(in.a)))
		case opSqrtF64:
			f.setF64(in.c, math.Sqrt(f.f64(in.a)))
		case opI64ToF64:
			f.setF64(in.c, float64(f.i64(in.a)))
		case opCompareU:
			x, y := f.u64(in.a), f.u64(in.b)
			f.set(in.c, holds(in.mode, x < y, x == y, x > y))
		case opCompareS32:
			x, y := f.i32(in.a), f.i32(in.b)
			f.set(in.c, holds(in.mode, x < y, x == y, x > y))
		case opCompareS64:
			x, y := f.i64(in.a), f.i64(in.b)
			f.set(in.c, holds(in.mode, x < y, x == y, x > y))
		case opCompareF32:
			x, y := f.f32(in.a), f.f32(in.b)
			f.set(in.c, holds(in.mode, x < y, x == y, x > y))
		case opCompareF64:
			x, y := f.f64(in.a), f.f64(in.b)
			f.set(in.c, holds(in.mode, x < y, x == y, x > y))
		case opSelect:
			chosen, other := f.u64(in.a), f.u64(in.b)
			if f.u32(next.a) == 0 {
				chosen = other
			}
			f.set(in.c, chosen)
			next = next.at(instrSize)
		case opLoadU8:
			p, ok := t.locate(f, in, 1)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*uint8)(p)))
		case opLoadS8To32:
			p, ok := t.locate(f, in, 1)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set32(in.c, uint32(*(*int8)(p)))
		case opLoadS8To64:
			p, ok := t.locate(f, in, 1)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*int8)(p)))
		case opLoadU16:
			p, ok := t.locate(f, in, 2)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*uint16)(p)))
		case opLoadS16To32:
			p, ok := t.locate(f, in, 2)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set32(in.c, uint32(*(*int16)(p)))
		case opLoadS16To64:
			p, ok := t.locate(f, in, 2)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*int16)(p)))
		case opLoad32:
			p, ok := t.locate(f, in, 4)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*uint32)(p)))
		case opLoadS32To64:
			p, ok := t.locate(f, in, 4)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, uint64(*(*int32)(p)))
		case opLoad64:
			p, ok := t.locate(f, in, 8)
			if !ok {
				return code, f, in, outOfBounds
			}
			f.set(in.c, *(*uint64)(p))
		case opStore8:
			p, ok := t.locate(f, in, 1)
			if !ok {
				return code, f, in, outOfBounds
			}
			*(*uint8)(p) = uint8(f.u64(in.c))
		case opStore16:
			p, ok := t.locate(f, in, 2)
			if !ok {
				return code, f, in, outOfBounds
			}
			*(*uint16)(p) = uint16(f.u64(in.c))
		case opStore32:
			p, ok := t.locate(f, in, 4)
			if !ok {
				return code, f, in, outOfBounds
			}
			*(*uint32)(p) = uint32(f.u64(in.c))
		case opStore64:
			p, ok := t.locate(f, in, 8)
			if !ok {
				return code, f, in, outOfBounds
			}
			*(*uint64)(p) = f.u64(in.c)
		case opJump:
			goto jump
		case opEq:
			if f.u64(in.a) == f.u64(in.b) {
				goto jump
			}
		case opNe:
			if f.u64(in.a) != f.u64(in.b) {
				goto jump
			}
		case opLtU:
			if f.u64(in.a) < f.u64(in.b) {
				goto jump
			}
		case opGeU:
			if f.u64(in.a) >= f.u64(in.b) {
				goto jump
			}
		case opLtS32:
			if f.i32(in.a) < f.i32(in.b) {
				goto jump
			}
		case opGeS32:
			if f.i32(in.a) >= f.i32(in.b) {
				goto jump
			}
		case opLtS64:
			if f.i64(in.a) < f.i64(in.b) {
				goto jump
			}
		case opGeS64:
			if f.i64(in.a) >= f.i64(in.b) {
				goto jump
			}
		case opEqImm:
			if f.u64(in.a) == uint64(in.b) {
				goto jump
			}
		case opNeImm:
			if f.u64(in.a) != uint64(in.b) {
				goto jump
			}
		case opLtUImm:
			if f.u64(in.a) < uint64(in.b) {
				goto jump
			}
		case opGeUImm:
			if f.u64(in.a) >= uint64(in.b) {
				goto jump
			}
		case opLtS32Imm:
			if f.i32(in.a) < in.b {
				goto jump
			}
		case opGeS32Imm:
			if f.i32(in.a) >= in.b {
				goto jump
			}
		case opLtS64Imm:
			if f.i64(in.a) < int64(in.b) {
				goto jump
			}
		case opGeS64Imm:
			if f.i64(in.a) >= int64(in.b) {
				goto jump
			}
		case opLtF64:
			if f.f64(in.a) < f.f64(in.b) {
				goto jump
			}
		case opNotLtF64:
			if !(f.f64(in.a) < f.f64(in.b)) {
				goto jump
			}
		case opLeF64:
			if f.f64(in.a) <= f.f64(in.b) {
				goto jump
			}
		case opNotLeF64:
			if !(f.f64(in.a) <= f.f64(in.b)) {
				goto jump
			}
		case opSwitch:
			in = in.at(int32(1+min(f.u32(in.a), uint32(in.b))) * instrSize)
			goto jump
		case opCall, opCallIndirect:
			callee, inner := &t.funcs[calleeOf(f, in)], f.plus(code.outgoing)
			if callee.Calls <= 0 || t.fuel < 0 || !t.hasRoom(inner, callee.Code) {
				return code, f, in, slowCall
			}
			callee.Calls--
			inner.set(0, f.u64(in.a))
			t.push(code, in)
			code, f, next = callee.Code, inner, t.enter(inner, callee.Code)
		case opTailCall, opTailCallIndirect:
			callee := &t.funcs[calleeOf(f, in)]
			if callee.Calls <= 0 || t.fuel < 0 || !t.hasRoom(f, callee.Code) {
				return code, f, in, slowCall
			}
			callee.Calls--
			f.handOver(code, in, callee.Code)
			code, next = callee.Code, t.enter(f, callee.Code)
		case opReturn:
			// Entry paid for the whole body, but a poll in a callee may have refilled the fuel since.
			t.fuel -= len(code.instrs)
			result := f.u64(in.a)
			if len(t.callers) == t.bottom {
				f.set(0, result)
				return code, f, in, returned
			}
			code, in = t.pop()
			f = f.plus(-code.outgoing)
			f.set(in.c, result)
			if next = in.at(instrSize); t.fuel < 0 {
				return code, f, next, outOfFuel
			}
		default:
			return code, f, in, slowOp
		}
		continue

	jump:
		next = in.at(in.c)
		if in.c <= 0 {
			counters := &t.funcs[code.id]
			counters.BackEdges--
			t.fuel -= int(uint32(instrSize-in.c) / uint32(instrSize))
			if counters.BackEdges < 0 || t.fuel < 0 {
				return code, f, in, backEdge
			}
		}
	}
}

// locate returns the host address of an access of size bytes, and whether it is in range. The host's
// space starts at nil, which the pointer checks of -race would take for a mistake.
//
//go:nocheckptr
func (t *Thread) locate(f frame, in *instr, size uint64) (unsafe.Pointer, bool) {
	space := &t.spaces[in.mode%numSpaces]
	address := f.u64(in.a) + uint64(uint32(in.b))
	if address+size > space.size {
		return nil, false
	}
	return unsafe.Add(space.base, address), true
}

// productOverflows gives 1 unless the high half of the signed product repeats the sign of the low.
func productOverflows(x, y int64) uint64 {
	high, low := bits.Mul64(uint64(x), uint64(y))
	return min(uint64((int64(high)-x>>63&y-y>>63&x)^int64(low)>>63), 1)
}

func holds(set relation, isLess, isEqual, isGreater bool) uint64 {
	outcome := unordered
	if isLess {
		outcome = less
	}
	if isEqual {
		outcome = equal
	}
	if isGreater {
		outcome = greater
	}
	return uint64(min(set&outcome, 1))
}
