package codegen

// The second operand of an addition, a comparison or a logical operation can be an immediate, or a
// register that is first shifted, extended or complemented:
//
//	v3 = exts v2
//	v4 = shl v3, 3         add x5, x1, w2, sxtw #3
//	v5 = add v1, v4

import (
	"math"

	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
)

// second is an operation together with its second operand.
type second struct {
	word   asm.Instr
	rm     ssa.Value // NoValue for an immediate
	folded bool      // it has taken the place of an instruction
	// plain says that the word is in its basic form, where 31 as Rn is the zero register.
	plain bool
}

func isLogical(op asm.Instr) bool { return op&(asm.Add^asm.And) == 0 }

// secondOf folds what it can of v into op, which is sized.
func (s *selector) secondOf(op asm.Instr, v ssa.Value) second {
	v = s.narrowed(v, op.Size())
	if value, ok := s.constant(v); ok {
		word, fits := op.AddImm(value)
		if isLogical(op) {
			word, fits = op.LogicalImm(value)
		}
		if fits {
			return second{word: word, folded: true}
		}
		return second{word: op, rm: v, plain: true}
	}
	result := second{word: op, rm: v, plain: true}
	if not := s.Foldable(v, ssa.Not); not != nil && isLogical(op) {
		result = second{word: op.Inverting(), rm: s.narrowed(not.Args[0], op.Size()), folded: true, plain: true}
	}
	x, how, amount, shifted := s.shiftOf(result.rm, op.Size())
	if !isLogical(op) && how == asm.LSL && amount <= asm.MaxExtendedShift {
		if narrow, extension, ok := s.extensionOf(x, op.Size()); ok {
			return second{word: op.Extended(extension, amount), rm: narrow, folded: true}
		}
	}
	if shifted && (how != asm.ROR || isLogical(op)) {
		result.word, result.rm, result.folded = result.word.Shifted(how, amount), x, true
	}
	return result
}

var shifts = [...]asm.Shift{ssa.Shl: asm.LSL, ssa.ShrS: asm.ASR, ssa.ShrU: asm.LSR, ssa.Rotl: asm.ROR, ssa.Rotr: asm.ROR}

// shiftOf recognises a shift by a constant that an operation of a size can do instead. Otherwise it
// returns v as it is. A short left shift costs nothing, so it may be repeated in each of its uses.
func (s *selector) shiftOf(v ssa.Value, size asm.Size) (x ssa.Value, how asm.Shift, amount uint32, ok bool) {
	in := &s.SSA.Instrs[v]
	if in.Op < ssa.Shl || in.Op > ssa.Rotr || !s.IsLocal(v) || !s.IsConst(in.Args[1]) {
		return v, asm.LSL, 0, false
	}
	amount = s.shiftAmount(in)
	isFree := in.Op == ssa.Shl && amount <= asm.MaxExtendedShift
	// Only a left shift gives the low half of its result from that of its operand.
	if !isFree && !s.IsSole(v) || sizeOf(in.Type) != size && (in.Op != ssa.Shl || size == asm.X || amount >= 32) {
		return v, asm.LSL, 0, false
	}
	return s.narrowed(in.Args[0], size), shifts[in.Op], amount, true
}

// shiftAmount returns the constant count of a shift. Every rotation is to the right.
func (s *selector) shiftAmount(in *ssa.Instr) uint32 {
	count, _ := s.constant(in.Args[1])
	if in.Op == ssa.Rotl {
		count = -count
	}
	return uint32(count & (in.Type.Bits() - 1))
}

// extensionOf recognises the widening of the low part of x.
func (s *selector) extensionOf(v ssa.Value, size asm.Size) (x ssa.Value, how asm.Extension, ok bool) {
	in := &s.SSA.Instrs[v]
	if !s.IsSole(v) {
		return v, 0, false
	}
	switch in.Op {
	case ssa.Extend8:
		how, ok = asm.SXTB, true
	case ssa.Extend16:
		how, ok = asm.SXTH, true
	case ssa.ExtendS:
		how, ok = asm.SXTW, size == asm.X && !s.CanFoldLoad(in.Args[0], 4)
	case ssa.ExtendU:
		how, ok = asm.UXTW, size == asm.X && s.SSA.Instrs[in.Args[0]].Op == ssa.Wrap
	case ssa.And:
		switch mask, isConstant := s.constant(in.Args[1]); mask {
		case math.MaxUint8:
			how, ok = asm.UXTB, isConstant
		case math.MaxUint16:
			how, ok = asm.UXTH, isConstant
		case math.MaxUint32:
			how, ok = asm.UXTW, isConstant
		}
	}
	if !ok {
		return v, 0, false
	}
	return s.LowHalf(in.Args[0]), how, true
}

// operate begins "x op y" and lists its uses. If mayExchange is set, it lets x be the second operand
// where that folds more, and reports whether it did.
func (s *selector) operate(k kind, op asm.Instr, x, y ssa.Value, mayExchange bool) (exchanged bool) {
	right := s.secondOf(op, y)
	if mayExchange && !right.folded {
		if left := s.secondOf(op, x); left.folded {
			x, right, exchanged = y, left, true
		}
	}
	if s.begin(k, right.word); right.plain {
		s.readOrZero(asm.Rn, x, op.Size())
	} else {
		s.read(asm.Rn, x, op.Size())
	}
	if right.rm != ssa.NoValue {
		s.use(asm.Rm, s.Reg(right.rm))
	}
	return exchanged
}
