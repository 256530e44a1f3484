package load

import (
	"errors"
	"go/ast"
	"go/types"
	"strconv"

	"github.com/arborjit/arbor/internal/guest"
)

// ownPackages gathers a script's packages, each after those that it imports.
type ownPackages struct {
	*Program
	find   func(importPath string) ([]guest.File, error)
	found  *faults
	states map[string]visit
	parsed []parsedPackage
}

type parsedPackage struct {
	path  string
	files []*ast.File
}

type visit uint8

const (
	unseen visit = iota
	importing
	imported
)

func (o *ownPackages) add(path string, files []*ast.File) error {
	for _, file := range files {
		for _, spec := range file.Imports {
			if err := o.follow(spec); err != nil {
				return err
			}
		}
	}
	o.parsed = append(o.parsed, parsedPackage{path, files})
	return nil
}

func (o *ownPackages) follow(spec *ast.ImportSpec) error {
	path, _ := strconv.Unquote(spec.Path.Value)
	if o.states[path] == importing {
		o.found.add(spec.Path.Pos(), "import cycle: "+path+" leads back to itself")
	}
	if o.find == nil || o.states[path] != unseen || o.library.Has(path) {
		return nil
	}
	files, err := o.find(path)
	if _, isPlaced := errors.AsType[*guest.SourceError](err); err != nil && !isPlaced {
		return o.ErrorAt(spec.Path.Pos(), "cannot read package "+path+": "+err.Error())
	} else if err != nil || len(files) == 0 {
		return err
	}
	syntax, err := o.parse(files, o.found)
	if err != nil {
		return err
	}
	if syntax[0].Name.Name == "main" {
		o.found.add(spec.Path.Pos(), "import "+spec.Path.Value+" is a program, not an importable package")
	}
	o.states[path] = importing
	err = o.add(path, syntax)
	o.states[path] = imported
	return err
}

// Import implements types.Importer for the script's packages.
func (p *Program) Import(path string) (*types.Package, error) {
	for _, pkg := range p.Own {
		if pkg.Types.Path() == path {
			return pkg.Types, nil
		}
	}
	return p.library.Import(path)
}
