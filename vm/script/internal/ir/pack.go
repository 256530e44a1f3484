package ir

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// packRegisters makes registers whose lives do not overlap share one, which keeps the interpreter's
// frames small.
//
// A register is set before it is read in the order of the code, so it lives from its first mention
// to its last, and on to the end of any loop that mentions it and starts after the first.
func (f *Func) packRegisters(s *Scratch) {
	dying, nextDying := f.lifeEnds(s)
	const unassigned = -1
	packed := small.Filled(&s.packed, len(f.Regs), unassigned)
	types := append(make([]ssa.Type, 0, 64), f.Regs[:f.Params]...)
	for reg := range f.Params {
		packed[reg] = operand(reg)
	}
	free := &s.free
	for t := range free {
		free[t] = free[t][:0]
	}
	// release frees the registers that die at pc and have been given a place.
	release := func(pc int) {
		for reg := dying[pc]; reg != none; reg = nextDying[reg] {
			if t := f.Regs[reg]; packed[reg] != unassigned {
				free[t], packed[reg] = append(free[t], packed[reg]), unassigned
			}
		}
	}
	var firstSet []*operand
	for pc := range f.Code {
		firstSet = firstSet[:0]
		results := 0
		f.Operands(&f.Code[pc], func(reg *operand, sets bool) {
			if sets {
				results++
			}
			if packed[*reg] == unassigned {
				firstSet = append(firstSet, reg)
			} else {
				*reg = packed[*reg]
			}
		})
		if results == 1 {
			release(pc) // so that the result can take an operand's place
		}
		for _, reg := range firstSet {
			t := f.Regs[*reg]
			if n := len(free[t]); n > 0 {
				packed[*reg], free[t] = free[t][n-1], free[t][:n-1]
			} else {
				packed[*reg], types = operand(len(types)), append(types, t)
			}
			*reg = packed[*reg]
		}
		release(pc)
	}
	f.Regs = append(f.Regs[:0], types...)
}

const none operand = -1

// lifeEnds returns, as linked lists, the registers whose life ends at each instruction.
func (f *Func) lifeEnds(s *Scratch) (heads, next []operand) {
	const unmentioned = -2
	first := small.Filled(&s.first, len(f.Regs), unmentioned)
	last := small.Zeroed(&s.last, len(f.Regs))
	for reg := range f.Params {
		first[reg] = -1
	}
	loopEnds := f.LoopEnds(s)
	var open []bytecode.PC // the starts of the loops around pc, outermost first
	for pc := range bytecode.PC(len(f.Code)) {
		for len(open) > 0 && loopEnds[open[len(open)-1]] < pc {
			open = open[:len(open)-1]
		}
		if loopEnds[pc] != 0 {
			open = append(open, pc)
		}
		f.Operands(&f.Code[pc], func(reg *operand, _ bool) {
			if first[*reg] == unmentioned {
				first[*reg] = pc
			}
			last[*reg] = max(last[*reg], pc)
			if outermost, _ := slices.BinarySearch(open, first[*reg]+1); outermost < len(open) {
				last[*reg] = max(last[*reg], loopEnds[open[outermost]])
			}
		})
	}
	heads, next = small.Filled(&s.dying, len(f.Code), none), small.Zeroed(&s.nextDying, len(f.Regs))
	for reg := range operand(len(f.Regs)) {
		if first[reg] != unmentioned {
			heads[last[reg]], next[reg] = reg, heads[last[reg]]
		}
	}
	return heads, next
}

// packConstants takes from another function the constants and the lists that the code still names.
func (f *Func) packConstants(from *Func, s *Scratch) {
	consts, lists := from.Consts, from.Lists
	packed := small.Zeroed(&s.renamed, len(consts))
	keep := func(o *operand) {
		if !o.IsConst() {
			return
		}
		if packed[^*o] == 0 {
			packed[^*o] = f.Const(consts[^*o].Type, consts[^*o].Bits)
		}
		*o = packed[^*o]
	}
	for pc := range f.Code {
		in := &f.Code[pc]
		shape := shapes[in.Op]
		if shape&hasList != 0 {
			list := lists[in.A:][:1+lists[in.A]]
			for i := range list[1:] {
				keep(&list[1+i])
			}
			in.A, f.Lists = operand(len(f.Lists)), append(f.Lists, list...)
		}
		if shape&readsA != 0 {
			keep(&in.A)
		}
		if shape&readsB != 0 {
			keep(&in.B)
		}
		if shape&readsC != 0 {
			keep((*operand)(&in.C))
		}
	}
}
