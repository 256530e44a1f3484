package marshal

import (
	"cmp"
	"fmt"
	"go/token"
	"path"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Hosts is the packages that an embedding program offers.
//
// Each is declared in Go source, derived from the host's types. A defined type is declared, without
// its methods, in the first package that mentions it; later ones import it and give it an alias.
type Hosts struct {
	funcs    []guest.HostFunc
	packages []*hostPackage
	declared map[reflect.Type]*hostPackage
}

type hostPackage struct {
	path           string
	imports, decls []string
	names          map[string]bool
	spelling       map[reflect.Type]string // of defined types
}

// NewHosts checks the functions and derives their packages.
func NewHosts(funcs []guest.HostFunc) (*Hosts, error) {
	h := &Hosts{funcs: funcs, declared: map[reflect.Type]*hostPackage{}}
	for _, f := range funcs {
		pkg := h.find(f.Package)
		if pkg == nil {
			pkg = &hostPackage{path: f.Package, names: map[string]bool{}, spelling: map[reflect.Type]string{}}
			h.packages = append(h.packages, pkg)
		}
		switch {
		case f.Package == "" || !token.IsIdentifier(packageName(f.Package)) || strings.ContainsAny(f.Package, "\"\\ \t\n"):
			return nil, fmt.Errorf("host function %s: a script cannot import the package %q", f.Name, f.Package)
		case !token.IsIdentifier(f.Name) || !token.IsExported(f.Name):
			return nil, fmt.Errorf("host function %s.%s: a script can call only an exported Go name", f.Package, f.Name)
		case pkg.names[f.Name]:
			return nil, fmt.Errorf("host function %s.%s is offered twice", f.Package, f.Name)
		}
		pkg.names[f.Name] = true
	}
	for _, pkg := range h.packages {
		for _, f := range funcs {
			if f.Package != pkg.path {
				continue
			}
			in, inErr := h.spellTuple(pkg, f.In)
			out, outErr := h.spellTuple(pkg, f.Out)
			if err := cmp.Or(inErr, outErr); err != nil {
				return nil, fmt.Errorf("host function %s.%s: %w", f.Package, f.Name, err)
			}
			pkg.decls = append(pkg.decls, "//go:noescape\nfunc "+f.Name+in+" "+out)
		}
	}
	return h, nil
}

// packageName follows Go's habit of ignoring a major version at the end of a path.
func packageName(importPath string) string {
	name := path.Base(importPath)
	if digits, found := strings.CutPrefix(name, "v"); found && digits != "" && strings.Trim(digits, "0123456789") == "" && name != importPath {
		name = path.Base(path.Dir(importPath))
	}
	return strings.NewReplacer("-", "_", ".", "_").Replace(name)
}

func (h *Hosts) find(importPath string) *hostPackage {
	if i := slices.IndexFunc(h.packages, func(p *hostPackage) bool { return p.path == importPath }); i >= 0 {
		return h.packages[i]
	}
	return nil
}

// Offers reports whether there is a package with an import path.
func (h *Hosts) Offers(importPath string) bool { return h.find(importPath) != nil }

// Paths lists the import paths.
func (h *Hosts) Paths() []string {
	paths := make([]string, len(h.packages))
	for i, pkg := range h.packages {
		paths[i] = pkg.path
	}
	return paths
}

// Source returns the declarations of a package that is offered, one to a line.
func (h *Hosts) Source(importPath string) string {
	pkg := h.find(importPath)
	return strings.Join(slices.Concat([]string{"package " + packageName(importPath)}, pkg.imports, pkg.decls), "\n") + "\n"
}

func (h *Hosts) spellTuple(pkg *hostPackage, t reflect.Type) (string, error) {
	var parts []string
	for _, v := range valuesOf(t) {
		part, err := h.spell(pkg, v.Type)
		if err != nil {
			return "", err
		}
		parts = append(parts, part)
	}
	return "(" + strings.Join(parts, ", ") + ")", nil
}

// spell returns how a package writes a type of the host.
func (h *Hosts) spell(pkg *hostPackage, t reflect.Type) (string, error) {
	if t.PkgPath() == "" {
		return h.spellUnderlying(pkg, t)
	}
	if name, ok := pkg.spelling[t]; ok {
		return name, nil
	}
	if t == reflect.TypeFor[time.Duration]() {
		pkg.imports = append(pkg.imports, `import "time"`)
		pkg.spelling[t] = "time.Duration"
		return pkg.spelling[t], nil
	}
	// The name is exported, so that a script can write a value of the type.
	name, _, _ := strings.Cut(exportedName(t.Name()), "[")
	for pkg.names[name] {
		name += "_"
	}
	pkg.names[name], pkg.spelling[t] = true, name
	if first := h.declared[t]; first != nil {
		alias := fmt.Sprintf("host%d", len(pkg.imports))
		pkg.imports = append(pkg.imports, fmt.Sprintf("import %s %q", alias, first.path))
		pkg.decls = append(pkg.decls, fmt.Sprintf("type %s = %s.%s", name, alias, first.spelling[t]))
		return name, nil
	}
	h.declared[t] = pkg
	underlying, err := h.spellUnderlying(pkg, t)
	pkg.decls = append(pkg.decls, "type "+name+" "+underlying)
	return name, err
}

func (h *Hosts) spellUnderlying(pkg *hostPackage, t reflect.Type) (string, error) {
	switch kind := t.Kind(); {
	case kind <= reflect.Complex128, kind == reflect.String:
		return kind.String(), nil
	case kind == reflect.Slice:
		elem, err := h.spell(pkg, t.Elem())
		return "[]" + elem, err
	case kind == reflect.Array:
		elem, err := h.spell(pkg, t.Elem())
		return fmt.Sprintf("[%d]%s", t.Len(), elem), err
	case kind != reflect.Struct:
		return "", cannotCross(t.String())
	}
	var fields []string
	for f := range t.Fields() {
		spelled, err := h.spell(pkg, f.Type)
		if err != nil {
			return "", fmt.Errorf("field %s of %s: %w", f.Name, t, err)
		}
		if !f.Anonymous || spelled != f.Name {
			spelled = f.Name + " " + spelled
		}
		fields = append(fields, spelled)
	}
	return "struct{" + strings.Join(fields, "; ") + "}", nil
}

// Native returns the call to a function, whose type in the script is sig.
func (h *Hosts) Native(importPath, name string, sig *rtype.Type) (bridge.Native, error) {
	fullName := importPath + "." + name
	index := slices.IndexFunc(h.funcs, func(f guest.HostFunc) bool { return f.Package == importPath && f.Name == name })
	if index < 0 {
		return nil, fmt.Errorf("there is no host function %s", fullName)
	}
	args, results, err := plan(sig, h.funcs[index].In, h.funcs[index].Out, toHost)
	if err != nil {
		return nil, fmt.Errorf("host function %s: %w", fullName, err)
	}
	if inputs, outputs := args.scalars, results.scalars; args.onlyScalars() && results.onlyScalars() {
		return func(s *bridge.Session, slots []uint64) error {
			call := &s.Env.Hosts[index]
			inputs.Store(call.In, slots)
			if err := call.Do(s.Runtime.Context()); err != nil {
				return guest.HostError(fullName, err)
			}
			outputs.Load(call.Out, slots)
			return nil
		}, nil
	}
	get := func(s *bridge.Session, slots []uint64) error {
		args.get(s, slots, slots, s.Env.Hosts[index].In)
		return nil
	}
	put := func(s *bridge.Session, slots []uint64) error {
		results.put(s, s.Env.Hosts[index].Out, slots, slots)
		return nil
	}
	return func(s *bridge.Session, slots []uint64) error {
		if err := s.Run(get, slots); err != nil {
			return err
		}
		// This is outside Run, because a panic here is the host's and not the script's to recover.
		if err := s.Env.Hosts[index].Do(s.Runtime.Context()); err != nil {
			return guest.HostError(fullName, err)
		}
		return s.Run(put, slots)
	}, nil
}
