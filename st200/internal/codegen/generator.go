// Package codegen selects ST231 instructions for SSA, and encodes them once registers are allocated.
//
// Selection works on 32-bit words: a 64-bit value is two of them, and each is a virtual register or
// a constant. It is generous, and a sweep then drops whatever nobody reads, such as the upper half
// of a sum that is only used as an address. What is left becomes the allocator's input.
package codegen

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// The register classes. With them, a regalloc.Reg is the isa.Reg of the same number.
const (
	general regalloc.Class = iota
	branch
)

const (
	clobbersNothing regalloc.ClobberID = iota
	clobbersCall
	clobbersRoutine
)

// Generator is the backend.Generator of the ST200.
type Generator struct {
	registers regalloc.Machine
	selector  selector
	emitter   emitter
}

// New returns a generator for a number of allocatable registers per class, or zero for all.
func New(regs int) (*Generator, error) {
	convention, err := abi.NewConvention(regs)
	if err != nil {
		return nil, err
	}
	branchRegs := regalloc.RegSet(1)<<convention.BranchRegs - 1
	g := &Generator{registers: regalloc.Machine{
		Allocatable: regalloc.RegSets{regalloc.RegSet(convention.CalleeSaved | convention.CallerSaved), branchRegs},
		CalleeSaved: regalloc.RegSets{regalloc.RegSet(convention.CalleeSaved)},
		Clobbers: []regalloc.RegSets{
			clobbersNothing: {},
			clobbersCall:    {regalloc.RegSet(convention.CallerSaved), branchRegs},
			clobbersRoutine: {0b1111 << abi.FirstArg, 0b1111},
		},
		// Branch registers are copied through the two scratch registers.
		MaxRotation: [regalloc.NumClasses]uint8{isa.MaxSyllables, 2},
		// In cycles. A move often finds an empty slot, an access needs the one memory unit and a load
		// delays its reader, and a split edge adds a bundle and a taken branch.
		Costs:   regalloc.Costs{Move: 0.3, Rotate: 0.8, Load: 1.5, Store: 0.8, Jump: 1 + isa.TakenPenalty},
		RegName: func(r regalloc.Reg) string { return isa.Reg(r).String() },
	}}
	g.selector.convention = convention
	g.emitter.selector, g.emitter.registers = &g.selector, &g.registers
	return g, nil
}

// Registers describes the machine to an allocator.
func (g *Generator) Registers() *regalloc.Machine { return &g.registers }

// Select chooses instructions for an optimised function.
func (g *Generator) Select(f *ssa.Func) *regalloc.Func {
	g.selector.run(f)
	return &g.selector.selected.Out
}

// Emit schedules and encodes the function last selected.
func (g *Generator) Emit(allocation *regalloc.Result, code *backend.Code) error {
	err := g.emitter.run(allocation, code)
	code.Saves = g.emitter.Frame.Saves()
	return err
}

// Liveness implements backend.Surveyor.
func (g *Generator) Liveness() *backend.Liveness { return g.emitter.Liveness() }

// InstrName names an instruction of the function last selected.
func (g *Generator) InstrName(i regalloc.InstrID) string { return g.selector.nodes[i].String() }

// ValueOf returns the SSA value for which a virtual register was made.
func (g *Generator) ValueOf(v regalloc.VReg) ssa.Value { return g.selector.vregs[v].value }
