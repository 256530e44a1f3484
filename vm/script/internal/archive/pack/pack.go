// Package pack writes the archives that package archive reads. The same source gives the same bytes on
// every host.
//
// It refuses a few constructs that the library has no use for: init functions, local types, goto, tags
// of fields, imaginary constants, generic aliases, and several variables with one initial value.
package pack

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Package is a checked package.
type Package struct {
	Key       string // by which it is imported
	Types     *types.Package
	Files     []*ast.File
	InitOrder []*types.Initializer
	// NeedsAllMethods makes each type need its methods, so that it can be kept at any time.
	NeedsAllMethods bool
}

// companionPrefix marks a declaration that an exported one needs without naming it: State needs withState.
const companionPrefix = "with"

type packer struct {
	fset *token.FileSet
	info *types.Info

	tables   [wire.NumTables][]buffer
	packages map[*types.Package]int
	files    map[*token.File]int
	decls    map[types.Object]int
	orders   map[types.Object]int // of the variables that have an initial value, from 1
	types    map[string]typed.TypeID
	ids      map[types.Type]typed.TypeID
	at       token.Pos // what is being written
}

// declaration is a member of a package, or a method.
type declaration struct {
	name   string
	object types.Object
	syntax ast.Node
	pkg    *Package
}

// refusal is the panic with which packing gives up.
type refusal string

// Pack returns the archive of some packages, each of which comes after those that it imports.
func Pack(fset *token.FileSet, info *types.Info, packages []*Package) (archive []byte, err error) {
	p := &packer{
		fset: fset, info: info, packages: map[*types.Package]int{}, files: map[*token.File]int{}, decls: map[types.Object]int{},
		orders: map[types.Object]int{}, types: map[string]typed.TypeID{}, ids: map[types.Type]typed.TypeID{},
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			err = fmt.Errorf("%s: an archive cannot hold %s", fset.Position(p.at), cause)
		default:
			panic(cause)
		}
	}()
	p.tables[wire.Types] = []buffer{typed.NoType: nil}
	var all []declaration
	for _, pkg := range packages {
		all = p.addPackage(all, pkg)
	}
	for i := range all {
		p.tables[wire.Decls] = append(p.tables[wire.Decls], p.declaration(all[i:]))
	}
	for _, entries := range p.tables {
		archive = appendTable(archive, entries)
	}
	return archive, nil
}

func refuseIf(isSo bool, what string) {
	if isSo {
		panic(refusal(what))
	}
}

func appendTable(archive []byte, entries []buffer) []byte {
	offset := 0
	archive = binary.LittleEndian.AppendUint32(archive, uint32(len(entries)))
	for _, entry := range entries {
		archive = binary.LittleEndian.AppendUint32(archive, uint32(offset))
		offset += len(entry)
	}
	return append(binary.LittleEndian.AppendUint32(archive, uint32(offset)), slices.Concat(entries...)...)
}

// addPackage numbers a package, its files and its declarations.
func (p *packer) addPackage(all []declaration, pkg *Package) []declaration {
	first := len(all)
	for _, file := range pkg.Files {
		p.addFile(p.fset.File(file.Pos()))
		for _, decl := range file.Decls {
			all = p.appendDeclared(all, decl, pkg)
		}
	}
	slices.SortFunc(all[first:], func(a, b declaration) int { return strings.Compare(a.name, b.name) })
	for i := first; i < len(all); i++ {
		p.decls[all[i].object] = i
	}
	for _, initializer := range pkg.InitOrder {
		p.at = initializer.Rhs.Pos()
		refuseIf(len(initializer.Lhs) > 1, "several variables with one value")
		p.orders[initializer.Lhs[0]] = len(p.orders) + 1
	}
	var entry buffer
	entry.string(pkg.Key).string(pkg.Types.Path()).string(pkg.Types.Name()).number(first).number(len(all) - first)
	p.packages[pkg.Types], p.tables[wire.Packages] = len(p.packages), append(p.tables[wire.Packages], entry)
	return all
}

func (p *packer) addFile(file *token.File) {
	p.at = file.Pos(0)
	refuseIf(len(p.files) > math.MaxUint8, "so many files")
	refuseIf(file.LineCount() > math.MaxInt16, "so many lines")
	var entry buffer
	entry.string(file.Name()).number(file.LineCount())
	starts := append(slices.Clone(file.Lines()), file.Size())
	for i, start := range starts[1:] {
		entry.number(start - starts[i])
	}
	p.files[file], p.tables[wire.Files] = len(p.files), append(p.tables[wire.Files], entry)
}

