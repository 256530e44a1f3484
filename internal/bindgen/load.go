package bindgen

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// listed is what "go list" says of a package.
type listed struct {
	ImportPath, Name, Dir string
	GoFiles               []string
	ImportMap             map[string]string
	DepOnly               bool
	Error                 *struct{ Err string }
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// Load checks the declarations of the packages that the go command finds for some patterns, from a folder.
// It reads their source, so the Go that is installed may differ from the one that built Arbor.
func Load(ctx context.Context, folder string, patterns ...string) ([]*types.Package, error) {
	args := []string{"list", "-e", "-deps", "-json=ImportPath,Name,Dir,GoFiles,ImportMap,DepOnly,Error", "--"}
	list := exec.CommandContext(ctx, "go", append(args, patterns...)...)
	var complaint bytes.Buffer
	list.Dir, list.Env, list.Stderr = folder, append(os.Environ(), "CGO_ENABLED=0"), &complaint
	out, err := list.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, errors.New("writing a binding takes the go command, which is not in PATH")
	} else if err != nil {
		return nil, fmt.Errorf("go list: %s", strings.TrimSpace(complaint.String()))
	}
	var found []*types.Package
	fset, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		if p.Error != nil && !p.DepOnly {
			return nil, errors.New(p.Error.Err)
		}
		if checked[p.ImportPath] == nil {
			if checked[p.ImportPath], err = p.check(fset, checked); err != nil {
				return nil, err
			}
		}
		if !p.DepOnly {
			found = append(found, checked[p.ImportPath])
		}
	}
	return found, nil
}

// PackageIn returns the name and the import path of the package in a folder, as far as they are known.
func PackageIn(ctx context.Context, folder string) (name, path string) {
	list := exec.CommandContext(ctx, "go", "list", "-e", "-find", "-f", "{{.Name}} {{.ImportPath}}", ".")
	list.Dir = folder
	out, _ := list.Output()
	name, path, _ = strings.Cut(strings.TrimRight(string(out), "\r\n"), " ")
	if absolute, _ := filepath.Abs(folder); name == "" && token.IsIdentifier(filepath.Base(absolute)) {
		name = filepath.Base(absolute)
	}
	return name, path
}

func (p *listed) check(fset *token.FileSet, checked map[string]*types.Package) (*types.Package, error) {
	var files []*ast.File
	for _, name := range p.GoFiles {
		source, err := os.ReadFile(filepath.Join(p.Dir, name))
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(fset, filepath.Join(p.Dir, name), source, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		// An old binding inside its package may name what is gone.
		if p.DepOnly || !IsGenerated(source) {
			files = append(files, file)
		}
	}
	config := types.Config{IgnoreFuncBodies: true, Error: func(error) {}, Importer: importerFunc(func(path string) (*types.Package, error) {
		if vendored, ok := p.ImportMap[path]; ok {
			path = vendored
		}
		if checked[path] == nil {
			return nil, fmt.Errorf("cannot find package %s", path)
		}
		return checked[path], nil
	})}
	pkg, err := config.Check(p.ImportPath, fset, files, nil)
	if p.DepOnly { // what the binding needs of it shows in the package itself
		err = nil
	}
	return pkg, err
}
