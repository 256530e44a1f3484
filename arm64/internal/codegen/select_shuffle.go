package codegen

import (
	"encoding/binary"

	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// permutations has the instructions that weave two vectors of n lanes, and which of the 2n lanes each
// puts at i.
var permutations = [...]struct {
	word asm.Instr
	pick func(i, n uint8) uint8
}{
	{asm.Zip1, func(i, n uint8) uint8 { return i/2 + i%2*n }},
	{asm.Zip2, func(i, n uint8) uint8 { return i/2 + i%2*n + n/2 }},
	{asm.Uzp1, func(i, _ uint8) uint8 { return 2 * i }},
	{asm.Uzp2, func(i, _ uint8) uint8 { return 2*i + 1 }},
	{asm.Trn1, func(i, n uint8) uint8 { return i&^1 + i%2*n }},
	{asm.Trn2, func(i, n uint8) uint8 { return (i | 1) + i%2*n }},
}

// weave returns the one instruction that does a shuffle, if there is one. If both operands are the
// same, it does not matter from which a lane comes.
func weave(picks ssa.Picks, same bool) (asm.Instr, bool) {
	shape, lanes := picks.Lanes()
	n, size := uint8(shape.Lanes()), laneSizes[shape]
	follows := func(pick func(i, n uint8) uint8) bool {
		for i := range n {
			if want := pick(i, n); lanes[i] != want && (!same || lanes[i]%n != want%n) {
				return false
			}
		}
		return true
	}
	for _, p := range permutations {
		if follows(p.pick) {
			return p.word.Lanes(size), true
		}
	}
	return asm.Ext(picks[0] % 16), follows(func(i, n uint8) uint8 { return lanes[0]%n + i })
}

func (s *selector) shuffle(d regalloc.VReg, in *ssa.Instr) {
	picks, first, second, fromSecond := in.Picks(), in.Args[0], in.Args[1], uint8(0)
	for _, pick := range picks {
		fromSecond += pick / 16
	}
	switch fromSecond {
	case 0:
		second = first
	case 16:
		first = second
	}
	x, y := s.Reg(first), s.Reg(second)
	for i := 0; i < len(picks) && first == second; i++ {
		picks[i] %= 16
	}
	if word, ok := weave(picks, first == second); ok {
		s.binary(word, x, y).def(d)
	} else if word, ok := weave(picks.Swapped(), false); ok {
		s.binary(word, y, x).def(d)
	} else if s.binary(asm.Tbl, x, s.indexes(picks)); first == second {
		s.def(d)
	} else {
		// A table of two would need neighbouring registers.
		half := s.vector()
		s.binary(asm.Tbx, y, s.indexes(picks.Swapped())).update(half, d)
	}
}

func (s *selector) indexes(picks ssa.Picks) regalloc.VReg {
	return s.vectorConstant(ssa.Vector{binary.LittleEndian.Uint64(picks[:]), binary.LittleEndian.Uint64(picks[8:])}).vector()
}
