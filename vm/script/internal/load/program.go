package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"iter"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
)

// Package is a checked package.
type Package struct {
	Types     *types.Package
	Files     []*ast.File
	InitOrder []*types.Initializer
}

// Funcs yields the declarations of the package's functions and methods.
func (p *Package) Funcs() iter.Seq[*ast.FuncDecl] {
	return func(yield func(*ast.FuncDecl) bool) {
		for _, file := range p.Files {
			for _, decl := range file.Decls {
				if fn, ok := decl.(*ast.FuncDecl); ok && !yield(fn) {
					return
				}
			}
		}
	}
}

// Program is a script with all that it needs.
type Program struct {
	Fset       *token.FileSet
	Info       *types.Info // of all packages
	Script     *Package
	Own        []*Package // the script's sub-packages, and last the script
	Host       *mirror.Set
	IsMainOnly bool // see guest.Config

	runtime    *runtimePackage
	library    *stdlib.Library
	natives    map[string]bridge.Native
	sourceSize int
	scriptEnd  token.Pos // the script's files come first
	indexed    map[*types.Package]bool
	decls      map[*types.Func]*ast.FuncDecl
	recovering map[ast.Node]bool
}

// usualExpressions is how many the least script has, with what it needs of the library.
const usualExpressions = 800

func newProgram(natives map[string]bridge.Native) *Program {
	return &Program{
		Fset: token.NewFileSet(),
		Info: &types.Info{
			Types:      make(map[ast.Expr]types.TypeAndValue, usualExpressions),
			Instances:  map[*ast.Ident]types.Instance{},
			Defs:       map[*ast.Ident]types.Object{},
			Uses:       make(map[*ast.Ident]types.Object, usualExpressions/2),
			Implicits:  map[ast.Node]types.Object{},
			Selections: map[*ast.SelectorExpr]*types.Selection{},
		},
		natives:    natives,
		indexed:    map[*types.Package]bool{},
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
func (p *Program) Packages() []*Package {
	var list []*Package
	for _, pkg := range p.library.Packages() {
		list = append(list, &Package{pkg.Types, pkg.Files, pkg.InitOrder})
	}
	return append(list, p.Own...)
}

// IsScript reports whether a file is the user's.
func (p *Program) IsScript(file *token.File) bool { return file.Base() < int(p.scriptEnd) }

// IsSupport reports whether a package implements a part of the language.
func (p *Program) IsSupport(pkg *types.Package) bool {
	return pkg == p.runtime.types || stdlib.IsSupport(pkg.Path())
}

// Support returns a package of the library that the compiler calls. It is loaded when it is first asked for.
func (p *Program) Support(path string) (*types.Package, error) {
	pkg, err := p.library.Import(path)
	if err == nil && !p.indexed[pkg] {
		p.indexPackages()
	}
	return pkg, err
}

// Decl returns the declaration of a function or method, or nil for a method of an interface.
func (p *Program) Decl(fn *types.Func) *ast.FuncDecl { return p.decls[fn] }

// CallsRecover reports whether a function declaration or literal itself calls recover.
func (p *Program) CallsRecover(fn ast.Node) bool { return p.recovering[fn] }

// UsesRecover reports whether any function calls recover.
func (p *Program) UsesRecover() bool { return len(p.recovering) > 0 }

// Native returns the host's implementation of a function that has no body.
func (p *Program) Native(fn *types.Func) (bridge.Native, error) {
	if fn.Pkg() == p.runtime.types || fn.Pkg().Path() == image.SchedulerPackage {
		return p.natives[fn.Name()], nil
	}
	return p.library.Native(fn.Pkg().Path(), fn.Name())
}

// Lookup returns what a package declares under a name, or nil if that has not been loaded.
func (p *Program) Lookup(path, name string) types.Object {
	for _, pkg := range p.library.Packages() {
		if pkg.Types.Path() == path {
			return pkg.Types.Scope().Lookup(name)
		}
	}
	return nil
}

func (p *Program) indexPackages() {
	for _, pkg := range p.Packages() {
		if !p.indexed[pkg.Types] {
			p.indexed[pkg.Types] = true
			p.index(pkg)
		}
	}
}

func (p *Program) index(pkg *Package) {
	for decl := range pkg.Funcs() {
		p.decls[p.Info.Defs[decl.Name].(*types.Func)] = decl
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
		if n.Name == "recover" && f.program.Info.Uses[n] == types.Universe.Lookup("recover") {
			f.program.recovering[f.function] = true
		}
	}
	return f
}
