// Package stdlib offers scripts their packages: a part of Go's standard library, and the functions
// of an embedding program.
//
// A package is Go source under _src, together with natives: Go functions of the host, whose
// declarations are derived from their types. All of it is parsed and checked by go generate, which
// writes an archive. A script decodes what it reaches, and the compiler treats that like any other code.
package stdlib

import (
	"errors"
	"fmt"
	"go/ast"
	"go/types"
	"iter"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/archive"
	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Package is what was parsed of a package. Or it has only InitOrder, for variables of the archive.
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

// Library is the packages of one script. It is a types.Importer.
type Library struct {
	// Missing has the script's first import of each package that is not offered.
	Missing []*ast.ImportSpec
	Host    *mirror.Set

	info    *typed.Info
	archive *archive.Reader
	runtime *types.Package

	units    map[string]*unit // by import path
	loaded   []*Package
	imported []importSpec    // by the script
	missed   map[string]bool // the paths of Missing
}

type importSpec struct{ path, as string }

// New returns the packages on offer. What is loaded of them is recorded in info.
func New(info *typed.Info, config guest.Config) (_ *Library, err error) {
	l := &Library{info: info, archive: archive.NewReader(packed, info), units: map[string]*unit{}, missed: map[string]bool{}}
	l.runtime = l.archive.Types(l.open(RuntimePath).stored)
	if l.Host, err = mirror.New(config.Hosts, config.Packages, l.hasOwn); err != nil {
		return nil, err
	}
	mentioned := l.archive.Mentioned
	mentioned["Unwrap"], mentioned["Is"] = !config.MainOnly, !config.MainOnly
	for _, name := range rtype.HostMethods {
		mentioned[name] = true
	}
	return l, nil
}

// Has reports whether an import path is taken, be it by a package that scripts cannot import.
func (l *Library) Has(path string) bool {
	return l.hasOwn(path, "") || l.Host.Package(path) != nil || strings.HasPrefix(path, mirror.HiddenPrefix) || path == "unsafe"
}

// ScriptPath returns the path of a script's package. The host knows types by their paths, so it is none
// that is taken.
func (l *Library) ScriptPath(name string) string {
	if pkg := l.Host.Package(name); l.hasOwn(name, "") || pkg != nil && pkg.Bound != nil {
		return "script/" + name
	}
	return name
}

// Select keeps what the files of a script use, other than the script's own packages.
func (l *Library) Select(users []*ast.File, isOwn func(path string) bool) {
	for _, file := range users {
		l.addUser(file, isOwn)
	}
	l.keepMethods()
	l.chooseStdout()
	l.takeInitializers()
}

// addUser keeps every declaration that a file names.
func (l *Library) addUser(file *ast.File, isOwn func(path string) bool) {
	byName := map[string]*unit{}
	var dotted []*unit
	for _, spec := range file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		u := l.open(path)
		if u == nil || isInternal(path) && !l.Host.Offers(path) {
			if !l.missed[path] && !isOwn(path) {
				l.missed[path], l.Missing = true, append(l.Missing, spec)
			}
			continue
		}
		as := u.name
		if spec.Name != nil {
			as = spec.Name.Name
		}
		if byName[as] = u; as == "." {
			dotted = append(dotted, u)
		}
		l.imported = append(l.imported, importSpec{path, as})
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.ChanType, *ast.SelectStmt:
			l.archive.Flags |= wire.UsesChannels
		case *ast.GoStmt:
			l.keep(l.open(SchedPath), "Go")
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && byName[x.Name] != nil && n.Sel.IsExported() {
				l.keep(byName[x.Name], n.Sel.Name)
			}
		case *ast.Ident:
			if n.IsExported() {
				l.archive.Mentioned[n.Name] = true
				for _, u := range dotted {
					l.keep(u, n.Name)
				}
			}
		}
		return true
	})
}

// Import returns a checked package.
func (l *Library) Import(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	u := l.open(path)
	if u == nil {
		return nil, errors.New("it is not offered")
	}
	if u.checked != nil {
		return u.checked, nil
	}
	pkg := types.NewPackage(path, u.name)
	if u.builtin != nil {
		pkg = l.archive.Import(u.stored)
	}
	if u.builtin == nil || len(u.derived) > 0 {
		if err := l.checkDerived(u, pkg); err != nil {
			return nil, err
		}
	}
	u.checked = pkg
	return pkg, nil
}

// Member returns what a package of the archive declares under a name, whether or not the script names it.
func (l *Library) Member(path, name string) types.Object {
	d, found := l.archive.Find(l.open(path).stored, name)
	if !found {
		panic("the library lacks " + path + "." + name)
	}
	l.archive.Keep(d)
	l.takeInitializers()
	return l.archive.Object(d)
}

func (l *Library) takeInitializers() {
	if list := l.archive.TakeInitializers(); list != nil {
		l.loaded = append(l.loaded, &Package{InitOrder: list})
	}
}

// Packages returns what has been loaded so far, in the order in which it is initialised.
func (l *Library) Packages() []*Package { return l.loaded }

// Func returns the declaration of a function of the archive, or nil, and whether recover is called in it.
func (l *Library) Func(fn *types.Func) (decl *ast.FuncDecl, recovers bool) {
	decl, flags := l.archive.Func(fn)
	return decl, flags&wire.Recovers != 0
}

// UsesRecover reports whether recover is called in anything that is kept of the archive.
func (l *Library) UsesRecover() bool { return l.archive.Flags&wire.Recovers != 0 }

// Native returns the implementation of a function of the library that has no body.
func (l *Library) Native(path, name string) (bridge.Native, error) {
	u := l.open(path)
	if u.natives == nil && u.builtin.natives != nil {
		u.natives = u.builtin.natives()
	}
	if f, ok := u.natives[name]; ok {
		return f.Native, nil
	}
	return nil, fmt.Errorf("%s.%s has no implementation", path, name)
}
