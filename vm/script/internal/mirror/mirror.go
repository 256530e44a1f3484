// Package mirror declares the host's functions and types in Go source, for a script to import.
//
// The declaration of a defined type of the host is its mirror. It is in the bound package that the
// type comes from, or else in a hidden package that stands for that one. So the declarations import
// one another as the host's packages do, without cycles. A package of host functions has aliases for
// the types that they mention. Nothing is declared until it is asked for by name.
package mirror

import (
	"errors"
	"fmt"
	"go/token"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/internal/guest"
)

// HiddenPrefix starts the path of a package that scripts cannot import.
const HiddenPrefix = "internal/host/"

// Set is what the host offers to one program. It does not change once the program is compiled.
type Set struct {
	Funcs []guest.HostFunc
	// Imports has the path for each name by which a declaration refers to a package.
	Imports map[string]string

	packages   map[string]*Package
	offered    []*Package
	types      map[reflect.Type]*Type
	declared   []*Type
	qualifiers map[string]string
	verdicts   map[reflect.Type]error // of check
	inLibrary  func(path, name string) bool
}

// Package is a bound package, a package of host functions, or a hidden one.
type Package struct {
	Path, Name string
	Bound      *bind.Package

	set     *Set
	members map[string]any // of Bound
	funcs   map[string]int // index in Set.Funcs
	types   map[string]*Type
	listed  []*Type // those whose declarations have been asked for

	aliases   map[string]reflect.Type // by the name that a script uses, or that a field embeds
	mentioned []reflect.Type          // the defined types in the functions, and in those types
	searched  int                     // how many of them have had their methods looked through
}

// New checks what the host offers. The function inLibrary reports whether the scripts' own library
// has a member, or for an empty name a package.
func New(funcs []guest.HostFunc, bound []*bind.Package, inLibrary func(path, name string) bool) (*Set, error) {
	s := &Set{
		Funcs: funcs, Imports: map[string]string{}, packages: make(map[string]*Package, len(bound)), inLibrary: inLibrary,
		types: map[reflect.Type]*Type{}, qualifiers: map[string]string{}, verdicts: map[reflect.Type]error{},
	}
	for _, b := range bound {
		switch {
		case b == nil || b.Members == nil || !token.IsIdentifier(b.Name):
			return nil, errors.New("a bound package needs a Name and Members, as arbor bind writes them")
		case inLibrary(b.Path, ""):
			return nil, fmt.Errorf("package %s cannot be bound: scripts have their own", b.Path)
		case s.packages[b.Path] == nil:
			s.offer(b.Path, b.Name).Bound = b
		case s.packages[b.Path].Bound != b:
			return nil, fmt.Errorf("package %s is bound twice", b.Path)
		}
	}
	for i, f := range funcs {
		if err := s.addFunc(i, f); err != nil {
			return nil, err
		}
	}
	for _, f := range funcs {
		for _, v := range slices.Concat(ValuesOf(f.In), ValuesOf(f.Out)) {
			if err := s.check(v.Type); err != nil {
				return nil, fmt.Errorf("host function %s.%s: %w", f.Package, f.Name, err)
			}
			s.packages[f.Package].mention(v.Type)
		}
	}
	return s, nil
}

func (s *Set) add(importPath, name string) *Package {
	p := &Package{Path: importPath, Name: name, set: s}
	s.packages[importPath] = p
	return p
}

func (s *Set) offer(importPath, name string) *Package {
	s.offered = append(s.offered, s.add(importPath, name))
	return s.packages[importPath]
}

func (s *Set) addFunc(index int, f guest.HostFunc) error {
	p := s.packages[f.Package]
	if p == nil {
		p = s.offer(f.Package, packageName(f.Package))
		p.funcs = map[string]int{}
	}
	switch _, taken := p.funcs[f.Name]; {
	case f.Package == "" || !token.IsIdentifier(p.Name) || strings.ContainsAny(f.Package, "\"\\ \t\n"):
		return fmt.Errorf("host function %s: a script cannot import the package %q", f.Name, f.Package)
	case s.inLibrary(f.Package, ""):
		return fmt.Errorf("host functions cannot be added to the standard package %s", f.Package)
	case p.Bound != nil:
		return fmt.Errorf("host functions cannot be added to the bound package %s", f.Package)
	case !token.IsIdentifier(f.Name) || !token.IsExported(f.Name):
		return fmt.Errorf("host function %s.%s: a script can call only an exported Go name", f.Package, f.Name)
	case taken:
		return fmt.Errorf("host function %s.%s is offered twice", f.Package, f.Name)
	}
	p.funcs[f.Name] = index
	return nil
}

