// Package codegen selects A64 instructions for SSA, and encodes them once they have registers.
//
// Selection encodes each instruction but for its registers, and notes the field that each operand
// goes in. So most of emission is filling in fields. No copy or constant of the allocator's changes
// the flags, so a comparison and the instruction that reads it can be two.
package codegen

import (
	"strconv"

	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// Generator implements backend.Generator.
type Generator struct {
	registers regalloc.Machine
	selector  selector
	emitter   emitter
}

// New returns a generator.
func New(convention *abi.Convention) *Generator {
	callerSaved := convention.Allocatable
	callerSaved[machine.Int] &^= convention.CalleeSaved
	g := &Generator{registers: regalloc.Machine{
		Allocatable: convention.Allocatable,
		CalleeSaved: regalloc.RegSets{machine.Int: convention.CalleeSaved},
		Clobbers:    []regalloc.RegSets{machine.ClobbersCallerSaved: callerSaved},
		MaxRotation: [regalloc.NumClasses]uint8{2, 2},
		Costs:       regalloc.Costs{Move: 1, Rotate: 3, Load: 3, Store: 3, Jump: 3},
		RegName:     regName,
	}}
	g.selector.Convention, g.emitter.Convention = &convention.Convention, &convention.Convention
	g.selector.MaxHoisted = convention.Allocatable[machine.Int].Len() / 3
	return g
}

func regName(r regalloc.Reg) string {
	return [...]string{machine.Int: "x", machine.Float: "v"}[r.Class()] + strconv.Itoa(int(r.Index()))
}

// Registers implements backend.Generator.
func (g *Generator) Registers() *regalloc.Machine { return &g.registers }

// Select implements backend.Generator.
func (g *Generator) Select(f *ssa.Func) *regalloc.Func {
	s := &g.selector
	s.instrs, s.vectors = scratch.Room(s.instrs[:0], len(f.Code)), s.vectors[:0]
	s.Run(f, s)
	return &s.Out
}

// Emit implements backend.Generator.
func (g *Generator) Emit(allocation *regalloc.Result, code *backend.Code) error {
	e := &g.emitter
	e.selection, e.checksStack = g.selector.selection, false
	e.Reset()
	return e.Run(&g.selector.Func, allocation, e, code)
}

// HasVectors says that vectors need no lowering: every arm64 processor has NEON.
func (*Generator) HasVectors() bool { return true }

// Liveness implements backend.Surveyor.
func (g *Generator) Liveness() *backend.Liveness { return g.emitter.Liveness() }

// InstrName implements backend.Generator.
func (g *Generator) InstrName(i regalloc.InstrID) string {
	in := g.selector.Instrs[i]
	if in.IsOwn() {
		return g.selector.instrs[in.Ref].name(len(g.selector.Out.OperandsOf(i)))
	}
	return g.selector.Name(in)
}

// ValueOf implements backend.Generator.
func (g *Generator) ValueOf(v regalloc.VReg) ssa.Value { return g.selector.Values[v] }
