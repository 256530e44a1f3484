// Package testgen makes inputs for tests of allocators: machines, seeded random functions, and small
// functions written as text. It also runs an allocation on concrete numbers.
package testgen

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc"
)

// The clobber sets of every machine here.
const (
	CallClobbers   regalloc.ClobberID = 1 // the registers that are not callee-saved
	DivideClobbers regalloc.ClobberID = 2 // r0 and r2
)

// Plain returns a machine with regs registers in each class, r0... and f0.... The upper third is
// callee-saved. Subset 0 is the lower half, and subset 1 all but the last register.
func Plain(regs int) *regalloc.Machine {
	all, scratch := lowest(regs), lowest(regs-regs/3)
	return &regalloc.Machine{
		Allocatable: regalloc.RegSets{all, all},
		CalleeSaved: regalloc.RegSets{all &^ scratch, all &^ scratch},
		Clobbers:    []regalloc.RegSets{{}, {scratch, scratch}, {0b101 & all, 0}},
		Subsets:     []regalloc.RegSet{lowest((regs + 1) / 2), lowest(max(regs-1, 1))},
		MaxRotation: [regalloc.NumClasses]uint8{2, 2},
		Costs:       regalloc.Costs{Move: 1, Rotate: 2, Load: 3, Store: 3, Jump: 2},
		RegName:     func(r regalloc.Reg) string { return fmt.Sprintf("%c%d", "rf"[r.Class()], r.Index()) },
	}
}

// X86Like is Plain, but calls clobber all of class 1.
func X86Like(regs int) *regalloc.Machine {
	m := Plain(regs)
	m.CalleeSaved[1], m.Clobbers[CallClobbers][1] = 0, m.Allocatable[1]
	return m
}

// ST200Like is X86Like with at most 8 registers in class 1, and rotations of four.
func ST200Like(regs int) *regalloc.Machine {
	m := X86Like(regs)
	m.Allocatable[1] &= lowest(8)
	m.Clobbers[CallClobbers][1] = m.Allocatable[1]
	m.MaxRotation[0] = 4
	m.Costs = regalloc.Costs{Move: 0.5, Rotate: 1, Load: 3, Store: 1, Jump: 2}
	return m
}

func lowest(n int) regalloc.RegSet { return 1<<n - 1 }
