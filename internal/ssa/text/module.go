// Package text prints and parses SSA as .ssa files. docs/ssa.md describes the format.
//
// To compile a parsed function, give a pipeline its Body.Clone().
package text

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Version is the latest version of the format. Every earlier one parses, and a module is printed
// as the earliest that can say it.
const Version = 2

// MaxSourceBytes bounds a file. Parsing takes memory in proportion to it.
const MaxSourceBytes = 64 << 20

// Module is the content of a file.
type Module struct {
	Memory, State uint32 // the initial sizes in bytes
	Funcs         []Func // by ssa.FuncID
}

// Func is a function of a module.
type Func struct {
	Name string
	Sig  ssa.Signature
	Body *ssa.Func // nil if the function is only declared

	// The parser fills these.
	Line  int
	Lines []int32 // by value of Body; zero for constants
}

// Lookup finds a function by name.
func (m *Module) Lookup(name string) (id ssa.FuncID, ok bool) {
	for i := range m.Funcs {
		if m.Funcs[i].Name == name {
			return ssa.FuncID(i), true
		}
	}
	return 0, false
}

// Signatures returns those of all functions, by id.
func (m *Module) Signatures() []ssa.Signature {
	sigs := make([]ssa.Signature, len(m.Funcs))
	for i := range m.Funcs {
		sigs[i] = m.Funcs[i].Sig
	}
	return sigs
}

func (m *Module) version() int {
	for _, fn := range m.Funcs {
		types := slices.Concat(fn.Sig.Params, fn.Sig.Results)
		if slices.ContainsFunc(types, isLaterType) || fn.Body != nil && (fn.Body.FrameBytes != 0 || slices.ContainsFunc(fn.Body.Instrs, isLaterInstr)) {
			return Version
		}
	}
	return 1
}

func isLaterType(t ssa.Type) bool { return t > ssa.F64 }

func isLaterInstr(in ssa.Instr) bool {
	return isLaterType(in.Type) || in.Op.TestsOverflow() || in.Op.IsTailCall() || in.Access.Space() > ssa.State
}
