// Package stdlib offers scripts their packages: a part of Go's standard library, and the functions
// of an embedding program.
//
// A package is Go source under _src, which the script compiler treats like any other, together with
// natives: Go functions of the host, whose declarations are derived from their types. Only the
// declarations that a script can reach by name are parsed and checked.
package stdlib

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Package is what a script uses of one package.
type Package struct {
	Types     *types.Package
	Files     []*ast.File
	InitOrder []*types.Initializer
}

// Library is the packages of one script. It is a types.Importer.
type Library struct {
	// Missing has the script's first import of each package that is not offered.
	Missing []*ast.ImportSpec
	Host    *mirror.Set

	fset  *token.FileSet
	info  *types.Info
	sizes types.Sizes

	units    map[string]*unit // by import path
	checked  []*Package
	imported []importSpec    // by the script
	missed   map[string]bool // the paths of Missing
	// mentioned holds every name in the script and in the declarations kept. A method that is not
	// among them can neither be called nor help to satisfy an interface.
	mentioned map[string]bool
}

type importSpec struct{ path, as string }

// New returns the packages on offer. Checking a package adds to info.
func New(fset *token.FileSet, info *types.Info, sizes types.Sizes, config guest.Config) (_ *Library, err error) {
	l := &Library{
		fset: fset, info: info, sizes: sizes,
		units: map[string]*unit{}, mentioned: map[string]bool{}, missed: map[string]bool{},
	}
	if l.Host, err = mirror.New(config.Hosts, config.Packages, l.hasOwn); err != nil {
		return nil, err
	}
	l.mentioned["Unwrap"], l.mentioned["Is"] = !config.MainOnly, !config.MainOnly
	for _, name := range rtype.HostMethods {
		l.mentioned[name] = true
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
			l.open(ChansPath)
		case *ast.GoStmt:
			l.keep(l.open(SchedPath), "Go")
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && byName[x.Name] != nil && n.Sel.IsExported() {
				l.keep(byName[x.Name], n.Sel.Name)
			}
		case *ast.Ident:
			if n.IsExported() {
				l.mentioned[n.Name] = true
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
	pkg, info := new(Package), *l.info
	for _, source := range u.files(path) {
		file, err := parser.ParseFile(l.fset, source.Name, source.Data, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		pkg.Files = append(pkg.Files, file)
	}
	var problems []error
	config := types.Config{Importer: l, Sizes: l.sizes, DisableUnusedImportCheck: true, Error: func(err error) {
		// The compiler's intrinsics may be generic.
		if !strings.HasSuffix(err.Error(), "generic function is missing function body") {
			problems = append(problems, err)
		}
	}}
	info.InitOrder = nil
	if pkg.Types, _ = config.Check(path, l.fset, pkg.Files, &info); problems != nil {
		return nil, errors.Join(problems...)
	}
	pkg.InitOrder, u.checked = info.InitOrder, pkg.Types
	l.checked = append(l.checked, pkg)
	return pkg.Types, nil
}

// Packages returns the packages imported so far, each after those that it imports.
func (l *Library) Packages() []*Package { return l.checked }

// Native returns the implementation of a function of the library that has no body.
func (l *Library) Native(path, name string) (bridge.Native, error) {
	if u := l.units[path]; u != nil {
		if f, ok := u.natives[name]; ok {
			return f.Native, nil
		}
	}
	return nil, fmt.Errorf("%s.%s has no implementation", path, name)
}
