// Package load parses and checks a script against the library, and refuses what cannot be compiled.
package load

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/source"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/stdlib"
	"github.com/arborjit/arbor/vm/script/internal/weigh"
)

// MaxSourceSize bounds the files of a script together, in bytes.
const MaxSourceSize = 8 << 20

// Config is what a script is loaded with.
type Config struct {
	guest.Config
	// Natives implements the functions of the language's run-time package that have no body.
	Natives map[string]bridge.Native
}

// Load returns the checked program, or the first faults in it as a *guest.SourceError.
func Load(files []guest.File, config Config) (*Program, error) {
	p := newProgram(config.Natives)
	var found faults
	main, err := p.parse(files, &found)
	if err != nil {
		return nil, err
	}
	if p.library, err = stdlib.New(p.Info, config.Config); err != nil {
		return nil, err
	}
	p.Host, p.IsMainOnly = p.library.Host, config.MainOnly
	own := ownPackages{Program: p, find: config.Subpackage, found: &found, states: map[string]visit{}}
	if err := own.add(p.library.ScriptPath(main[0].Name.Name), main); err != nil {
		return nil, err
	}
	p.scriptEnd = token.Pos(p.Fset.Base())
	var syntax []*ast.File
	for _, pkg := range own.parsed {
		syntax = append(syntax, pkg.files...)
		found.checkPackage(pkg.files)
	}
	p.library.Select(syntax, func(path string) bool { return own.states[path] != unseen })
	for _, pkg := range own.parsed {
		if len(found) == 0 { // or the checker might take too long, or only repeat them
			p.Script = p.check(pkg.path, pkg.files, &found)
			p.Own = append(p.Own, p.Script)
		}
	}
	if err := p.report(found); err != nil {
		return nil, err
	}
	for _, pkg := range p.Packages() {
		p.index(pkg)
	}
	return p, nil
}

func (p *Program) parse(files []guest.File, found *faults) ([]*ast.File, error) {
	if len(files) == 0 {
		return nil, errors.New("a script needs at least one file")
	}
	var syntax []*ast.File
	for _, file := range files {
		if p.sourceSize += len(file.Data); p.sourceSize > MaxSourceSize {
			return nil, &guest.SourceError{
				File: file.Name, Line: 1, Column: 1, Message: fmt.Sprintf("source is larger than %d bytes", MaxSourceSize),
			}
		}
		text, err := source.DecodeScript(file)
		if err != nil {
			return nil, err
		}
		parsed, err := parser.ParseFile(p.Fset, file.Name, text, parser.SkipObjectResolution)
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			for _, e := range list {
				found.add(p.Fset.File(parsed.FileStart).Pos(e.Pos.Offset), e.Msg)
			}
			// Only the imports are still looked at, and a tree that failed may be too deep to walk.
			parsed = &ast.File{Name: parsed.Name, Imports: parsed.Imports}
		} else if err != nil {
			return nil, err
		}
		syntax = append(syntax, parsed)
	}
	return syntax, nil
}

func (f *faults) checkPackage(files []*ast.File) {
	if len(*f) == 0 {
		for _, file := range files {
			f.checkSyntax(file)
		}
	}
	if len(*f) == 0 {
		if excess := weigh.Check(files); excess != nil {
			f.add(excess.Pos, excess.Message)
		}
	}
}

// tooManyFaults is the panic that stops the checker.
type tooManyFaults struct{}

func (p *Program) check(path string, files []*ast.File, all *faults) *Package {
	var found faults
	defer func() {
		switch stopped := recover(); stopped {
		case nil, tooManyFaults{}:
		default:
			found.add(files[0].Package, fmt.Sprintf("internal error of the type checker: %v", stopped))
		}
		*all = append(*all, found...)
	}()
	config := types.Config{Importer: p, Sizes: reify.NewSizes(), Error: func(err error) {
		typeErr, _ := errors.AsType[types.Error](err)
		if more, continues := strings.CutPrefix(typeErr.Msg, "\t"); continues && len(found) > 0 {
			found[len(found)-1].message += "\n\t" + p.ErrorAt(typeErr.Pos, more).Error()
		} else {
			found.add(cmp.Or(typeErr.Pos, files[0].Package), p.library.Explain(typeErr))
		}
		if len(found) >= maxFaults {
			panic(tooManyFaults{})
		}
	}}
	checked, _ := config.Check(path, p.Fset, files, p.Info.Checked)
	return &Package{Types: checked, Files: files, InitOrder: slices.Clone(p.Info.Checked.InitOrder)}
}
