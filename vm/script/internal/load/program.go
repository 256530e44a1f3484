package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Package is what was parsed of a package, or a list of the library's variables.
type Package = stdlib.Package

// Program is a script with all that it needs.
type Program struct {
	Fset       *token.FileSet
	Info       *typed.Info // of all packages
	Script     *Package
	Own        []*Package // the script's sub-packages, and last the script
	Host       *mirror.Set
	IsMainOnly bool // see guest.Config

	library    *stdlib.Library
	natives    map[string]bridge.Native
	sourceSize int
	scriptEnd  token.Pos // the script's files come first
	decls      map[*types.Func]*ast.FuncDecl
	recovering map[ast.Node]bool
}

func newProgram(natives map[string]bridge.Native) *Program {
	fset := token.NewFileSet()
	return &Program{
		Fset: fset,
		Info: &typed.Info{Fset: fset, Checked: &types.Info{
			Types:      map[ast.Expr]types.TypeAndValue{},
			Instances:  map[*ast.Ident]types.Instance{},
			Defs:       map[*ast.Ident]types.Object{},
			Uses:       map[*ast.Ident]types.Object{},
			Implicits:  map[ast.Node]types.Object{},
			Selections: map[*ast.SelectorExpr]*types.Selection{},
		}},
		natives:    natives,
		decls:      map[*types.Func]*ast.FuncDecl{},
		recovering: map[ast.Node]bool{},
	}
}

// ErrorAt returns an error that names a place in the source.
func (p *Program) ErrorAt(pos token.Pos, message string) *guest.SourceError {
	at := p.Fset.PositionFor(pos, false)
	return &guest.SourceError{File: at.Filename, Line: at.Line, Column: at.Column, Message: message}
}

// Packages returns the packages that are loaded, in the order in which they are initialised.
func (p *Program) Packages() []*Package { return slices.Concat(p.library.Packages(), p.Own) }

// IsScript reports whether a position is in the user's files.
func (p *Program) IsScript(pos token.Pos) bool { return pos.IsValid() && pos < p.scriptEnd }

// IsSupport reports whether a package implements a part of the language.
func (p *Program) IsSupport(pkg *types.Package) bool { return p.library.IsSupport(pkg) }

// Support returns a member of the library that the compiler calls, and that the script need not name.
func (p *Program) Support(path, name string) types.Object { return p.library.Member(path, name) }

// Runtime returns a member of the run-time package, which supports the language.
func (p *Program) Runtime(name string) types.Object { return p.Support(stdlib.RuntimePath, name) }

// Decl returns the declaration of a function or method, or nil for a method of an interface.
func (p *Program) Decl(fn *types.Func) *ast.FuncDecl {
	decl := p.decls[fn]
	if decl == nil {
		var recovers bool
		if decl, recovers = p.library.Func(fn); recovers {
			ast.Walk(&recoverFinder{p, nil}, decl)
		}
		p.decls[fn] = decl
	}
	return decl
}

// CallsRecover reports whether a function declaration or literal itself calls recover.
func (p *Program) CallsRecover(fn ast.Node) bool { return p.recovering[fn] }

// UsesRecover reports whether any function calls recover.
func (p *Program) UsesRecover() bool { return len(p.recovering) > 0 || p.library.UsesRecover() }

// Native returns the host's implementation of a function that has no body.
func (p *Program) Native(fn *types.Func) (bridge.Native, error) {
	if p.library.IsRuntime(fn.Pkg()) || fn.Pkg().Path() == image.SchedulerPackage {
		return p.natives[fn.Name()], nil
	}
	return p.library.Native(fn.Pkg().Path(), fn.Name())
}

// Lookup returns what a package of the host declares under a name, or nil if that has not been loaded.
func (p *Program) Lookup(path, name string) types.Object {
	for _, pkg := range p.library.Packages() {
		if pkg.Types != nil && pkg.Types.Path() == path {
			return pkg.Types.Scope().Lookup(name)
		}
	}
	return nil
}

func (p *Program) index(pkg *Package) {
	for decl := range pkg.Funcs() {
		p.decls[p.Info.Def(decl.Name).(*types.Func)] = decl
	}
	for _, file := range pkg.Files {
		ast.Walk(&recoverFinder{p, nil}, file)
	}
}

type recoverFinder struct {
	program  *Program
	function ast.Node
}

func (f *recoverFinder) Visit(node ast.Node) ast.Visitor {
	switch n := node.(type) {
	case *ast.FuncDecl, *ast.FuncLit:
		return &recoverFinder{f.program, node}
	case *ast.Ident:
		if n.Name == "recover" && f.program.Info.Use(n) == types.Universe.Lookup("recover") {
			f.program.recovering[f.function] = true
		}
	}
	return f
}