// packageName follows Go's habit of ignoring a major version at the end of a path.
func packageName(importPath string) string {
	name := path.Base(importPath)
	if digits, found := strings.CutPrefix(name, "v"); found && digits != "" && strings.Trim(digits, "0123456789") == "" && name != importPath {
		name = path.Base(path.Dir(importPath))
	}
	return strings.NewReplacer("-", "_", ".", "_").Replace(name)
}

// ValuesOf lists the values that a type of the host stands for, by the rule of guest.HostFunc.
func ValuesOf(t reflect.Type) []reflect.StructField {
	if t.Kind() == reflect.Struct && t.Name() == "" {
		return slices.Collect(t.Fields())
	}
	return []reflect.StructField{{Type: t}}
}

// Package returns the package with an import path, or nil.
func (s *Set) Package(importPath string) *Package { return s.packages[importPath] }

// Offered lists the packages that a script can import.
func (s *Set) Offered() []*Package { return s.offered }

// Offers reports whether a script can import a package.
func (s *Set) Offers(importPath string) bool {
	return slices.Contains(s.offered, s.packages[importPath])
}

// Declared lists the mirrors.
func (s *Set) Declared() []*Type { return s.declared }

// Mirror returns the mirror that has a name in a package, or nil.
func (s *Set) Mirror(importPath, name string) *Type {
	if p := s.packages[importPath]; p != nil && p.types[name] != nil && p.types[name].isDeclared {
		return p.types[name]
	}
	return nil
}

// MirrorOf returns the mirror of a type of the host, or nil.
func (s *Set) MirrorOf(t reflect.Type) *Type {
	if m := s.types[t]; m != nil && m.isDeclared {
		return m
	}
	return nil
}

// BindingOf returns the bound package that a type, or what it points to, comes from, or nil.
func (s *Set) BindingOf(t reflect.Type) *bind.Package {
	if t.Kind() == reflect.Pointer && t.Name() == "" {
		t = t.Elem()
	}
	// Go's hashes are implemented one level down.
	if p := s.packages[strings.Replace(t.PkgPath(), "crypto/internal/fips140/", "crypto/", 1)]; p != nil {
		return p.Bound
	}
	return nil
}

// Proxies returns those of all bound packages.
func (s *Set) Proxies() (all []any) {
	for _, p := range s.offered {
		if p.Bound != nil && p.Bound.Proxies != nil {
			all = append(all, p.Bound.Proxies()...)
		}
	}
	return all
}

// HostFunc returns the index in Set.Funcs of a function that is there.
func (p *Package) HostFunc(name string) (index int, ok bool) {
	index, ok = p.funcs[name]
	return index, ok
}

// Member returns an entry of a bound package that has been opened, as bind.Package describes them.
func (p *Package) Member(name string) (member any, ok bool) {
	member, ok = p.members[name]
	return member, ok
}

// Open prepares a package for Declare, and returns the names of methods that its functions look for.
func (p *Package) Open() (sought []string) {
	if p.Bound == nil {
		return nil
	}
	if p.members == nil {
		p.members = p.Bound.Members()
		for _, imported := range p.Bound.Imports {
			p.set.Imports[path.Base(imported)] = imported
		}
	}
	if len(p.Bound.Encodes)+len(p.Bound.Decodes) > 0 {
		return []string{"MarshalJSON", "MarshalText", "UnmarshalJSON", "UnmarshalText"}
	}
	return nil
}

// Withholds reports whether the binding of a type, or of what it points to, keeps a method from
// scripts. An empty name stands for any.
func (s *Set) Withholds(t reflect.Type, method string) bool {
	for t.Kind() == reflect.Pointer && t.Name() == "" {
		t = t.Elem()
	}
	if t.PkgPath() == "reflect" { // which leads to everything
		return method != "String" && method != "Name"
	}
	p := s.packages[t.PkgPath()]
	return p != nil && p.Bound != nil && slices.ContainsFunc(p.Bound.Withheld, func(name string) bool {
		rest, found := strings.CutPrefix(name, t.Name()+".")
		return found && (method == "" || method == rest)
	})
}
