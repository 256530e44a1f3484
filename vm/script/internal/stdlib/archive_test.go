package stdlib

import (
	"bytes"
	"errors"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/archive/pack"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// sourceLibrary is the library as it is under _src. It is a types.Importer.
type sourceLibrary struct {
	fset    *token.FileSet
	info    *types.Info
	parsed  map[string][]*ast.File
	named   map[string]bool // by any file
	checked []*pack.Package
}

var checkSource = sync.OnceValues(func() (*sourceLibrary, error) {
	s := &sourceLibrary{fset: token.NewFileSet(), parsed: map[string][]*ast.File{}, named: map[string]bool{}, info: &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{},
		Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
	}}
	for _, b := range builtins {
		if err := s.parseFolder(b.path); err != nil {
			return nil, err
		}
	}
	for _, b := range builtins {
		if _, err := s.Import(b.path); err != nil {
			return nil, err
		}
	}
	return s, nil
})

func (s *sourceLibrary) parse(name string, text []byte) (*ast.File, error) {
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")) // as Git may check it out
	return parser.ParseFile(s.fset, name, text, parser.ParseComments|parser.SkipObjectResolution)
}

func (s *sourceLibrary) parseFolder(importPath string) error {
	entries, err := os.ReadDir(path.Join("_src", importPath))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := path.Join(importPath, entry.Name())
		if path.Ext(name) != ".go" {
			continue
		}
		text, err := os.ReadFile(path.Join("_src", name))
		if err != nil {
			return err
		}
		file, err := s.parse(name, text)
		if err != nil {
			return err
		}
		s.parsed[importPath] = append(s.parsed[importPath], file)
		for node := range ast.Preorder(file) {
			if name, ok := node.(*ast.Ident); ok {
				s.named[name.Name] = true
			}
		}
	}
	return nil
}

// derived returns the declarations of a package's natives, and of the host's data that the library names.
func (s *sourceLibrary) derived(b *builtin) []byte {
	files, texts := s.parsed[b.path], map[string]string{}
	if b.natives != nil {
		for name, f := range b.natives() {
			texts[name] = declare(name, f.Type)
		}
	}
	for name := range s.named {
		if b.derive != nil && texts[name] == "" {
			texts[name] = b.derive(name)
		}
	}
	for _, file := range files {
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Recv == nil {
				delete(texts, fn.Name.Name)
			}
		}
	}
	sorted := slices.DeleteFunc(slices.Sorted(maps.Values(texts)), func(text string) bool { return text == "" })
	return []byte("package " + files[0].Name.Name + "\n" + strings.Join(sorted, "\n"))
}

func (s *sourceLibrary) Import(importPath string) (*types.Package, error) {
	if i := slices.IndexFunc(s.checked, func(pkg *pack.Package) bool { return pkg.Key == importPath }); i >= 0 {
		return s.checked[i].Types, nil
	}
	b := findBuiltin(importPath)
	switch {
	case importPath == "unsafe":
		return types.Unsafe, nil
	case b == nil:
		return nil, errors.New("it is not among the builtins")
	}
	derived, err := s.parse(importPath+derivedFile, s.derived(b))
	if err != nil {
		return nil, err
	}
	pkg := &pack.Package{Key: importPath, Files: append([]*ast.File{derived}, s.parsed[importPath]...), NeedsAllMethods: isSupport(importPath)}
	var problems []error
	config := types.Config{Importer: s, Sizes: reify.NewSizes(), Error: func(err error) {
		// The compiler's intrinsics may be generic.
		if !strings.HasSuffix(err.Error(), "generic function is missing function body") {
			problems = append(problems, err)
		}
	}}
	if importPath == RuntimePath {
		importPath = path.Base(importPath)
	}
	info := *s.info
	pkg.Types, _ = config.Check(importPath, s.fset, pkg.Files, &info)
	pkg.InitOrder, s.checked = info.InitOrder, append(s.checked, pkg)
	return pkg.Types, errors.Join(problems...)
}

func TestArchiveIsCurrent(t *testing.T) {
	s, err := checkSource()
	require.NoError(t, err)
	archive, err := pack.Pack(s.fset, s.info, s.checked)
	require.NoError(t, err)
	if *update {
		require.NoError(t, os.WriteFile("library.bin", archive, 0o644))
		return
	}
	require.True(t, string(archive) == packed, "library.bin is stale: run go generate ./vm/script/internal/stdlib")
}

// Each member is decoded alone, so none leans on what another has kept.
func TestEachMemberDecodesAsItWasChecked(t *testing.T) {
	s, err := checkSource()
	require.NoError(t, err)
	for _, pkg := range s.checked {
		for _, name := range pkg.Types.Scope().Names() {
			l, err := New(&typed.Info{Fset: token.NewFileSet()}, guest.Config{})
			require.NoError(t, err)
			want := pkg.Types.Scope().Lookup(name)
			named, _ := want.Type().(*types.Named)
			var methods []*types.Func
			if named != nil && named.Obj() == want {
				methods = slices.Collect(named.Methods())
			}
			for _, m := range methods {
				l.archive.Mentioned[m.Name()] = true
			}
			l.keep(l.open(pkg.Key), name)
			l.keepMethods()
			got := l.Member(pkg.Key, name)
			s.requireSame(t, want, got, l)
			for _, m := range methods {
				decoded, _, _ := types.LookupFieldOrMethod(got.Type(), true, got.Pkg(), m.Name())
				s.requireSame(t, m, decoded, l)
				// That of a generic type is an instance, which was made before the methods were.
				receiver := decoded.(*types.Func).Signature().Recv().Type()
				require.NotNil(t, types.NewMethodSet(receiver).Lookup(got.Pkg(), m.Name()), m)
			}
		}
	}
}

func (s *sourceLibrary) requireSame(t *testing.T, want, got types.Object, l *Library) {
	t.Helper()
	require.Equal(t, want.String(), got.String())
	if want.Exported() && want.Parent() != nil && !isInternal(want.Pkg().Path()) {
		require.Equal(t, s.fset.Position(want.Pos()), l.info.Fset.Position(got.Pos()))
	}
	switch want := want.(type) {
	case *types.Const:
		require.True(t, constant.Compare(want.Val(), token.EQL, got.(*types.Const).Val()), want)
	case *types.Func:
		decl, _ := l.Func(got.(*types.Func))
		require.Equal(t, s.fset.Position(want.Pos()).Line, l.info.Line(l.info.FileOf(decl.Pos()), decl.Pos()), want)
		if decl.Body != nil { // every change of line before it has been read
			require.Equal(t, s.fset.Position(want.Scope().End()).Line, l.info.Line(l.info.FileOf(decl.Pos()), decl.Body.Rbrace), want)
		}
	}
}

// declare returns the declaration of a native. Its arguments escape only if a result can alias them.
func declare(name string, f reflect.Type) string {
	if f == nil {
		return ""
	}
	var in, out []string
	for t := range f.Ins() {
		if t != reflect.TypeFor[*bridge.Session]() {
			in = append(in, strings.ReplaceAll(t.String(), "bridge.Value", "any"))
		}
	}
	aliases := false
	for t := range f.Outs() {
		out = append(out, t.String())
		aliases = aliases || t.Kind() == reflect.String || t.Kind() == reflect.Slice
	}
	text := "func " + name + "(" + strings.Join(in, ", ") + ") (" + strings.Join(out, ", ") + ")"
	if !aliases {
		return "//go:noescape\n" + text
	}
	return text
}
