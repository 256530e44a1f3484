// Package demand works out how many registers one instruction needs, holes and constraints counted.
// The spiller and the colourer both ask it, which is why colouring never has to spill.
//
// Picture each register as two halves, before and after the instruction. A use takes a first half, a
// definition a second half, and a value that survives takes both halves of a register that is not
// clobbered. Operands with a fixed register are pinned there, and those with a subset are pinned
// somewhere in it. What is left is a [Count] of four kinds of need, whose sets of eligible registers
// nest. So if the count [Demand.Fits], handing out registers greedily, kind by kind, cannot fail.
package demand

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// NoReg is the register of an operand that is not pinned, or of a value that has none.
const NoReg regalloc.Reg = 0xFF

// Input is a value that the instruction reads, through one operand or several.
type Input struct {
	Pinned regalloc.RegSet // where it must be read
	Held   regalloc.RegSet // those of Pinned in which it must also outlast the instruction
	VReg   regalloc.VReg
	Late   bool // some operand is a LateUse
	Reused bool // a definition that is not pinned takes over the register of some operand
	// Optional says that every operand may read a slot instead.
	Optional bool
	Dies     bool
	// Dropped is for the caller to set: the value lives on, but not in a register.
	Dropped bool
}

// Stays reports whether an input that is in a register is in one after the instruction too.
func (input *Input) Stays() bool { return !input.Dies && !input.Dropped }

// Count is a need for registers that are not pinned.
type Count struct {
	Whole  int // both halves of a register that is not clobbered
	Pair   int // both halves of any register
	Before int // a first half
	After  int // a second half
}

// Plus returns the sum of two needs.
func (c Count) Plus(d Count) Count {
	return Count{c.Whole + d.Whole, c.Pair + d.Pair, c.Before + d.Before, c.After + d.After}
}

// Minus returns the difference of two needs.
func (c Count) Minus(d Count) Count {
	return Count{c.Whole - d.Whole, c.Pair - d.Pair, c.Before - d.Before, c.After - d.After}
}

// Demand describes what one instruction asks of one class. The zero value is ready for Analyze.
type Demand struct {
	Inputs []Input
	Pins   []regalloc.Reg // by operand, for those of the class
	Defs   Count          // the need of the definitions

	All       regalloc.RegSet // the allocatable registers
	Read      regalloc.RegSet // pinned uses
	Written   regalloc.RegSet // pinned definitions
	Early     regalloc.RegSet // those of Written that are early
	Clobbered regalloc.RegSet

	held  regalloc.RegSet // pinned late uses
	clash regalloc.RegSet // pinned to a definition that something else would destroy
	limit struct{ whole, pair, before, after int }
}

// Instr is an instruction to analyse.
type Instr struct {
	ID       regalloc.InstrID
	Operands []regalloc.Operand
	Last     []bool // by operand, from the liveness
	Clobbers regalloc.ClobberID
}

// Error reports an instruction whose operands cannot all have registers.
type Error struct {
	Instr regalloc.InstrID
	Class regalloc.Class
}

func (e *Error) Error() string {
	return fmt.Sprintf("regalloc: instruction %d needs more registers of class %d than its constraints leave", e.Instr, e.Class)
}

// Analyze describes an instruction. If wishes is not nil, it holds for each InSubset operand the
// registers to try first; without it the choice is always the same. It reports false if some operand
// cannot be pinned.
func (d *Demand) Analyze(m *regalloc.Machine, in *Instr, class regalloc.Class, wishes []regalloc.RegSet) bool {
	d.All = m.Allocatable[class]
	d.Clobbered = m.Clobbers[in.Clobbers][class] & d.All
	d.Read, d.Written, d.Early, d.held, d.clash, d.Defs = 0, 0, 0, 0, 0, Count{}
	d.Pins = buffer.Resize(d.Pins, len(in.Operands))
	subsets := false
	for k, op := range in.Operands {
		d.Pins[k] = NoReg
		switch {
		case op.Class != class:
		case op.Constraint == regalloc.Fixed:
			d.pin(in, k, regalloc.Reg(op.Arg))
		case op.Constraint == regalloc.InSubset:
			subsets = true
		case op.Constraint == regalloc.Reuse && d.Pins[op.Arg] != NoReg:
			d.pin(in, k, d.Pins[op.Arg])
		}
	}
	if subsets && !d.pinSubsets(m, in, class, wishes) {
		return false
	}
	if d.clash|d.held&(d.Written|d.Clobbered)|d.Early&d.Read != 0 {
		return false
	}
	d.gather(in, class)
	d.limit.whole = d.Safe().Len()
	d.limit.pair = (d.All &^ d.Read &^ d.Written).Len()
	d.limit.before = (d.All &^ d.Read &^ d.Early).Len()
	d.limit.after = (d.All &^ d.Written).Len()
	return true
}

func (d *Demand) pin(in *Instr, k int, r regalloc.Reg) {
	op := in.Operands[k]
	d.Pins[k] = r
	if op.Role.IsDef() && d.Written.Has(r) || op.Role == regalloc.EarlyDef && d.Clobbered.Has(r) && !in.Last[k] {
		d.clash = d.clash.With(r)
	}
	switch op.Role {
	case regalloc.Use:
		d.Read = d.Read.With(r)
	case regalloc.LateUse:
		d.Read, d.held = d.Read.With(r), d.held.With(r)
	case regalloc.Def:
		d.Written = d.Written.With(r)
	case regalloc.EarlyDef:
		d.Written, d.Early = d.Written.With(r), d.Early.With(r)
	}
}

