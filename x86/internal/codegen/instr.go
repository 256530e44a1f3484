package codegen

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// kind is the shape of a selected instruction. Its operands for the allocator are the registers of
// rm, if any, and then those in the comments here. The result is d.
type kind uint8

const (
	kindOp         kind = iota // d = op rm
	kindVexUnary               // d = op rm
	kindMerge                  // d = op rm, for a float op that would also read the old d
	kindFloatBits              // d = the bits of the float rm
	kindImm                    // d = rm op imm
	kindShift                  // d = rm op imm
	kindRorx                   // d = rm op imm
	kindMulImm                 // d = rm * imm
	kindInPlace                // d = op rm
	kindBswap                  // d
	kindCommute                // x, d = x op rm
	kindTwoAddress             // x, d = x op rm; d reuses x
	kindVex                    // x, d = x op rm
	kindShiftCL                // count, d = rm op count; d reuses rm
	kindMulWide                // x in RAX, d in RDX
	kindFlagged                // as kindTwoAddress, or if hasImm as kindImm, and the next instruction reads its flags

	kindUpdate     // x; rm = rm op x
	kindUpdateImm  // rm = rm op imm
	kindFloatStore // x

	// These compare by op: x with rm, or if hasImm, rm with imm and there is no x. After a
	// kindFlagged they compare nothing.
	kindSet         // x, d
	kindSelect      // x, then, otherwise, d; a constant arm is no operand
	kindFloatSelect // the same
	kindCheck       // x
	kindBranch      // x

	kindBounds      // only the check that extent asks for
	kindBoundsConst // rm is the size, and imm the end of the access
	kindBoundsWide  // address, temporary; rm is the size, and imm the extent

	kindDivide      // x in RAX, divisor, d in RAX or RDX
	kindAbsolute    // d, which is not rm
	kindMinMax      // x, d = x op rm; d reuses x
	kindUintToFloat // d, temporary
	kindSoftScan    // d
	kindSoftPopcnt  // d, temporary
	kindSoftRound   // d, temporary

	kindPackedOne   // d = op rm
	kindPackedTwo   // x, d = x op rm
	kindPackedSelf  // d = d op d, whatever was in d
	kindRotateLanes // d = rm rotated by imm
	kindPackedOut   // the general d = a lane of rm

	numKinds
)

var kindNames = [numKinds]string{
	kindRotateLanes: "prol", kindAbsolute: "abs",
	kindBswap: "bswap", kindSet: "set", kindSelect: "cmov", kindFloatSelect: "select", kindCheck: "check",
	kindBranch: "branch", kindBounds: "bounds", kindBoundsConst: "bounds", kindBoundsWide: "bounds", kindUintToFloat: "utof",
}

// pending stands for a base or index that the allocator will choose.
const pending = asm.NoReg + 1

// instr is a selected instruction, in 24 bytes.
type instr struct {
	// rm lacks what only emission knows. A Direct one is wherever the first operand is, and the
	// Disp of a Relative one indexes selected.constants, or if complemented selected.vectors.
	rm      asm.Operand
	kind    kind
	op      asm.Op
	size    asm.Size
	cond    asm.Cond
	hasImm  bool
	swapped bool // the comparison's operands are not in the order that a Check reports
	// extent, unless zero, asks to check first that so many bytes at rm's index are in bounds.
	extent uint16
	imm    int32
	site   ssa.Site
}

func (in *instr) name() string {
	if name := kindNames[in.kind]; name != "" {
		return name
	}
	switch {
	case in.kind == kindUpdate || in.kind == kindUpdateImm || in.kind == kindFloatStore:
		return in.op.String() + ".store"
	case in.rm.IsReg() || in.kind == kindPackedSelf || in.op == asm.Lea || in.kind == kindDivide:
		return in.op.String()
	}
	return in.op.String() + ".load"
}

// testsOverflow reports whether a comparison reads the flags of a kindFlagged.
func (in *instr) testsOverflow() bool { return in.cond <= asm.NoOverflow }

// comparesFloats reports whether a comparison can come out unordered.
func (in *instr) comparesFloats() bool { return in.op == asm.Ucomiss || in.op == asm.Ucomisd }

func sizeOf(t ssa.Type) asm.Size {
	if t.Size() == 4 {
		return asm.Long
	}
	return asm.Quad
}

// inPrecision returns the form for type t of a single-precision op.
func inPrecision(op asm.Op, t ssa.Type) asm.Op {
	if t == ssa.F64 {
		return op + 1
	}
	return op
}
