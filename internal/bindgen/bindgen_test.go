package bindgen

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestABindingOfAwkwardMembersCompiles(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("there is no go command")
	}
	loaded, err := Load(t.Context(), "", "./testdata/awkward", bindPath)
	require.NoError(t, err)
	pkg, byPath := loaded[0], map[string]*types.Package{loaded[0].Path(): loaded[0], loaded[1].Path(): loaded[1]}
	source, skipped, err := Generate(pkg, Options{Name: "user", Variable: "Binding", Withhold: []string{"Connection.Close"}})
	require.NoError(t, err)
	require.Equal(t, []string{
		"Box is generic", "Max is generic", "Number is a constraint",
		"Subscription needs <-chan int, which cannot cross", "Watch needs " + pkg.Path() + ".Subscription, which cannot cross",
	}, skipped)
	require.Regexp(t, `"Connection.Close": +nil`, string(source))

	check := func(text string) *types.Package {
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, "binding.go", text, 0)
		require.NoError(t, err)
		config := types.Config{Importer: importerFunc(func(path string) (*types.Package, error) { return byPath[path], nil })}
		checked, err := config.Check("user", fset, []*ast.File{file}, nil)
		require.NoError(t, err)
		return checked
	}
	check(string(source))
	constants := regexp.MustCompile(`bind.Source\((".*")\)`).FindAllStringSubmatch(string(source), -1)
	require.Len(t, constants, 5)
	for _, found := range constants {
		text, _ := strconv.Unquote(found[1])
		scope := check("package p; " + text).Scope()
		got, want := scope.Lookup(scope.Names()[0]).(*types.Const), pkg.Scope().Lookup(scope.Names()[0]).(*types.Const)
		require.True(t, got.Type() == want.Type() && constant.Compare(got.Val(), token.EQL, want.Val()), text)
	}

	_, _, err = Generate(pkg, Options{Variable: "Binding", Values: []string{"Absent"}})
	require.ErrorContains(t, err, "has no Absent")
	_, err = Load(t.Context(), "", "./testdata/missing")
	require.ErrorContains(t, err, "missing")
}
