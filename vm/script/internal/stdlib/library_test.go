package stdlib

import (
	"flag"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

var update = flag.Bool("update", false, "rewrite library.bin and omitted.txt")

// check type-checks a script, and returns its library and the explanation of its first error.
func check(t *testing.T, text string) (*Library, string) {
	t.Helper()
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "main.go", text, 0)
	require.NoError(t, err)
	l, err := New(&typed.Info{Fset: fset, Checked: new(types.Info)}, guest.Config{MainOnly: true})
	require.NoError(t, err)
	l.Select([]*ast.File{file}, func(string) bool { return false })
	if len(l.Missing) > 0 {
		return nil, "missing " + l.Missing[0].Path.Value
	}
	if _, err := (&types.Config{Importer: l}).Check("main", fset, []*ast.File{file}, nil); err != nil {
		var typeErr types.Error
		require.ErrorAs(t, err, &typeErr)
		return l, l.Explain(typeErr)
	}
	return l, ""
}

// goMembers returns the exported members of one of Go's packages, with the signatures of functions.
func goMembers(t *testing.T, importPath string) map[string]*ast.FuncType {
	t.Helper()
	context := build.Default
	context.GOOS, context.GOARCH = "linux", "amd64"
	pkg, err := context.Import(importPath, "", 0)
	if err != nil {
		t.Skipf("needs the source of Go's library: %v", err)
	}
	members := map[string]*ast.FuncType{}
	for _, name := range pkg.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(pkg.Dir, name), nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		addMembers(members, file)
	}
	return members
}

func addMembers(members map[string]*ast.FuncType, file *ast.File) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			name := n.Name.Name
			if n.Recv != nil {
				name = strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*") + "." + name
			}
			if n.Name.IsExported() && token.IsExported(name) {
				members[name] = n.Type
			}
		case *ast.TypeSpec:
			if n.Name.IsExported() {
				members[n.Name.Name] = nil
			}
		case *ast.ValueSpec:
			for _, name := range n.Names {
				if name.IsExported() {
					members[name.Name] = nil
				}
			}
		default:
			return true
		}
		return false
	})
}

// shape spells a signature without the names of its parameters.
func shape(f *ast.FuncType) string {
	if f == nil {
		return ""
	}
	var parts []string
	for _, list := range []*ast.FieldList{f.TypeParams, f.Params, f.Results} {
		parts = append(parts, "|")
		if list == nil {
			continue
		}
		for _, field := range list.List {
			spelled := types.ExprString(field.Type)
			if inner, ok := field.Type.(*ast.FuncType); ok {
				spelled = shape(inner)
			}
			spelled = strings.NewReplacer("uint8", "byte", "int32", "rune").Replace(spelled)
			parts = append(parts, slices.Repeat([]string{spelled}, max(len(field.Names), 1))...)
		}
	}
	return strings.Join(parts, " ")
}

// ourMembers returns those that the library's source declares, and those of the others that the host derives.
func ourMembers(t *testing.T, b builtin, others []string) map[string]*ast.FuncType {
	t.Helper()
	s, err := checkSource()
	require.NoError(t, err)
	members := map[string]*ast.FuncType{}
	for _, pkg := range s.checked {
		for i := 0; pkg.Key == b.path && i < len(pkg.Files); i++ {
			addMembers(members, pkg.Files[i])
		}
	}
	for _, name := range others {
		if b.derive != nil && b.derive(name) != "" {
			members[name] = nil
		}
	}
	return members
}

func TestEveryMemberOfGoIsOfferedOrListed(t *testing.T) {
	var list strings.Builder
	for _, b := range builtins {
		if isInternal(b.path) {
			continue
		}
		theirs := goMembers(t, b.path)
		names := slices.Sorted(maps.Keys(theirs))
		ours := ourMembers(t, b, names)
		var missing []string
		for _, name := range names {
			receiver, _, isMethod := strings.Cut(name, ".")
			if signature, offered := ours[name]; offered {
				require.Equal(t, shape(theirs[name]), shape(signature), "%s.%s", b.path, name)
			} else if _, hasType := ours[receiver]; hasType || !isMethod {
				missing = append(missing, name)
			}
		}
		if len(missing) > 0 {
			fmt.Fprintln(&list, b.path, strings.Join(missing, " "))
		}
	}
	if *update {
		require.NoError(t, os.WriteFile("omitted.txt", []byte(list.String()), 0o644))
		return
	}
	require.Equal(t, strings.Fields(list.String()), strings.Fields(omitted), "run go test -update")
}

func TestOnlyWhatIsUsedIsDecoded(t *testing.T) {
	l, problem := check(t, `package main; import ("fmt"; "strings"); func main() { fmt.Println(strings.ToTitle("a")) }`)
	require.Empty(t, problem)
	pkg, err := l.Import("strings")
	require.NoError(t, err)
	require.Equal(t, []string{"ToTitle"}, pkg.Scope().Names())
	require.False(t, l.archive.IsUsed(l.open("os").stored))
	require.Empty(t, l.info.Marks, "no function has been compiled")
}

func TestDerivedMembersJoinThoseOfTheArchive(t *testing.T) {
	l, problem := check(t, `package main; import "unicode"; var _, _ = unicode.Is(unicode.Greek, 'a'), unicode.Letter`)
	require.Empty(t, problem)
	var order []string
	for _, pkg := range l.Packages() {
		for _, initializer := range pkg.InitOrder {
			order = append(order, initializer.Lhs[0].Name())
		}
	}
	require.Equal(t, []string{"L", "Letter", "Greek"}, order)
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		`import "net/http"`:                                  `missing "net/http"`,
		`import "internal/maps"`:                             `missing "internal/maps"`,
		`import "unsafe"`:                                    `missing "unsafe"`,
		`import "C"`:                                         `missing "C"`,
		`import "os"; var _ = os.Getuid`:                     "unsupported: os.Getuid is not available",
		`import sys "os"; var _ sys.Process`:                 "unsupported: os.Process is not available",
		`import . "time"; var _ = LoadLocation`:              "unsupported: time.LoadLocation is not available",
		`import "os"; var _ = os.Stdin.Chown`:                "unsupported: os.File.Chown is not available",
		`import "os"; var _ interface{ Chown() } = os.Stdin`: "unsupported: os.File.Chown is not available",
		`import "os"; var _ = os.Opne`:                       "undefined: os.Opne",
		`import "os"; var _ = os.Stdin.Stta`:                 "has no field or method Stta",
	} {
		_, got := check(t, "package main; "+text)
		require.Contains(t, got, want, text)
	}
}
