package bytecode

import "slices"

// Liveness says which registers of a function may be read again, before each instruction. The zero
// value says that all may.
type Liveness struct {
	words int      // of one set
	sets  []uint64 // by PC
}

// maxLivenessWork bounds the words that the passes over a function may visit in all.
const maxLivenessWork = 1 << 21

// Liveness sweeps a body backwards until nothing changes. It gives up on one that is too large.
// The set of a call leaves out what only the call reads.
func (p *Program) Liveness(b *Body) Liveness {
	words := len(b.Regs)/64 + 1
	size := words * len(b.Code)
	if size > maxLivenessWork/2 {
		return Liveness{}
	}
	l := Liveness{words, make([]uint64, size)}
	live := make([]uint64, words)
	var reads, writes []Operand
	for work, changed := 0, true; changed; {
		changed = false
		for pc := b.NextPC() - 1; pc >= 0; pc-- {
			work += l.following(p, b, pc, live)
			reads, writes = p.Operands(b, &b.Code[pc], reads[:0], writes[:0])
			for _, r := range writes {
				live[r/64] &^= 1 << (r % 64)
			}
			if !b.Code[pc].IsCall() {
				include(live, reads)
			}
			if !slices.Equal(live, l.at(pc)) {
				copy(l.at(pc), live)
				changed = true
			}
		}
		if changed && work > maxLivenessWork {
			return Liveness{}
		}
	}
	return l
}

// following sets live to what the successors of an instruction need, and returns the work that took.
func (l Liveness) following(p *Program, b *Body, pc PC, live []uint64) (work int) {
	clear(live)
	join := func(next PC) {
		for i, word := range l.at(next) {
			live[i] |= word
		}
		if in := &b.Code[next]; in.IsCall() {
			args, _ := p.CallOperands(b, in)
			if include(live, args); in.IsIndirect() {
				include(live, []Operand{in.B})
			}
		}
		work += l.words
	}
	in := &b.Code[pc]
	if in.FallsThrough() {
		join(pc + 1)
	}
	switch in.Op {
	case Jump, Branch:
		join(PC(in.C))
	case Switch:
		for _, target := range b.Table(in) {
			join(target)
		}
	}
	return work
}

func include(live []uint64, operands []Operand) {
	for _, r := range operands {
		if !r.IsConst() {
			live[r/64] |= 1 << (r % 64)
		}
	}
}

func (l Liveness) at(pc PC) []uint64 { return l.sets[int(pc)*l.words:][:l.words] }

// Outlives reports whether a register's value may be read after the call at pc has returned.
func (l Liveness) Outlives(pc PC, r Operand) bool {
	return l.sets == nil || int(r/64) < l.words && l.at(pc)[r/64]>>(r%64)&1 != 0
}
