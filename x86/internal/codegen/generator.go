// Package codegen selects x86-64 instructions for SSA, and encodes them once they have registers.
package codegen

import (
	"strconv"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// function is what selection hands to emission.
type function struct {
	convention *abi.Convention
	features   abi.Features

	f         ssa.Func
	out       regalloc.Func // with the blocks and edges of f, under the same numbers
	instrs    []instr       // beside out.Instrs, but last first
	values    []ssa.Value   // beside out.VRegs
	constants []uint64      // those that instructions read from memory
	calls     bool
}

func (fn *function) instr(i int32) *instr { return &fn.instrs[len(fn.instrs)-1-int(i)] }

func (fn *function) has(feature abi.Features) bool { return fn.features&feature != 0 }

// Generator implements backend.Generator.
type Generator struct {
	machine  regalloc.Machine
	selector selector
	emitter  emitter
}

// The clobber sets.
const (
	clobbersNothing regalloc.ClobberID = iota
	clobbersCallerSaved
	clobbersRAXAndRDX
)

// New returns a generator of code that uses the given features.
func New(convention *abi.Convention, features abi.Features) *Generator {
	g := &Generator{machine: regalloc.Machine{
		Allocatable: convention.Allocatable,
		CalleeSaved: convention.CalleeSaved,
		Clobbers: []regalloc.RegSets{
			clobbersNothing: {},
			clobbersCallerSaved: {
				abi.Int:   convention.Allocatable[abi.Int] &^ convention.CalleeSaved[abi.Int],
				abi.Float: convention.Allocatable[abi.Float],
			},
			clobbersRAXAndRDX: {abi.Int: 1<<asm.RAX | 1<<asm.RDX},
		},
		MaxRotation: [regalloc.NumClasses]uint8{2, 2},
		Costs:       regalloc.Costs{Move: 1, Rotate: 3, Load: 3, Store: 3, Jump: 3},
		RegName:     regName,
	}}
	g.selector.convention, g.selector.features = convention, features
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
func (g *Generator) Registers() *regalloc.Machine { return &g.machine }

// Select implements backend.Generator.
func (g *Generator) Select(f *ssa.Func) *regalloc.Func {
	g.selector.run(f)
	return &g.selector.out
}

// Emit implements backend.Generator.
func (g *Generator) Emit(allocation *regalloc.Result, code *backend.Code) error {
	g.emitter.function = g.selector.function
	return g.emitter.run(allocation, code)
}

// InstrName implements backend.Generator.
func (g *Generator) InstrName(i regalloc.InstrID) string { return g.selector.instr(int32(i)).name() }

// ValueOf implements backend.Generator.
func (g *Generator) ValueOf(v regalloc.VReg) ssa.Value { return g.selector.values[v] }
