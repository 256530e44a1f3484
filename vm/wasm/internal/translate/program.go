// Package translate turns a valid module into the VM's bytecode, one function at a time, on demand.
//
// The program's functions are the module's own, by index, then the helpers, then, if a table may
// hold another instance's functions, one trampoline for each type, then the twins of resumable functions.
// A reference is an I64 that is zero when null.
package translate

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// Helper is an instruction that the instance carries out in Go. It takes the instruction's
// immediates, then its operands.
type Helper uint8

// The helpers.
const (
	MemoryGrow Helper = iota
	MemoryInit
	DataDrop
	TableGet
	TableSet
	TableGrow
	TableFill
	TableCopy
	TableInit
	ElemDrop
	Throw // takes a tag, and finds the values in the state
	ThrowRef
	NumHelpers
)

const i32, i64, f32, f64, v128 = ssa.I32, ssa.I64, ssa.F32, ssa.F64, ssa.V128

var helpers = [NumHelpers]struct {
	name            string
	immediates      int
	params, results []ssa.Type
}{
	MemoryGrow: {"memory.grow", 1, []ssa.Type{i32, i32}, []ssa.Type{i32}},
	MemoryInit: {"memory.init", 2, []ssa.Type{i32, i32, i32, i32, i32}, nil},
	DataDrop:   {"data.drop", 1, []ssa.Type{i32}, nil},
	TableGet:   {"table.get", 1, []ssa.Type{i32, i32}, []ssa.Type{i64}},
	TableSet:   {"table.set", 1, []ssa.Type{i32, i32, i64}, nil},
	TableGrow:  {"table.grow", 1, []ssa.Type{i32, i64, i32}, []ssa.Type{i32}},
	TableFill:  {"table.fill", 1, []ssa.Type{i32, i32, i64, i32}, nil},
	TableCopy:  {"table.copy", 2, []ssa.Type{i32, i32, i32, i32, i32}, nil},
	TableInit:  {"table.init", 2, []ssa.Type{i32, i32, i32, i32, i32}, nil},
	ElemDrop:   {"elem.drop", 1, []ssa.Type{i32}, nil},
	Throw:      {"throw", 1, []ssa.Type{i32}, nil},
	ThrowRef:   {"throw_ref", 0, []ssa.Type{i64}, nil},
}

// Program is a module as bytecode.
type Program struct {
	bytecode.Program
	Layout
	Module *module.Module

	firstTwin ssa.FuncID
	twins     []ssa.FuncID // by function of the module
	rare      []bool       // by function of the module
	originals []ssa.FuncID // by twin
}

// New prepares a module and translates none of its functions yet.
func New(m *module.Module) *Program {
	p := &Program{Module: m, Layout: newLayout(m)}
	newTranslator := func() bytecode.Translator { return (&translator{p: p, m: m}).translate }
	p.Program = bytecode.Program{
		Sigs:      make([]ssa.Signature, 0, len(m.Types)+len(helpers)),
		Funcs:     make([]bytecode.Func, 0, len(m.Funcs)+len(helpers)+len(m.Types)),
		Translate: newTranslator(), NewTranslator: newTranslator,
		Describe: describe, DivideFault: faultDivide, CheckMemory: true, PreInlined: true,
	}
	p.MinState = p.StateSize
	if len(m.Memories) > 0 {
		p.Paged = true
		p.MinMemory = min(m.Memories[0].Min, module.MaxPages-1) * module.PageSize
	}
	for _, typ := range m.Types {
		p.Sigs = append(p.Sigs, ssa.Signature{Params: LowerAll(typ.Params), Results: LowerAll(typ.Results)})
	}
	for i := range m.Funcs {
		f := &m.Funcs[i]
		p.Funcs = append(p.Funcs, bytecode.Func{
			Sig: bytecode.SigID(f.Type), Size: f.Ops, Host: i < m.Imported[module.KindFunc],
		})
	}
	m.NameFuncs(func(index uint32) *string { return &p.Funcs[index].Name })
	for _, h := range helpers {
		p.Funcs = append(p.Funcs, bytecode.Func{Name: h.name, Sig: bytecode.SigID(len(p.Sigs)), Host: true, Hidden: true})
		p.Sigs = append(p.Sigs, ssa.Signature{Params: h.params, Results: h.results})
	}
	if p.OpenTables > 0 {
		for i := range m.Types {
			p.Funcs = append(p.Funcs, bytecode.Func{Name: "trampoline", Sig: bytecode.SigID(i), Host: true, Hidden: true})
		}
	}
	p.addTwins()
	return p
}

// HelperID returns the function that stands for a helper.
func (p *Program) HelperID(h Helper) ssa.FuncID { return ssa.FuncID(len(p.Module.Funcs) + int(h)) }

// TrampolineID returns the function that stands in a table for another instance's function of a
// type. It finds which one through CalleeOffset.
func (p *Program) TrampolineID(t module.TypeID) ssa.FuncID {
	return p.HelperID(NumHelpers) + ssa.FuncID(t)
}

var lowered = [256]ssa.Type{
	module.I32: i32, module.I64: i64, module.F32: f32, module.F64: f64, module.V128: v128,
	module.FuncRef: i64, module.ExternRef: i64, module.ExnRef: i64,
}

// LowerAll returns the types in which values cross between functions: a vector as two I64s.
func LowerAll(types []module.ValType) []ssa.Type {
	list := make([]ssa.Type, 0, len(types))
	for _, t := range types {
		if t == module.V128 {
			list = append(list, i64, i64)
		} else {
			list = append(list, lowered[t])
		}
	}
	return list
}

const (
	faultUnreachable bytecode.Fault = iota
	faultDivide
	faultOverflow
	faultTruncateF32 // with the float
	faultTruncateF64
	faultTableIndex
	faultTableEntry // with the entry's type word
)

func describe(fault bytecode.Fault, a, _ uint64) *trap.Error {
	switch {
	case fault == faultUnreachable:
		return trap.New(trap.Unreachable)
	case fault == faultDivide:
		return trap.New(trap.DivideByZero)
	case fault == faultTableIndex:
		return &trap.Error{Kind: trap.IndexBounds, Message: "undefined element: indirect call past the end of the table"}
	case fault == faultTableEntry && a == NullEntry:
		return &trap.Error{Kind: trap.NilPointer, Message: "uninitialized element: indirect call to a null reference"}
	case fault == faultTableEntry:
		return trap.New(trap.BadSignature)
	case fault == faultTruncateF32 && math.IsNaN(float64(math.Float32frombits(uint32(a)))),
		fault == faultTruncateF64 && math.IsNaN(math.Float64frombits(a)):
		return &trap.Error{Kind: trap.BadConversion, Message: "invalid conversion to integer"}
	}
	return trap.New(trap.Overflow)
}
