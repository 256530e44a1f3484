// Package codegen selects x86-64 instructions for SSA, and encodes them once they have registers.
package codegen

import (
	"strconv"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// selected is what selection hands to emission, besides the machine.Func.
type selected struct {
	features  abi.Features
	instrs    []instr      // by Ref
	constants []uint64     // those that instructions read from memory
	vectors   []ssa.Vector // the same
}

func (s *selected) has(feature abi.Features) bool { return s.features&feature != 0 }

// Generator implements backend.Generator.
type Generator struct {
	registers regalloc.Machine
	selector  selector
	emitter   emitter
}

const clobbersRAXAndRDX = machine.FirstOwnClobber

// New returns a generator of code that uses the given features.
func New(convention *abi.Convention, features abi.Features) *Generator {
	g := &Generator{registers: regalloc.Machine{
		Allocatable: convention.Allocatable,
		CalleeSaved: convention.CalleeSaved,
		Clobbers: []regalloc.RegSets{
			machine.ClobbersCallerSaved: {
				abi.Int:   convention.Allocatable[abi.Int] &^ convention.CalleeSaved[abi.Int],
				abi.Float: convention.Allocatable[abi.Float],
			},
			clobbersRAXAndRDX: {abi.Int: 1<<asm.RAX | 1<<asm.RDX},
		},
		MaxRotation: [regalloc.NumClasses]uint8{2, 2},
		Costs:       regalloc.Costs{Move: 1, Rotate: 3, Load: 3, Store: 3, Jump: 3},
		RegName:     regName,
	}}
	calls := &machine.Convention{CalleeSaved: convention.CalleeSaved[abi.Int]}
	for _, r := range convention.IntArgRegs[:convention.IntArgs] {
		calls.Passed[abi.Int] = append(calls.Passed[abi.Int], regalloc.MakeReg(abi.Int, uint8(r)))
	}
	for r := range uint8(convention.FloatArgs) {
		calls.Passed[abi.Float] = append(calls.Passed[abi.Float], regalloc.MakeReg(abi.Float, r))
	}
	g.selector.Convention, g.selector.features = calls, features
	g.emitter.Convention, g.emitter.indirect = calls, convention.Indirect
	return g
}

var intNames = [...]string{"rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"}

func regName(r regalloc.Reg) string {
	switch index := int(r.Index()); {
	case r.Class() == abi.Float:
		return "xmm" + strconv.Itoa(index)
	case index < len(intNames):
		return intNames[index]
	default:
		return "r" + strconv.Itoa(index)
	}
}

// Registers implements backend.Generator.
func (g *Generator) Registers() *regalloc.Machine { return &g.registers }

// Select implements backend.Generator.
func (g *Generator) Select(f *ssa.Func) *regalloc.Func {
	s := &g.selector
	s.instrs, s.constants = scratch.Room(s.instrs[:0], len(f.Code)), s.constants[:0]
	s.vectors, s.steps = s.vectors[:0], s.steps[:0]
	s.Run(f, s)
	return &s.Out
}

// Emit implements backend.Generator.
func (g *Generator) Emit(allocation *regalloc.Result, code *backend.Code) error {
	e := &g.emitter
	e.selected, e.loop = g.selector.selected, openLoop{}
	e.Reset()
	e.Expect(len(g.selector.Instrs))
	return e.Run(&g.selector.Func, allocation, e, code)
}

// HasVectors implements backend.Vectors.
func (g *Generator) HasVectors() bool { return g.selector.has(abi.SSE4) }

// Liveness implements backend.Surveyor.
func (g *Generator) Liveness() *backend.Liveness { return g.emitter.Liveness() }

// InstrName implements backend.Generator.
func (g *Generator) InstrName(i regalloc.InstrID) string {
	in := g.selector.Instrs[i]
	if in.IsOwn() {
		return g.selector.instrs[in.Ref].name()
	}
	return g.selector.Name(in)
}

// ValueOf implements backend.Generator.
func (g *Generator) ValueOf(v regalloc.VReg) ssa.Value { return g.selector.Values[v] }
