package load

import (
	"embed"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"io/fs"
	"strings"

	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

//go:embed runtime
var runtimeFiles embed.FS

// runtimePackage supports the language. Scripts cannot import it, and it has no variables.
type runtimePackage struct {
	types   *types.Package
	checker *types.Checker
}

// unsafeImporter gives the run-time package its only import.
type unsafeImporter struct{}

func (unsafeImporter) Import(string) (*types.Package, error) { return types.Unsafe, nil }

func (p *Program) newRuntime() *runtimePackage {
	config := &types.Config{Importer: unsafeImporter{}, Sizes: newSizes(), Error: func(err error) {
		// That a generic intrinsic has no body is a soft error.
		if typeErr, _ := errors.AsType[types.Error](err); !typeErr.Soft {
			panic(err)
		}
	}}
	pkg := types.NewPackage("runtime", "runtime")
	return &runtimePackage{pkg, types.NewChecker(config, p.Fset, pkg, p.Info)}
}

// Runtime returns a member of the run-time package, which must have it.
func (p *Program) Runtime(name string) types.Object {
	scope := p.runtime.types.Scope()
	if scope.Len() == 0 {
		shared := fmt.Sprintf("const maxInline, align, zeroBase = %d, %d, %d", heap.MaxInline, heap.Align, image.ZeroBase)
		p.addToRuntime("runtime/runtime.go", runtimeText("runtime/runtime.go")+shared)
	}
	if scope.Lookup(name) == nil {
		paths, _ := fs.Glob(runtimeFiles, "runtime/*.go")
		for _, path := range paths {
			if text := runtimeText(path); strings.Contains(text, "\nfunc "+name+"(") || strings.Contains(text, "\nfunc "+name+"[") {
				p.addToRuntime(path, text)
			}
		}
	}
	return scope.Lookup(name)
}

func runtimeText(path string) string {
	text, _ := runtimeFiles.ReadFile(path)
	return bridge.View(text)
}

func (p *Program) addToRuntime(path, text string) {
	file, err := parser.ParseFile(p.Fset, path, text, parser.SkipObjectResolution|parser.ParseComments)
	if err != nil {
		panic(err)
	}
	files := []*ast.File{file}
	_ = p.runtime.checker.Files(files) // see newRuntime
	p.index(&Package{Files: files})
}
