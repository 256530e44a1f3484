package interp

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// step runs one of the instructions that dispatch leaves out.
func (t *Thread) step() error {
	f, in := t.frame, t.in
	var err error
	switch in.op {
	case opUnary:
		f.set(in.c, ssa.EvalUnary(ssa.Op(in.mode), ssa.Type(in.b), in.operand, f.u64(in.a)))
	case opBinary:
		f.set(in.c, ssa.EvalBinary(ssa.Op(in.mode), in.operand, f.u64(in.a), f.u64(in.b)))
	case opSaturateS:
		f.set(in.c, saturateSigned(f.float(in.a, in.operand), ssa.Type(in.b)))
	case opSaturateU:
		f.set(in.c, saturateUnsigned(f.float(in.a, in.operand), ssa.Type(in.b)))
	case opVector, opPacked, opVectorToScalar, opShuffle:
		in = t.stepVectors(in)
	case opMemorySize:
		f.set32(in.c, t.Memory.Size())
	case opCopy:
		err = t.Copy(f.u32(in.a), f.u32(in.b), f.u32(in.c))
	case opFill:
		err = t.Fill(f.u32(in.a), byte(f.u32(in.b)), f.u32(in.c))
	case opRaise:
		return t.Program.Describe(bytecode.Fault(in.c), f.u64(in.a), f.u64(in.b))
	}
	if err == nil {
		t.in = in.at(instrSize)
	}
	return err
}

func (f frame) float(offset int32, t ssa.Type) float64 {
	if t == ssa.F32 {
		return float64(f.f32(offset))
	}
	return f.f64(offset)
}

func saturateSigned(x float64, t ssa.Type) uint64 {
	least := uint64(1) << (t.Size()*8 - 1)
	switch {
	case math.IsNaN(x):
		return 0
	case x >= float64(least):
		return least - 1
	case x <= -float64(least):
		return least
	}
	return uint64(int64(x)) & (2*least - 1)
}

func saturateUnsigned(x float64, t ssa.Type) uint64 {
	half := uint64(1) << (t.Size()*8 - 1)
	switch {
	case x >= 2*float64(half):
		return 2*half - 1
	case x >= 1:
		return uint64(x)
	}
	return 0
}

// bytesPerFuel makes bulk work count toward the next poll.
const bytesPerFuel = 16

func (t *Thread) bytesAt(address, size uint32) ([]byte, bool) {
	end := uint64(address) + uint64(size)
	if end > uint64(t.Memory.Size()) {
		return nil, false
	}
	return t.Memory.Bytes()[address:end], true
}

// Copy carries out bytecode.Copy.
func (t *Thread) Copy(to, from, size uint32) error {
	dst, dstOK := t.bytesAt(to, size)
	src, srcOK := t.bytesAt(from, size)
	if !dstOK || !srcOK {
		return trap.New(trap.MemoryBounds)
	}
	for len(dst) > bytecode.BulkPiece {
		if to < from {
			copy(dst[:bytecode.BulkPiece], src)
			dst, src = dst[bytecode.BulkPiece:], src[bytecode.BulkPiece:]
		} else {
			rest := len(dst) - bytecode.BulkPiece
			copy(dst[rest:], src[rest:])
			dst, src = dst[:rest], src[:rest]
		}
		if err := t.Tiers.Poll(); err != nil {
			return err
		}
	}
	return t.chargeBulk(copy(dst, src))
}

// Fill carries out bytecode.Fill.
func (t *Thread) Fill(to uint32, value byte, size uint32) error {
	dst, ok := t.bytesAt(to, size)
	if !ok {
		return trap.New(trap.MemoryBounds)
	}
	for len(dst) > bytecode.BulkPiece {
		fill(dst[:bytecode.BulkPiece], value)
		dst = dst[bytecode.BulkPiece:]
		if err := t.Tiers.Poll(); err != nil {
			return err
		}
	}
	fill(dst, value)
	return t.chargeBulk(len(dst))
}

func (t *Thread) chargeBulk(size int) error {
	if t.fuel -= size / bytesPerFuel; t.fuel >= 0 || size <= bytecode.MaxPlainBulk {
		return nil
	}
	t.fuel = fuelPerPoll
	return t.Tiers.Poll()
}

func fill(dst []byte, value byte) {
	if value == 0 || len(dst) == 0 {
		clear(dst)
		return
	}
	dst[0] = value
	for done := 1; done < len(dst); done *= 2 {
		copy(dst[done:], dst[:done])
	}
}
