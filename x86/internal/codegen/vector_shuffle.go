package codegen

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// interleavings alternate the lanes of the low halves of two vectors, or of the high ones.
var interleavings = [2]byShape{
	{asm.Punpcklbw, asm.Punpcklwd, asm.Punpckldq, asm.Punpcklqdq},
	{asm.Punpckhbw, asm.Punpckhwd, asm.Punpckhdq, asm.Punpckhqdq},
}

// shuffle tries the forms with a fixed pattern, with the operands either way round. Any other takes pshufb.
func (r *recipe) shuffle(picks ssa.Picks, x, y input) input {
	shape, _ := picks.Lanes()
	if x == y {
		for i := range picks {
			picks[i] %= 16
		}
		if shape >= ssa.I32x4 {
			return r.oneImm(asm.Pshufd, x, dwordsOf(picks))
		}
		return r.two(asm.Pshufb, x, constant(picks.Vector()))
	}
	for _, way := range [...]struct {
		picks ssa.Picks
		x, y  input
	}{{picks, x, y}, {picks.Swapped(), y, x}} {
		if op, imm := fixedShuffle(way.picks); op == asm.Palignr {
			return r.twoImm(op, way.y, way.x, imm)
		} else if op != lacking {
			return r.twoImm(op, way.x, way.y, imm)
		}
	}
	switch {
	case x == zeros:
		return r.gather(picks.Swapped(), y)
	case y == zeros:
		return r.gather(picks, x)
	}
	return r.two(asm.Por, r.gather(picks, x), r.gather(picks.Swapped(), y))
}

// gather gives the bytes that are picked from the first operand, and zeros for the others.
func (r *recipe) gather(picks ssa.Picks, x input) input {
	const zero = 0x80
	for i, pick := range picks {
		if pick >= 16 {
			picks[i] = zero
		}
	}
	return r.two(asm.Pshufb, x, constant(picks.Vector()))
}

func dwordsOf(picks ssa.Picks) uint8 { return dwords(picks[0]/4, picks[4]/4, picks[8]/4, picks[12]/4) }

// fixedShuffle returns the one instruction that does a shuffle, if there is one.
func fixedShuffle(picks ssa.Picks) (op asm.Op, imm uint8) {
	shape, lanes := picks.Lanes()
	n := uint8(shape.Lanes())
	follows := func(rule func(i uint8) uint8) bool {
		for i, pick := range lanes[:n] {
			if pick != rule(uint8(i)) {
				return false
			}
		}
		return true
	}
	for half := range uint8(2) {
		if follows(func(i uint8) uint8 { return half*n/2 + i/2 + i%2*n }) {
			return interleavings[half][shape], 0
		}
	}
	switch {
	case shape >= ssa.I16x8 && follows(func(i uint8) uint8 { return i + lanes[i]&n }):
		for word := range 8 {
			imm |= picks[2*word] / 16 << word
		}
		return asm.Pblendw, imm
	case follows(func(i uint8) uint8 { return lanes[0] + i }):
		return asm.Palignr, picks[0]
	case shape >= ssa.I32x4 && max(picks[0], picks[4]) < 16 && min(picks[8], picks[12]) >= 16:
		return asm.Shufps, dwordsOf(picks)
	}
	return lacking, 0
}
