package ir

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// coalesceWindow is how far back a move looks for the instruction that computed its source.
const coalesceWindow = 24

// Tidy removes what only escape analysis needed and what the generator left by working on one
// expression at a time. The interpreter pays for every instruction that stays.
func (f *Func) Tidy(s *Scratch) {
	for pc := range f.Code {
		switch in := &f.Code[pc]; in.Op {
		case Leak, Hold, Bind:
			in.Op = Nop
		case Hide:
			in.Op = bytecode.Move
		}
	}
	f.removeUnreachable(s)
	f.shortenJumps(s)
	reads, sets := f.countOperands(s)
	f.removeUnread(reads)
	f.coalesce(reads, sets)
}

// Size returns about how many instructions the function will have.
func (f *Func) Size() int32 {
	var size int32
	for pc := range f.Code {
		switch in := &f.Code[pc]; in.Op {
		case Nop, Mark:
		case Alloc:
			size += 7
		case Yield:
			size += 3
		default:
			size++
		}
	}
	return size
}

// removeUnreachable also removes the labels that nothing goes to.
func (f *Func) removeUnreachable(s *Scratch) {
	marks := small.Zeroed(&s.byLabel, f.labels)
	for pc, in := range f.Code {
		if in.Op == Mark {
			marks[in.C] = bytecode.PC(pc)
		}
	}
	reached, wanted := small.Zeroed(&s.reached, len(f.Code)), small.Zeroed(&s.wanted, f.labels)
	work := append(s.first[:0], 0)
	want := func(l int32) {
		wanted[l] = true
		work = append(work, marks[l])
	}
	for len(work) > 0 {
		pc := work[len(work)-1]
		work = work[:len(work)-1]
		for goesOn := true; goesOn && !reached[pc]; pc++ {
			reached[pc] = true
			in := &f.Code[pc]
			switch in.Op {
			case bytecode.Jump, bytecode.Branch:
				want(in.C)
			case bytecode.Switch:
				for _, l := range f.Table(in) {
					want(int32(l))
				}
			}
			goesOn = in.Op >= Nop || in.FallsThrough()
		}
	}
	s.first = work
	for pc := range f.Code {
		if in := &f.Code[pc]; !reached[pc] || in.Op == Mark && !wanted[in.C] {
			in.Op = Nop
		}
	}
}

// shortenJumps removes jumps to the next instruction, and merges a branch over a jump with it.
func (f *Func) shortenJumps(s *Scratch) {
	// run[l] numbers the instruction that label l stands before, counting from the end.
	run := small.Zeroed(&s.byLabel, f.labels)
	next := bytecode.PC(1)
	var jump *bytecode.Instr // the instruction that follows, if it is a jump without a label
	for pc := len(f.Code) - 1; pc >= 0; pc-- {
		in := &f.Code[pc]
		switch {
		case in.Op == Nop:
			continue
		case in.Op == Mark:
			run[in.C], jump = next, nil
			continue
		case (in.Op == bytecode.Jump || in.Op == bytecode.Branch) && run[in.C] == next:
			in.Op = Nop
			continue
		case in.Op == bytecode.Branch && jump != nil && run[in.C] == next-1:
			in.Mode, in.C = uint8(in.Cond().Negate(f.TypeOf(in.A))), jump.C
			in.Hint = -in.Hint
			jump.Op = Nop
		}
		next++
		if jump = nil; in.Op == bytecode.Jump {
			jump = in
		}
	}
}

func (f *Func) countOperands(s *Scratch) (reads, sets []int32) {
	reads, sets = small.Zeroed(&s.reads, len(f.Regs)), small.Zeroed(&s.sets, len(f.Regs))
	for reg := range f.Params {
		sets[reg]++
	}
	for pc := range f.Code {
		f.Operands(&f.Code[pc], func(reg *operand, isSet bool) {
			if isSet {
				sets[*reg]++
			} else {
				reads[*reg]++
			}
		})
	}
	return reads, sets
}

// removeUnread drops the instructions that only set a register that nothing reads.
func (f *Func) removeUnread(reads []int32) {
	for pc := len(f.Code) - 1; pc >= 0; pc-- {
		in := &f.Code[pc]
		if shapes[in.Op]&setsDst == 0 || reads[in.Dst] > 0 || in.Op == bytecode.Binary && in.Arith().IsDivision() {
			continue
		}
		f.Operands(in, func(reg *operand, isSet bool) {
			if !isSet {
				reads[*reg]--
			}
		})
		in.Op = Nop
	}
}

// coalesce turns "t = ...; x = t" into "x = ...", where t serves nothing else and the code between
// the two is straight and does not mention x.
func (f *Func) coalesce(reads, sets []int32) {
	for pc := range f.Code {
		move := &f.Code[pc]
		if move.Op != bytecode.Move || move.A.IsConst() || reads[move.A] != 1 || sets[move.A] != 1 {
			continue
		}
		for at := pc - 1; at >= max(0, pc-coalesceWindow); at-- {
			in := &f.Code[at]
			if in.Op == Mark || in.Op >= bytecode.Jump && in.Op < Nop {
				break
			}
			var source *operand
			var readsDst, setsDst bool
			f.Operands(in, func(reg *operand, isSet bool) {
				if *reg == move.A {
					source = reg
				}
				readsDst = readsDst || *reg == move.Dst && !isSet
				setsDst = setsDst || *reg == move.Dst && isSet
			})
			if source != nil && !setsDst {
				*source, move.Op = move.Dst, Nop
			}
			if source != nil || readsDst || setsDst {
				break
			}
		}
	}
}
