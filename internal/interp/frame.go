package interp

import (
	"math"
	"unsafe"

	"github.com/arborjit/arbor/internal/ssa"
)

// frame points at a function's registers, until the stack next grows. The specialiser makes
// only offsets below Code.span, so they are not checked again.
type frame struct{ base unsafe.Pointer }

func (f frame) plus(offset int32) frame { return frame{unsafe.Add(f.base, offset)} }

func (f frame) u64(offset int32) uint64  { return *(*uint64)(unsafe.Add(f.base, offset)) }
func (f frame) u32(offset int32) uint32  { return *(*uint32)(unsafe.Add(f.base, offset)) }
func (f frame) i64(offset int32) int64   { return *(*int64)(unsafe.Add(f.base, offset)) }
func (f frame) i32(offset int32) int32   { return *(*int32)(unsafe.Add(f.base, offset)) }
func (f frame) f64(offset int32) float64 { return *(*float64)(unsafe.Add(f.base, offset)) }
func (f frame) f32(offset int32) float32 { return *(*float32)(unsafe.Add(f.base, offset)) }

func (f frame) set(offset int32, v uint64)     { *(*uint64)(unsafe.Add(f.base, offset)) = v }
func (f frame) set32(offset int32, v uint32)   { f.set(offset, uint64(v)) }
func (f frame) setF64(offset int32, v float64) { *(*float64)(unsafe.Add(f.base, offset)) = v }
func (f frame) setF32(offset int32, v float32) { f.set32(offset, math.Float32bits(v)) }

func (f frame) slots(n int) []uint64 { return unsafe.Slice((*uint64)(f.base), n) }

// clear zeroes what follows the parameters, up to the zero register.
func (f frame) clear(code *Code) {
	for at := code.params; at < code.outgoing-scratchSlots*slotSize; at += clearedAtOnce {
		*(*[clearedAtOnce]byte)(unsafe.Add(f.base, at)) = [clearedAtOnce]byte{}
	}
}

func (in *instr) isTailCall() bool { return in.op == opTailCall || in.op == opTailCallIndirect }

// handOver moves the arguments of a tail call down to the start of the frame.
func (f frame) handOver(code *Code, call *instr, callee *Code) {
	f.set(0, f.u64(call.a))
	for at := int32(slotSize); at < callee.params; at += slotSize {
		f.set(at, f.u64(code.outgoing+at))
	}
}

// caller is a function that waits for its callee.
type caller struct {
	fn   ssa.FuncID
	call int32 // offset of the instruction
}

func calleeOf(f frame, call *instr) ssa.FuncID {
	if call.op == opCallIndirect || call.op == opTailCallIndirect {
		return ssa.FuncID(f.i32(call.b))
	}
	return ssa.FuncID(call.b)
}

// hasRoom reports whether code can be called with its frame at f, and nothing needs to grow.
func (t *Thread) hasRoom(f frame, code *Code) bool {
	return uintptr(f.base)+uintptr(code.span) <= t.stackEnd && len(t.callers) < cap(t.callers)
}

func (t *Thread) push(code *Code, call *instr) {
	depth := len(t.callers)
	t.callers = t.callers[:depth+1]
	t.callers[depth] = caller{code.id, code.offsetOf(call)}
}

func (t *Thread) pop() (*Code, *instr) {
	top := t.callers[len(t.callers)-1]
	t.callers = t.callers[:len(t.callers)-1]
	code := t.funcs[top.fn].Code
	return code, code.instrs[0].at(top.call)
}