// pinSubsets pins the InSubset operands, the one with the fewest choices first.
func (d *Demand) pinSubsets(m *regalloc.Machine, in *Instr, class regalloc.Class, wishes []regalloc.RegSet) bool {
	for {
		next, choices := -1, regalloc.RegSet(0)
		for k, op := range in.Operands {
			if op.Class != class || op.Constraint != regalloc.InSubset || d.Pins[k] != NoReg || d.All&^m.Subsets[op.Arg] == 0 {
				continue
			}
			if set := m.Subsets[op.Arg] & d.eligible(in, k); next < 0 || set.Len() < choices.Len() {
				next, choices = k, set
			}
		}
		if next < 0 {
			return true
		}
		if choices == 0 {
			return false
		}
		if wishes != nil && choices&wishes[next] != 0 {
			choices &= wishes[next]
		} else if shared := choices & (d.Read | d.Written | d.Clobbered); shared != 0 {
			choices = shared // leaves more whole registers
		}
		d.pin(in, next, choices.First(class))
		if def := reuser(in, next); def >= 0 {
			d.pin(in, def, d.Pins[next])
		}
	}
}

// eligible returns the registers to which operand k can still be pinned.
func (d *Demand) eligible(in *Instr, k int) regalloc.RegSet {
	op := in.Operands[k]
	switch op.Role {
	case regalloc.Def:
		return d.All &^ d.Written &^ d.held
	case regalloc.EarlyDef:
		if in.Last[k] {
			return d.All &^ d.Written &^ d.Read
		}
		return d.Safe()
	}
	set := d.All &^ d.Early
	for j, other := range in.Operands {
		if other.Class == op.Class && !other.Role.IsDef() && other.VReg != op.VReg && d.Pins[j] != NoReg {
			set = set.Without(d.Pins[j])
		}
	}
	if op.Role == regalloc.LateUse {
		set &^= d.Written | d.Clobbered
	}
	if reuser(in, k) >= 0 {
		set &^= d.Written | d.held
	}
	return set
}

// reuser returns the definition that reuses the register of operand k, or -1.
func reuser(in *Instr, k int) int {
	for j, op := range in.Operands {
		if op.Constraint == regalloc.Reuse && int(op.Arg) == k {
			return j
		}
	}
	return -1
}

// gather lists the inputs and counts the definitions.
func (d *Demand) gather(in *Instr, class regalloc.Class) {
	d.Inputs = d.Inputs[:0]
	for k, op := range in.Operands {
		switch {
		case op.Class != class:
		case !op.Role.IsDef():
			input := d.Input(op.VReg)
			if input == nil {
				d.Inputs = append(d.Inputs, Input{VReg: op.VReg, Optional: true})
				input = &d.Inputs[len(d.Inputs)-1]
			}
			input.add(op, d.Pins[k], in.Last[k])
		case d.Pins[k] != NoReg:
		case op.Constraint == regalloc.Reuse:
			input := d.Input(in.Operands[op.Arg].VReg)
			input.Reused, input.Optional = true, false
			d.Defs.Pair++
		case op.Role == regalloc.Def:
			d.Defs.After++
		case in.Last[k]: // a temporary, which may be clobbered
			d.Defs.Pair++
		default:
			d.Defs.Whole++
		}
	}
}

func (input *Input) add(op regalloc.Operand, pin regalloc.Reg, last bool) {
	input.Dies = last
	input.Late = input.Late || op.Role == regalloc.LateUse
	input.Optional = input.Optional && op.Constraint == regalloc.Anywhere
	if pin != NoReg {
		input.Pinned = input.Pinned.With(pin)
		if op.Role == regalloc.LateUse {
			input.Held = input.Held.With(pin)
		}
	}
}

// Input returns the input that is v, or nil.
func (d *Demand) Input(v regalloc.VReg) *Input {
	for i := range d.Inputs {
		if d.Inputs[i].VReg == v {
			return &d.Inputs[i]
		}
	}
	return nil
}

// Safe returns the registers that the instruction leaves alone.
func (d *Demand) Safe() regalloc.RegSet { return d.All &^ d.Read &^ d.Written &^ d.Clobbered }

// Shelter returns the pinned registers of an input in which it would survive.
func (d *Demand) Shelter(input *Input) regalloc.RegSet {
	return input.Pinned &^ d.Written &^ d.Clobbered
}

// Need returns the need of an input that is in a register, and stays in one afterwards or not. A
// value that the instruction does not read needs one Whole.
func (d *Demand) Need(input *Input, stays bool) Count {
	switch {
	case !stays && !input.Late:
		if input.Pinned != 0 || input.Reused {
			return Count{}
		}
		return Count{Before: 1}
	case d.Shelter(input) != 0:
		return Count{After: max(1, input.Held.Len())}
	}
	return Count{Whole: 1}
}

// Excess returns the sum of how far a need, that of the definitions included, is over each limit.
func (d *Demand) Excess(c Count) int {
	both := c.Whole + c.Pair
	return max(0, c.Whole-d.limit.whole) + max(0, both-d.limit.pair) +
		max(0, both+c.Before-d.limit.before) + max(0, both+c.After-d.limit.after)
}

// Fits reports whether a need, that of the definitions included, can be met.
func (d *Demand) Fits(c Count) bool { return d.Excess(c) == 0 }

// WorkingBytes returns the size of the buffers.
func (d *Demand) WorkingBytes() int { return buffer.Bytes(d.Inputs) + buffer.Bytes(d.Pins) }
