package tests

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
)

// listed is what go list says of a package.
type listed struct {
	ImportPath, Name, Dir string
	GoFiles               []string
	ImportMap             map[string]string
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// typeChecker parses each file once for all platforms.
type typeChecker struct {
	positions *token.FileSet
	files     map[string]*ast.File
}

// TestTypesCheckOnEveryPlatform takes a second for each, where building would take a minute.
func TestTypesCheckOnEveryPlatform(t *testing.T) {
	testenv.NeedLong(t)
	platforms, err := exec.CommandContext(t.Context(), "go", "tool", "dist", "list").Output()
	if err != nil {
		t.Skip("the go command does not run here: ", err)
	}
	checker := typeChecker{token.NewFileSet(), map[string]*ast.File{}}
	for platform := range strings.FieldsSeq(string(platforms)) {
		t.Run(strings.ReplaceAll(platform, "/", "_"), func(t *testing.T) {
			system, arch, _ := strings.Cut(platform, "/")
			list := exec.CommandContext(t.Context(), "go", "list", "-e", "-deps", "-json=ImportPath,Name,Dir,GoFiles,ImportMap", "./...")
			list.Dir, list.Env = "..", append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0")
			text, err := list.Output()
			require.NoError(t, err)
			checked := map[string]*types.Package{"unsafe": types.Unsafe}
			for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
				var pkg listed
				require.NoError(t, decoder.Decode(&pkg))
				needsCgo := pkg.Name == "main" && (system == "android" || system == "ios")
				if pkg.ImportPath != "unsafe" && !needsCgo {
					checked[pkg.ImportPath] = checker.check(t, pkg, arch, checked)
				}
			}
			require.Contains(t, checked, module+"/jit")
		})
	}
}

func (c *typeChecker) check(t *testing.T, pkg listed, arch string, checked map[string]*types.Package) *types.Package {
	var files []*ast.File
	for _, name := range pkg.GoFiles {
		path := filepath.Join(pkg.Dir, name)
		if c.files[path] == nil {
			file, err := parser.ParseFile(c.positions, path, nil, parser.SkipObjectResolution)
			require.NoError(t, err)
			c.files[path] = file
		}
		files = append(files, c.files[path])
	}
	isOurs := isUnder(pkg.ImportPath, module)
	config := types.Config{
		IgnoreFuncBodies: !isOurs,
		Sizes:            types.SizesFor("gc", arch),
		Error:            func(err error) { assert.False(t, isOurs, err) },
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if vendored, ok := pkg.ImportMap[path]; ok {
				path = vendored
			}
			return checked[path], nil
		}),
	}
	result, _ := config.Check(pkg.ImportPath, c.positions, files, nil)
	return result
}