func (p *packer) appendDeclared(all []declaration, decl ast.Decl, pkg *Package) []declaration {
	add := func(prefix string, name *ast.Ident, syntax ast.Node) {
		p.at = name.Pos()
		refuseIf(prefix+name.Name == "init" || name.Name == "_", "a declaration of "+name.Name)
		all = append(all, declaration{prefix + name.Name, p.info.Defs[name], syntax, pkg})
	}
	if fn, ok := decl.(*ast.FuncDecl); ok {
		prefix := ""
		if receiver := p.info.Defs[fn.Name].(*types.Func).Signature().Recv(); receiver != nil {
			t := receiver.Type()
			if pointer, ok := t.(*types.Pointer); ok {
				t = pointer.Elem()
			}
			prefix = types.Unalias(t).(*types.Named).Obj().Name() + "."
		}
		add(prefix, fn.Name, fn)
		return all
	}
	for _, spec := range decl.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			add("", spec.Name, spec)
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				add("", name, spec)
			}
		}
	}
	return all
}

// declaration returns the entry of the first in a list, which goes on with its methods.
func (p *packer) declaration(rest []declaration) (entry buffer) {
	d, methods := rest[0], 0
	if named, ok := d.object.Type().(*types.Named); ok && named.Obj() == d.object {
		methods = named.NumMethods()
	}
	p.at = d.object.Pos()
	kind, head := p.head(d.object, methods)
	flags, needs := p.needs(d, rest[1:][:methods])
	entry.string(d.name).byte(byte(kind)).byte(byte(flags)).number(p.packages[d.pkg.Types]).string(string(needs)).string(string(head))
	return append(entry, p.body(d)...)
}

// isPublic reports whether a script can name an object through its package.
func isPublic(object types.Object) bool {
	return object.Exported() && object.Parent() != nil && !strings.HasPrefix(object.Pkg().Path(), "internal/")
}

func (p *packer) head(object types.Object, methods int) (kind wire.Kind, head buffer) {
	e := encoder{packer: p, isPublic: isPublic(object)}
	e.position(object.Pos())
	switch object := object.(type) {
	case *types.Const:
		kind = wire.Const
		e.typ(object.Type())
		e.constant(object.Val())
	case *types.Var:
		kind = wire.Var
		e.typ(object.Type())
	case *types.Func:
		sig := object.Signature()
		if kind = wire.Func; sig.Recv() == nil {
			e.typeParams(sig.TypeParams())
		} else {
			kind = wire.Method
			e.typeParams(sig.RecvTypeParams())
			e.param(sig.Recv())
		}
		e.signature(sig)
	case *types.TypeName:
		if alias, ok := object.Type().(*types.Alias); ok {
			refuseIf(alias.TypeParams().Len() > 0, "a generic alias")
			e.typ(alias.Rhs())
			return wire.Alias, e.buffer
		}
		kind = wire.Defined
		e.typeParams(object.Type().(*types.Named).TypeParams())
		e.typ(object.Type().Underlying())
		e.number(methods)
	}
	return kind, e.buffer
}

// needs lists the declarations that one names, and the methods that it mentions.
func (p *packer) needs(d declaration, methods []declaration) (flags wire.Flags, entry buffer) {
	needed, mentioned := map[int]bool{}, map[string]bool{}
	need := func(object types.Object) {
		if i, ok := p.decls[object]; ok && object != d.object {
			needed[i] = true
		}
	}
	for node := range ast.Preorder(d.syntax) {
		switch n := node.(type) {
		case *ast.Comment:
			if n.Text == "//go:noescape" {
				flags |= wire.NoEscape
			}
		case *ast.ChanType:
			flags |= wire.UsesChannels
		case *ast.Ident:
			object := cmp.Or(p.info.Uses[n], p.info.Defs[n])
			if object == types.Universe.Lookup("recover") {
				flags |= wire.Recovers
			}
			if fn, ok := object.(*types.Func); ok {
				// The host may look for an exported method where the source calls it directly.
				if object = fn.Origin(); isInterfaceMethod(fn) || fn.Signature().Recv() != nil && fn.Exported() {
					mentioned[fn.Name()] = true
				}
			}
			if p.info.Uses[n] != nil {
				need(object)
			}
		}
	}
	if named, ok := d.object.Type().(*types.Named); ok { // a constant may have it from the line before
		need(named.Obj())
	}
	if token.IsExported(d.name) {
		need(d.pkg.Types.Scope().Lookup(companionPrefix + d.name))
	}
	for i := 0; d.pkg.NeedsAllMethods && i < len(methods); i++ {
		need(methods[i].object)
	}
	entry.number(len(needed))
	for _, i := range slices.Sorted(maps.Keys(needed)) {
		entry.number(i)
	}
	entry.number(len(mentioned))
	for _, name := range slices.Sorted(maps.Keys(mentioned)) {
		entry.string(name)
	}
	return flags, *entry.number(len(methods)).number(p.orders[d.object])
}

func isInterfaceMethod(fn *types.Func) bool {
	return fn.Signature().Recv() != nil && types.IsInterface(fn.Signature().Recv().Type())
}
