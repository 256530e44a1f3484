// Package ssafile is the VM's front end for .ssa text.
//
// The text is taken out of SSA into bytecode, so that it runs on every engine like any other
// program. Nothing in the text is trusted: each access and indirect call is checked.
package ssafile

import (
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/source"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
)

const (
	faultDivide bytecode.Fault = iota
	faultTrap
	faultCheck
	faultState
	faultFrame
	faultCallee
)

type program struct {
	file   string
	module *text.Module
	code   bytecode.Program
	sigIDs map[string]bytecode.SigID
	engine *engine.Engine
}

// Compile parses and verifies a file. Programs use it through package arbor.
func Compile(file guest.File, config guest.Config) (guest.Program, error) {
	data, err := source.Decode(file)
	if err != nil {
		return nil, err
	}
	module, err := text.Parse(file.Name, data)
	if err != nil {
		return nil, err
	}
	return CompileModule(file.Name, module, config)
}

// CompileModule is Compile for a module that is known to verify. It keeps the module.
func CompileModule(name string, module *text.Module, config guest.Config) (guest.Program, error) {
	p := &program{file: name, module: module, sigIDs: map[string]bytecode.SigID{}}
	p.code = bytecode.Program{
		Translate: p.translate, Describe: describe, DivideFault: faultDivide,
		CheckMemory: true, PreInlined: true, MinMemory: module.Memory, MinState: module.State,
	}
	for _, f := range module.Funcs {
		declared := bytecode.Func{Name: f.Name, File: name, Sig: p.sigID(f.Sig), Host: f.Body == nil}
		if f.Body != nil {
			if v := slices.IndexFunc(f.Body.Instrs, reachesHost); v >= 0 {
				return nil, &guest.SourceError{File: name, Line: int(f.Lines[v]), Column: 1, Message: "a file may not access the host's memory"}
			}
			declared.Size = int32(len(f.Body.Code))
		}
		p.code.Funcs = append(p.code.Funcs, declared)
	}
	p.code.Funcs = append(p.code.Funcs, bytecode.Func{
		Name: "ssafile.signatureOf", Sig: p.sigID(ssa.Signature{Params: []ssa.Type{ssa.I32}, Results: []ssa.Type{ssa.I32}}),
		Size: int32(2 * len(module.Funcs)), Hidden: true, OnDemand: true,
	})
	var err error
	if p.engine, err = engine.New(&p.code, config); err != nil {
		return nil, err
	}
	return p, nil
}

func reachesHost(in ssa.Instr) bool {
	return (in.Op == ssa.Load || in.Op == ssa.Store) && in.Access.Space() == ssa.Host
}

func (p *program) Engine() guest.Engine { return p.engine }

func (p *program) sigID(sig ssa.Signature) bytecode.SigID {
	id, known := p.sigIDs[sig.String()]
	if !known {
		id = bytecode.SigID(len(p.code.Sigs))
		p.sigIDs[sig.String()], p.code.Sigs = id, append(p.code.Sigs, sig)
	}
	return id
}

func describe(fault bytecode.Fault, a, b uint64) *trap.Error {
	switch fault {
	case faultDivide:
		return trap.New(trap.DivideByZero)
	case faultCheck:
		return &trap.Error{Kind: trap.BadArgument, Message: fmt.Sprintf("check failed on %#x and %#x", a, b)}
	case faultState:
		return &trap.Error{Kind: trap.MemoryBounds, Message: "out of bounds or misaligned access to the state"}
	case faultFrame:
		return &trap.Error{Kind: trap.MemoryBounds, Message: "out of bounds or misaligned access to the frame"}
	case faultCallee:
		return trap.New(trap.BadSignature)
	}
	return trap.New(trap.Unreachable)
}
